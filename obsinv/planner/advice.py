"""What a plan says of one item."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`outputs.PLAN` has the meaning of each field that is a column."""

    order_now: float
    next_order_time: float | None = None
    reorder_point: int | None = None
    order_up_to: int | None = None
    expected_cost: float
    write_off: float
    saving: float
    service_level: float = 1.0
    backlog_cost: float | None = None
    demand_mean: float
    demand_sd: float = 0.0
    write_off_value: float
    warnings: tuple[str, ...]
    grain: int = 1
    sell_now: float
    order_unlimited: float
    uncertainty: float
    stock: float
    unit_cost: float
    order_value: float
    cover: float | None
    chance_enough: float | None = None
    excess: float
    excess_value: float

    is_min_max: bool | None = None  # whether the two levels are the whole policy
    standing_warnings: tuple[str, ...]  # those that a budget's cut leaves as they are
    sale_value: float  # what the units that are sold off fetch
    sale_saving: float  # how much less the item costs for that sale
    budget_cost: float | None = None  # how much more it costs, if a budget cuts its order

    def __post_init__(self) -> None:
        vars(self).update({name: tidy(value) for name, value in vars(self).items()})


def tidy(value: Any) -> Any:
    """A number without rounding noise, so that nobody rounds 480.0000000001 units up."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def as_cell(warnings: Iterable[str | None]) -> str | None:
    """The text of a table's `warning`."""
    return " ".join(filter(None, warnings)) or None
