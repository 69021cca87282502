"""A row that has been checked, and whose values are all fixed, becomes a model."""

from collections.abc import Callable
from itertools import cycle, islice
from typing import Any

from obsinv.errors import Faults, InputError, noting
from obsinv.items.row_demand import DemandStates, demand_states, holding_cost_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.rows import Row
from obsinv.items.values import pairs_from_text
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import COSTS, PeriodicModel, stages_of
from obsinv.models.periodic.policy import whole_stock
from obsinv.models.steady.model import ContinuousModel

OPTIONS = tuple(
    name for name in PeriodicModel.__dataclass_fields__ if name not in ("demand", "lifetime", "_stages")
)


def stock_of(row: Row) -> Any:
    """What is on hand and on order."""
    stock = row["stock"] + (row.get("on_order") or 0)
    return stock if row.get("demand") is None else int(stock)


def steady_model(row: Row) -> ContinuousModel:
    return ContinuousModel(
        lifetime_of(row),
        setup_cost=row["setup_cost"],
        unit_cost=row["unit_cost"],
        holding_cost=holding_cost_of(row),
        demand_rate=row["demand_rate"],
    )


def periodic_model(row: Row) -> PeriodicModel:
    """With a `service_target`, its backlog cost is not yet the right one: see `served_model`."""
    return _periodic(row, lambda demand: demand.for_a_model())[0]


def model_and_demand(row: Row, lasting_doubt: bool = True) -> tuple[PeriodicModel, DemandStates]:
    """The row's model with no demand, and that demand, which may be too large for an exact model."""
    return _periodic(row, lambda demand: 0, lasting_doubt)


def _periodic(
    row: Row, demand_from: Callable[[DemandStates], Any], lasting_doubt: bool = True
) -> tuple[PeriodicModel, DemandStates]:
    periods = int(row["horizon"])
    options = {name: row[name] for name in OPTIONS} | {"holding_cost": holding_cost_of(row)}
    for name in COSTS:
        if isinstance(options[name], list):
            options[name] = list(islice(cycle(options[name]), periods))
    if options["backlog_cost"] is None:
        options["backlog_cost"] = 0
    if options["price_breaks"]:
        options["price_breaks"] = pairs_from_text("price_breaks", options["price_breaks"])

    # A lifetime or a demand that fails is replaced by a valid one, so that the row's other faults show too.
    faults: list[InputError] = []
    life, demand = None, DemandStates([0], None, [1.0])
    with noting(faults):
        life = lifetime_of(row)
    with noting(faults):
        demand = demand_states(row, lasting_doubt and life is not None)
    with noting(faults):
        model = PeriodicModel(demand_from(demand), life or Lifetime.deterministic(periods), **options)
        whole_stock(stages_of(model), row["stock"])
    if faults:
        raise Faults(faults)
    return model, demand


def served_model(row: Row) -> PeriodicModel:
    """The row's model, with the backlog cost that its `service_target` stands for if it has one."""
    model = periodic_model(row)
    return (
        model
        if row.get("service_target") is None
        else model.for_service(row["service_target"], stock_of(row))
    )
