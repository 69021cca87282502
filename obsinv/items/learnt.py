"""What an item's sales say beyond the mean and the sd of its demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any


def _column(release: int, default: Any = None) -> Any:
    return field(default=default, metadata={"release": release})


@dataclass(frozen=True)
class LearntDemand:
    """A study keeps its instances in a flat table, so in a row each field is the column `learnt_<field>`."""

    # What the mean is multiplied by in each period ahead. The last holds to the horizon.
    factors: tuple[float, ...] | None = _column(3)
    # The sd of the true mean over the forecast: to the horizon, and in the next period alone.
    uncertainty: float | None = _column(3)
    next_uncertainty: float | None = _column(3)
    mean_sales: float | None = _column(4)  # for each period of the whole history
    recent_sales: float | None = _column(4)  # in all of its last year
    last_sale: str | None = _column(4)  # the name of that period, such as 2025-03

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "LearntDemand | None":
        if LEARNT.keys().isdisjoint(row):
            return None
        values = {name.removeprefix("learnt_"): row[name] for name in LEARNT if row.get(name) is not None}
        if factors := values.get("factors"):
            values["factors"] = tuple(factors["by_period"] if isinstance(factors, dict) else factors)
        return cls(**values) if values else None

    def as_columns(self) -> dict[str, Any]:
        values = vars(self) | {"factors": self.factors and {"by_period": list(self.factors)}}
        return {f"learnt_{name}": value for name, value in values.items() if value is not None}


# Each of those columns, with the first release that had it.
LEARNT = {f"learnt_{one.name}": one.metadata["release"] for one in fields(LearntDemand)}
