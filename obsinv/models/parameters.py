"""Every parameter, declared once. The models, the schema, the tables, the draws and the help read this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from obsinv.models.checks import (
    ANY,
    COUNT,
    NATURAL,
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    WHOLE,
    Domain,
    flag,
    pairs,
)

REQUIRED: Any = ...  # in place of a default

# What can take a parameter: one of the three models, or the plan for an item with steady or random demand.
STEADY, PERIODIC, POISSON = "steady", "periodic", "poisson"
STEADY_PLAN, PERIODIC_PLAN = "steady plan", "periodic plan"
ALL = (STEADY, PERIODIC, POISSON)

# How a value changes with the unit of time. A duration and a deadline are times that are rounded to whole
# periods, up and down; an age is a time that is not. A rate is divided, and a growth or a factor compounds.
Timing = Literal["duration", "deadline", "age", "rate", "growth", "factor"]


@dataclass(frozen=True)
class Pairs:
    """A mapping of numbers to numbers. `form` names the two, as in "quantity: price"."""

    form: str
    keys: Domain
    values: Domain


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    takers: tuple[str, ...]
    values: Domain | Pairs | type[bool]  # what it may be in any model
    default: Any = REQUIRED
    stricter: Mapping[str, Domain] = field(default_factory=dict)  # by model, a narrower domain
    instead_of: str | None = None  # the parameter that it stands in for
    by_period: bool = False  # a periodic model takes a value for each period
    share: bool = False  # it may be written as a percentage
    time: Timing | None = None  # how a unit of time bears on it
    headings: tuple[str, ...] = ()  # everyday headings that can mean nothing else
    release: int = 1  # the first release that had it. Its column comes after those of earlier releases.

    def domain(self, model: str | None = None) -> Domain:
        """The numbers that it may be, in a model or else anywhere."""
        assert isinstance(self.values, Domain), f"{self.name} is no number"
        return self.stricter.get(model or "", self.values)

    def check(self, value: Any, model: str | None = None) -> Any:
        """The value as a float, an int, a bool or a sorted dict."""
        if isinstance(self.values, Pairs):
            return pairs(self.name, value, self.values.keys, self.values.values, self.values.form)
        if self.values is bool:
            return flag(self.name, value)
        return self.domain(model).check(self.name, value)


_RECORDS = [
    Parameter(
        "horizon",
        "When the life ends at the latest.",
        ALL,
        POSITIVE,
        stricter={PERIODIC: COUNT},
        time="duration",
    ),
    Parameter(
        "setup_cost",
        "Money for each order.",
        ALL,
        NON_NEGATIVE,
        stricter={STEADY: POSITIVE, STEADY_PLAN: POSITIVE},
        by_period=True,
        headings=("ordering cost", "cost per order"),
    ),
    Parameter(
        "unit_cost",
        "Money for each unit ordered.",
        ALL,
        NON_NEGATIVE,
        by_period=True,
        headings=("purchase price", "cost price", "cost per unit"),
    ),
    Parameter(
        "holding_cost",
        "Money for each unit held for a unit of time.",
        ALL,
        NON_NEGATIVE,
        by_period=True,
        time="rate",
    ),
    Parameter(
        "demand_rate",
        "Steady demand, in units for each unit of time.",
        (STEADY, POISSON),
        NON_NEGATIVE,
        default=1,
        stricter={STEADY: POSITIVE, POISSON: POSITIVE},
        time="rate",
    ),
    Parameter(
        "backlog_cost",
        "Money for each unit short for a unit of time. Infinity forbids shortage.",
        (PERIODIC, POISSON),
        Domain(0, infinite=True),
        by_period=True,
        time="rate",
    ),
    Parameter("salvage_value", "Money earned by each unit on hand when the life ends.", (PERIODIC,), ANY, 0),
    Parameter(
        "final_backlog_cost",
        "Money for each unit still backordered when the life ends.",
        (PERIODIC,),
        NON_NEGATIVE,
        0,
    ),
    Parameter(
        "discount",
        "What next period's money is worth now.",
        (PERIODIC,),
        Domain(0, 1, True),
        1,
        time="factor",
    ),
    Parameter("capacity", "The largest order.", (PERIODIC,), Domain(1, whole=True, infinite=True), None),
    Parameter("lead_time", "Periods until an order arrives.", (PERIODIC,), NATURAL, 0, time="duration"),
    Parameter(
        "lost_sales", "Unmet demand costs `backlog_cost` once, and vanishes.", (PERIODIC,), bool, False
    ),
    Parameter(
        "stock",
        "Units on hand now. Negative for a backlog.",
        (PERIODIC, STEADY_PLAN),
        ANY,
        default=0,
        stricter={PERIODIC: WHOLE, STEADY: NON_NEGATIVE, STEADY_PLAN: NON_NEGATIVE},
        headings=(
            *("on hand", "qty on hand", "quantity on hand", "on hand qty", "on hand quantity"),
            *("units on hand", "stock on hand", "in stock", "qty in stock", "current stock", "qoh"),
        ),
    ),
    Parameter("age", "How old the item is now.", ALL, NON_NEGATIVE, 0, time="age"),
    Parameter(
        "min_order",
        "The smallest order.",
        (PERIODIC,),
        COUNT,
        default=1,
        headings=(
            *("moq", "minimum order", "min order qty", "min order quantity"),
            *("minimum order qty", "minimum order quantity"),
        ),
        release=2,
    ),
    Parameter(
        "pack_size",
        "Every order is a multiple of this.",
        (PERIODIC,),
        COUNT,
        default=1,
        headings=("order multiple", "pack qty", "pack quantity", "units per pack"),
        release=2,
    ),
    Parameter(
        "price_breaks",
        "An order of at least each quantity pays its price for all its units.",
        (PERIODIC,),
        Pairs("quantity: price", COUNT, NON_NEGATIVE),
        default=None,
        release=2,
    ),
    Parameter(
        "last_order",
        "Periods until the last order can be placed. 0 makes today's the last.",
        (PERIODIC,),
        NATURAL,
        default=None,
        time="deadline",
        release=2,
    ),
    Parameter(
        "service_target",
        "In place of `backlog_cost`: the `service_level` to reach.",
        (PERIODIC,),
        Domain(0, 1, open_low=True),
        default=None,
        instead_of="backlog_cost",
        share=True,
        headings=("target service level", "service level target", "target fill rate"),
        release=2,
    ),
    Parameter(
        "demand_trend",
        "The share by which mean demand changes each period.",
        (PERIODIC,),
        Domain(-1),
        default=0,
        share=True,
        time="growth",
        release=2,
    ),
    Parameter(
        "demand_uncertainty",
        "How far the true mean demand may be from the one given, as its sd over it.",
        (PERIODIC,),
        Domain(0, 10),
        default=0,
        share=True,
        release=2,
    ),
    Parameter(
        "holding_rate",
        "In place of `holding_cost`: a share of `unit_cost` for each unit of time.",
        ALL,
        NON_NEGATIVE,
        default=None,
        instead_of="holding_cost",
        share=True,
        time="rate",
        release=2,
    ),
    Parameter(
        "on_order",
        "Units on their way. They count towards the stock.",
        (STEADY_PLAN, PERIODIC_PLAN),
        NON_NEGATIVE,
        default=0,
        stricter={PERIODIC: NATURAL},
        headings=("qty on order", "quantity on order", "on order qty", "on order quantity", "units on order"),
        release=2,
    ),
    Parameter(
        "drops",
        "Of the items alive just before each time from now, this share ends then.",
        ALL,
        Pairs("time: share", POSITIVE, SHARE),
        default=None,
        share=True,
        time="age",
        release=2,
    ),
    Parameter(
        "resale_value",
        "What a unit on hand fetches if it is sold off, returned or scrapped today. Negative for a fee.",
        (STEADY_PLAN, PERIODIC_PLAN),
        ANY,
        default=None,
        release=3,
    ),
    Parameter(
        "repair_share",
        "The chance that a unit that is demanded is repaired at once, and so needs no stock.",
        (PERIODIC,),
        SHARE,
        default=0,
        share=True,
        release=4,
    ),
    Parameter("repair_cost", "Money for each unit repaired.", (PERIODIC,), NON_NEGATIVE, 0, release=4),
    Parameter(
        "min_stock",
        "Nothing is sold off below this, and today's order brings the stock and what is on order up to it.",
        (STEADY_PLAN, PERIODIC_PLAN),
        NON_NEGATIVE,
        default=None,
        release=4,
    ),
    Parameter(
        "discontinued", "The item gets no order.", (STEADY_PLAN, PERIODIC_PLAN), bool, False, release=4
    ),
]
PARAMETERS = {record.name: record for record in _RECORDS}


def checked(name: str, value: Any, model: str | None = None) -> Any:
    if type(value) in (int, float):
        return _checked_number(name, value, model)
    return PARAMETERS[name].check(value, model)


@lru_cache(maxsize=256, typed=True)
def _checked_number(name: str, value: float, model: str | None) -> Any:
    """The check is cached, because most of a model's arguments are their defaults."""
    return PARAMETERS[name].check(value, model)


def taken_by(taker: str) -> dict[str, Any]:
    """The parameters that a model or a plan takes, with their defaults."""
    return {name: record.default for name, record in PARAMETERS.items() if taker in record.takers}
