"""Price breaks and drops as a cell has them, which is also how a row holds them: `100: 4.5; 500: 4`."""

import re
from functools import lru_cache
from typing import Any

from obsinv.errors import InputError
from obsinv.files.numerals import readings
from obsinv.models.checks import show
from obsinv.models.parameters import PARAMETERS, Pairs, checked


def pairs_as_text(name: str, pairs: Any) -> str | None:
    """From a mapping, or from text in any of its forms."""
    pairs = pairs_from_text(name, pairs) if isinstance(pairs, str) else pairs
    return "; ".join(f"{key:.15g}: {value:.15g}" for key, value in checked(name, pairs).items()) or None


@lru_cache(maxsize=256)
def pairs_from_text(name: str, text: str) -> dict[float, float]:
    """A number may have a decimal comma, but one that could be read both ways is refused."""
    record, pairs = PARAMETERS[name], {}
    assert isinstance(record.values, Pairs)
    is_dict = text.startswith("{") and text.endswith("}")  # as from a DataFrame's cell
    for entry in filter(str.strip, text[1:-1].split(",") if is_dict else re.split(r"[;\n]", text)):
        sides = [side.strip() for side in entry.split(":")]
        is_percentage = record.share and sides[-1].endswith("%")
        if is_percentage:
            sides[-1] = sides[-1].removesuffix("%").strip()
        meanings = [readings(side) for side in sides]
        if len(sides) != 2 or not all(meanings) or "%" in "".join(sides):
            raise InputError(
                f"{name} must be written `{record.values.form}; {record.values.form}`; got {show(text)}", name
            )
        key, value = (_one_meaning(name, side, found) for side, found in zip(sides, meanings, strict=True))
        if key in pairs:
            raise InputError(f"{name} has {show(key)} twice", name)
        pairs[key] = value / 100 if is_percentage else value
    return dict(checked(name, pairs))


def _one_meaning(name: str, text: str, meanings: dict[str, float]) -> float:
    if len(set(meanings.values())) > 1 and ("," in text or text.endswith(".000")):
        raise InputError(
            f"{text!r} in {name} is ambiguous; write it without grouping or needless zeros", name
        )
    return meanings.get(".", meanings.get(",", 0.0))
