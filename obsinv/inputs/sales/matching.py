"""Which item of the table a code in the sales stands for, when a system has respelt one of them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

# `[04257] Door seal`, `04257 - Door seal`, `Door seal (04257)`, `Seals:04257` and `04257 Door seal`.
PARTS = re.compile(r"[\[\]()|:]|\s[-–—/]\s|,\s")


class Matches(NamedTuple):
    names: dict[str, str]  # for each code that has one
    doubts: dict[str, str]  # for a name, a code that may or may not be its own


def match_codes(codes: Collection[str], names: Collection[str]) -> Matches:
    """A code that is spelt as a name is that item's. Others match only where one item alone fits."""
    codes, names = dict.fromkeys(codes), dict.fromkeys(names)
    matched = {code: code for code in codes if code in names}
    rest = [code for code in codes if code not in names]
    doubts: dict[str, str] = {}

    candidates = _candidates(rest, names, _whole, _whole)
    # A code is looked for within a longer text only if that is how the file names its items.
    for in_code, in_name in ((_pieces, _whole), (_whole, _pieces)):
        within = _candidates(rest, [name for name in names if name not in codes], in_code, in_name)
        if len(within) > len(matched) + len(candidates):
            candidates = within | candidates
    for code, fitting in candidates.items():
        name, *others = fitting
        # A spreadsheet takes zeros away and adds none, so beside `417` itself, `00417` may be another item.
        has_more_zeros = name in codes and _zeros(code) > _zeros(name)
        if others or has_more_zeros:
            doubts |= dict.fromkeys(fitting, code)
        else:
            matched[code] = name
    return Matches(matched, doubts)


def plainly_spelt(text: str) -> str:
    """Without case, spaces, leading zeros, and what a spreadsheet puts around a number."""
    bare = re.sub(r"^'|\s+", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"^(\d+)\.0+$", r"\1", bare).lstrip("0") or bare[:1]


def _zeros(text: str) -> int:
    return len(text) - len(text.lstrip("0"))


def _whole(text: str) -> list[list[str]]:
    return [[text]]


def _pieces(text: str) -> list[list[str]]:
    """What may be a code in it, the likelier first: a part between separators, or the first or last word."""
    words = text.split()
    return [PARTS.split(text), words[:1], words[-1:]]


def _candidates(
    codes: Collection[str],
    names: Collection[str],
    in_code: Callable[[str], list[list[str]]],
    in_name: Callable[[str], list[list[str]]],
) -> dict[str, list[str]]:
    """The names that fit each code, for the codes that have any."""
    by_spelling: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
    for name in names if codes else ():
        for rank, pieces in enumerate(in_name(name)):
            for piece in filter(str.strip, pieces):
                by_spelling[rank, plainly_spelt(piece)][name] = None
    found = {}
    for code in codes:
        tries = (
            [name for piece in pieces for name in by_spelling.get((rank, plainly_spelt(piece)), ())]
            for pieces in in_code(code)
            for rank in range(3)
        )
        if fitting := next(filter(None, tries), None):
            found[code] = list(dict.fromkeys(fitting))
    return found
