"""An item, or the completed row of one, becomes a model."""

from typing import Any

from obsinv.errors import Faults, InputError, noting
from obsinv.items.item import Item, item_of
from obsinv.items.row_demand import DemandStates, demand_states
from obsinv.items.rows import UNREADABLE, Row, complete
from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.periodic.policy import whole_stock
from obsinv.models.steady.model import ContinuousModel

# Valid values for the rest of a row, while its lifetime or its demand is checked alone.
PLAIN_ROW = dict.fromkeys(("horizon", "setup_cost", "unit_cost", "holding_cost", "backlog_cost"), 1)


def continuous_model(item: Item) -> ContinuousModel:
    costs: Any = item.costs  # those of a steady item do not vary by period
    return ContinuousModel(
        item.lifetime,
        setup_cost=costs.setup,
        unit_cost=costs.unit,
        holding_cost=costs.holding,
        demand_rate=item.demand.rate,
    )


def periodic_options(item: Item) -> dict[str, Any]:
    """The keyword arguments of the item's `PeriodicModel`. A service target leaves the backlog cost at 0."""
    costs, terms = item.costs, item.terms
    return {
        "setup_cost": costs.setup,
        "unit_cost": costs.unit,
        "holding_cost": costs.holding,
        "backlog_cost": costs.backlog or 0,
        "salvage_value": costs.salvage_value,
        "final_backlog_cost": costs.final_backlog,
        "discount": costs.discount,
        "lost_sales": item.demand.lost_sales,
        "repair_share": item.demand.repair_share,
        "repair_cost": costs.repair,
        "lead_time": terms.lead_time,
        "min_order": terms.min_order,
        "pack_size": terms.pack_size,
        "capacity": terms.capacity,
        "last_order": terms.last_order,
        "price_breaks": terms.price_breaks or None,
    }


def exact_model(item: Item) -> PeriodicModel:
    """The item's periodic model, in single units."""
    try:
        model = PeriodicModel(demand_states(item).for_a_model(), item.lifetime, **periodic_options(item))
    except InputError:
        checked_demand(item)  # which raises the item's other faults too
        raise
    whole_stock(stages_of(model), item.stock.on_hand)
    return model


def checked_demand(item: Item, is_error_persistent: bool = True) -> DemandStates:
    """The item's demand, however large. Its faults are raised together with those of the costs and terms."""
    faults: list[InputError] = []
    with noting(faults):
        demand = demand_states(item, is_error_persistent)
    with noting(faults):
        whole_stock(stages_of(PeriodicModel(0, item.lifetime, **periodic_options(item))), item.stock.on_hand)
    if faults:
        raise Faults(faults)
    return demand


def checked_item(row: Row) -> Item:
    """The row's item. If its lifetime has a fault, the row's other faults are raised with it."""
    try:
        return item_of(row)
    except InputError as error:
        faults, certain = [error], {"lifetime": "deterministic", "drops": None}
        rest = {name: value for name, value in row.items() if not name.startswith("lifetime")}
        if row.get("demand") is not None and error.argument != "demand":
            with noting(faults):
                checked_demand(item_of(rest | certain))
        raise Faults(faults) from None


def other_faults(row: Row) -> list[InputError]:
    """The faults of a row's lifetime and demand, for a row that makes no item because of another fault."""
    faults: list[InputError] = []
    for role, others in (("lifetime", {"demand_mean": 1}), ("demand", {"lifetime": "uniform"})):
        own = {name: value for name, value in row.items() if name.startswith(role) and value is not None}
        if role in own and "demand_rate" not in own and UNREADABLE not in own.values():
            with noting(faults):
                demand_states(item_of(complete(PLAIN_ROW | others | own, "random item")))
    return faults


def steady_model(row: Row) -> ContinuousModel:
    return continuous_model(item_of(row))


def periodic_model(row: Row) -> PeriodicModel:
    """The row's model. With a `service_target`, its backlog cost is that of `served_model` only."""
    return exact_model(checked_item(row))


def served_model(row: Row) -> PeriodicModel:
    """The row's model, with the backlog cost that its `service_target` stands for if it has one."""
    item = checked_item(row)
    model, target = exact_model(item), item.costs.service_target
    return model if target is None else model.for_service(target, item.stock.position)
