"""A config's values: a number, a way to draw one, or a pattern by period. Also their JSON schemas."""

import math
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.items.rows import MAY_BE_SHARES
from obsinv.items.values import PERCENTAGE, domain_of, fixed_value, number
from obsinv.models.checks import ANY, Domain, show
from obsinv.models.parameters import PARAMETERS, Pairs

FORMS = ("by_period", "uniform", "log", "choice")


def read_value(name: str, given: Any) -> Any:
    """Check a parameter's value. None is allowed, and clears what an earlier config gave."""
    if given is None:
        return None
    if name in MAY_BE_SHARES and "%" in str(given):
        return {"of_unit_cost": _percentages(name, given)}
    if domain_of(name) is None or not isinstance(given, list | dict):
        return fixed_value(name, given)
    if isinstance(given, list):
        return _interval(name, given)
    if strangers := [key for key in given if key not in FORMS]:
        raise InputError(unknown("key", strangers[0], FORMS), strangers[0])
    forms = [(form, entries) for form, entries in given.items() if entries is not None]
    if len(forms) != 1:
        raise InputError(
            f"give just one of {', '.join(FORMS)}; null takes back one that an earlier config gave"
        )
    form, entries = forms[0]
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{form} must be a list of numbers")
    if form not in ("uniform", "log"):
        return {form: [fixed_value(name, entry) for entry in entries]}
    low, high = _interval(name, entries)
    if form == "log" and low <= 0:
        raise InputError(f"a log-uniform draw needs ends above 0; got {show(entries)}")
    return {form: [low, high]}


def _percentages(name: str, given: Any) -> list[float]:
    """Read money that is written as a share of the unit cost, as the two ends of an interval."""
    pair = (
        given.get("uniform") if isinstance(given, dict) else given if isinstance(given, list) else [given] * 2
    )
    if not isinstance(pair, list) or not all(PERCENTAGE.fullmatch(str(end)) for end in pair):
        raise InputError(f"a share of the unit_cost is written 30% or [10%, 30%]; got {show(given)}")
    return _interval(name, [number(ANY, name, end, share=True) for end in pair])


def _interval(name: str, given: list[Any]) -> list[float]:
    if len(given) != 2:
        raise InputError(
            f"an interval is [low, high]; got {show(given)}. For one of a list, write {{choice: [...]}}, "
            "and for a pattern, {by_period: [...]}"
        )
    low, high = (fixed_value(name, end) for end in given)
    ANY.check(name, high)
    if low > high:
        raise InputError(f"the interval {show(given)} is reversed; write [low, high]")
    return [low, high]


def number_schema(domain: Domain, share: bool = False) -> dict[str, Any]:
    bounds = {"exclusiveMinimum" if domain.open_low else "minimum": domain.low, "maximum": domain.high}
    kind = "integer" if domain.whole else "number"
    schema = {"type": [kind, "string"], "pattern": "%$"} if share else {"type": kind}
    return schema | {key: bound for key, bound in bounds.items() if math.isfinite(bound)}


def value_schema(name: str) -> dict[str, Any]:
    record = PARAMETERS.get(name)
    values, share = (record.values, record.share or name in MAY_BE_SHARES) if record else (ANY, False)
    if isinstance(values, Pairs):
        return {
            "type": ["object", "string", "null"],
            "additionalProperties": number_schema(values.values, share),
        }
    if not isinstance(values, Domain):
        return {"type": ["boolean", "null"]}
    one = number_schema(values, share)
    forms = {
        "type": "object",
        "propertyNames": {"enum": list(FORMS)},
        "additionalProperties": {"type": "array", "items": one, "minItems": 1},
        "minProperties": 1,
    }
    return {
        "anyOf": [one, {"type": "array", "items": one, "minItems": 2, "maxItems": 2}, forms, {"type": "null"}]
    }
