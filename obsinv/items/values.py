"""A parameter's value as YAML gives it, in a config or in a settings file."""

import re
from decimal import Decimal
from typing import Any

from obsinv.errors import InputError
from obsinv.files.yaml_document import scalar
from obsinv.items.pairs import pairs_as_text
from obsinv.models.checks import ANY, Domain, flag, show
from obsinv.models.parameters import PARAMETERS, Pairs

PERCENTAGE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*%\s*")


def number(domain: Domain, name: str, given: Any, share: bool = False) -> float:
    """Whole numbers come as ints, so that they print as they were written."""
    if isinstance(given, str) and (percentage := PERCENTAGE.fullmatch(given)):
        if not share:
            raise InputError(f"{name} is no share, so it cannot be the percentage {given}", name)
        given = Decimal(percentage[1]).scaleb(-2)
    value = domain.check(name, given)
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else value


def fixed_value(name: str, given: Any) -> Any:
    """Of a parameter, or else of a family's parameter, in the form that a row holds it in."""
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
