"""A parameter's value as YAML or a cell gives it, in the form that a row holds it in.

Price breaks and drops are pairs of numbers. A row holds them as text, such as `100: 4.5; 500: 4`.
"""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from obsinv.errors import InputError
from obsinv.files.numbers import readings
from obsinv.files.yaml_document import scalar
from obsinv.models.checks import ANY, Domain, flag, show
from obsinv.models.parameters import PARAMETERS, Pairs, checked

PERCENTAGE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*%\s*")


def domain_of(name: str) -> Domain | None:
    """The numbers that a column may hold, or None if it holds something else."""
    values = PARAMETERS[name].values if name in PARAMETERS else ANY
    return values if isinstance(values, Domain) else None


def number(domain: Domain, name: str, given: Any, share: bool = False) -> float:
    """Whole numbers come as ints, so that they print as they were written."""
    if isinstance(given, str) and (percentage := PERCENTAGE.fullmatch(given)):
        if not share:
            raise InputError(f"{name} is no share, so it cannot be the percentage {given}", name)
        given = float(Decimal(percentage[1]).scaleb(-2))
    value = domain.check(name, given)
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else value


def fixed_value(name: str, given: Any) -> Any:
    """A value that is not drawn. `name` is a parameter's, or else that of a family's parameter."""
    if name not in PARAMETERS:
        return number(ANY, name, given, share="_to_" in name)  # the chance of moving between two states
    record = PARAMETERS[name]
    if isinstance(record.values, Domain):
        return number(record.values, name, given, record.share)
    if not isinstance(record.values, Pairs):
        return flag(name, given == "yes" if given in ("yes", "no") else given)
    if not isinstance(given, dict):
        return pairs_as_text(name, given)
    keys = [scalar(key) if isinstance(key, str) else key for key in given]
    if len(set(keys)) < len(keys):
        raise InputError(f"{name} has a key twice, among {show(list(given))}", name)
    values = (number(ANY, name, value, record.share) for value in given.values())
    return pairs_as_text(name, dict(zip(keys, values, strict=True)))


def pairs_as_text(name: str, pairs: Any, mark: str | None = None) -> str | None:
    """From a mapping, or from text in any of its forms. `mark` is the decimal mark of the text's table."""
    pairs = pairs_from_text(name, pairs, mark) if isinstance(pairs, str) else pairs
    return "; ".join(f"{key:.15g}: {value:.15g}" for key, value in checked(name, pairs).items()) or None


@lru_cache(maxsize=256)
def pairs_from_text(name: str, text: str, mark: str | None = None) -> dict[float, float]:
    """A number may have a decimal comma. One that could be read both ways needs the `mark`."""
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
        key, value = (
            _one_meaning(name, side, found, mark) for side, found in zip(sides, meanings, strict=True)
        )
        if key in pairs:
            raise InputError(f"{name} has {show(key)} twice", name)
        pairs[key] = value / 100 if is_percentage else value
    return dict(checked(name, pairs))


def _one_meaning(name: str, text: str, meanings: dict[str, float], mark: str | None) -> float:
    if mark in meanings and (mark == "," or "," in text):
        return meanings[mark]
    if len(set(meanings.values())) > 1 and ("," in text or text.endswith(".000") or mark == "unknown"):
        raise InputError(
            f"{text!r} in {name} is ambiguous; write it without grouping or needless zeros", name
        )
    return meanings.get(".", meanings.get(",", 0.0))
