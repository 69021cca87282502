"""Which item of the table a code in the sales stands for, when a system has respelt one of them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

# Gives the pieces of a text that may be a code.
Place = Callable[[str], list[str]]
PLACES: list[Place] = [
    re.compile(r"[\[\]()|:]|\s[-–—/]\s|,\s").split,  # [04257] Door seal, Seals:04257, 04257 - Door seal
    lambda text: text.split()[:1],  # 04257 Door seal
    lambda text: text.split()[-1:],  # Door seal 04257
    lambda text: text.split()[1:2],  # Item 04257 Door seal
    lambda text: text.partition(":")[2].split()[:1],  # Stock code: 04257 Door seal
]


class Matches(NamedTuple):
    names: dict[str, str]  # for each code that has one
    ambiguous: dict[str, str]  # for a name, a code that may or may not be its own


def match_codes(codes: Collection[str], names: Collection[str]) -> Matches:
    """Match each code to the name that is spelt as it is, or else to the only one that fits."""
    codes, names = dict.fromkeys(codes), dict.fromkeys(names)
    matched = {code: code for code in codes if code in names}
    rest = [code for code in codes if code not in names]
    ambiguous: dict[str, str] = {}

    candidates = _candidates(rest, names, _whole, _whole)
    # A code is looked for within a longer text only where most of the file has it.
    unmatched = [name for name in names if name not in codes]
    ways = [_candidates(rest, unmatched, place, _whole) for place in PLACES]
    ways += [_candidates(rest, unmatched, _whole, place) for place in PLACES]
    if len(within := max(ways, key=len)) > len(matched) + len(candidates):
        candidates = within | candidates
    for code, fitting in candidates.items():
        name, *others = fitting
        # A spreadsheet takes zeros away and adds none, so beside `417` itself, `00417` may be another item.
        has_more_zeros = name in codes and _zeros(code) > _zeros(name)
        if others or has_more_zeros:
            ambiguous |= dict.fromkeys(fitting, code)
        else:
            matched[code] = name
    return Matches(matched, ambiguous)


def plainly_spelt(text: str) -> str:
    """Return a code without case, spaces, leading zeros, and what a spreadsheet puts around a number."""
    bare = re.sub(r"^'|\s+", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"^(\d+)\.0+$", r"\1", bare).lstrip("0") or bare[:1]


def _zeros(text: str) -> int:
    return len(text) - len(text.lstrip("0"))


def _whole(text: str) -> list[str]:
    return [text]


def _candidates(
    codes: Collection[str], names: Collection[str], in_code: Place, in_name: Place
) -> dict[str, list[str]]:
    """Return the names that fit each code, for the codes that have any."""
    if not codes or not names:
        return {}
    by_spelling = defaultdict(list)
    for name in names:
        for piece in filter(str.strip, in_name(name)):
            by_spelling[plainly_spelt(piece)].append(name)
    found = {}
    for code in codes:
        if fitting := [name for piece in in_code(code) for name in by_spelling.get(plainly_spelt(piece), ())]:
            found[code] = list(dict.fromkeys(fitting))
    return found
