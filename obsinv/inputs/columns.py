"""The names that an item table's columns may have."""

import re
from functools import cache

from obsinv.items.rows import FORECAST, ROLES
from obsinv.models.distributions.distribution import shape_names
from obsinv.models.distributions.families import scipy_families
from obsinv.models.parameters import PARAMETERS

LABELS = ("item", "range")
USUAL_COLUMNS = [
    "item",
    *PARAMETERS,
    *ROLES,
    *(f"{role}_{name}" for role in ROLES for name in ("mean", "sd", "scale")),
]


def is_column(name: str) -> bool:
    if name in USUAL_COLUMNS or name in LABELS or FORECAST.fullmatch(name):
        return True
    role, _, parameter = name.partition("_")
    return (
        role in ROLES
        and bool(re.fullmatch(r"\w{1,9}", parameter))
        and parameter.lower() in _scipy_parameters()
    )


@cache
def _scipy_parameters() -> set[str]:
    return {"loc", *(name.lower() for family in scipy_families().values() for name in shape_names(family))}
