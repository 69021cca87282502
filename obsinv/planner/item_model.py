"""Builds an item's model: chooses its parts and their grains, and counts each part in its grain."""

from dataclasses import replace
from typing import Any

import numpy as np

from obsinv.items.item import Item, in_period
from obsinv.items.row_demand import DemandStates, mixed_moments
from obsinv.items.row_model import checked_demand, periodic_options
from obsinv.models.distributions.coarse import in_grains
from obsinv.models.distributions.thinning import unrepaired
from obsinv.models.periodic import service
from obsinv.models.periodic.model import Cost, PeriodicModel, stages_of
from obsinv.models.periodic.stages import Repairs
from obsinv.planner import grain as grains
from obsinv.planner.scoring.by_pipeline import PipelineModel
from obsinv.planner.scoring.by_position import PositionModel
from obsinv.planner.scoring.model import ItemModel, Part

# The Python around each part takes as long as this many products in a kernel.
WORK_OF_A_PART = 3e6
MONEY_FOR_EACH_UNIT = ("holding_cost", "backlog_cost", "salvage_value", "final_backlog_cost")


def usual_backlog_cost(item: Item, target: float, mean_demand: float) -> float:
    """Where the search for a service target begins."""
    setup, unit, holding = (
        in_period(cost, 0) for cost in (item.costs.setup, item.costs.unit, item.costs.holding)
    )
    ending, _ = grains.hazards_of(item.lifetime)
    return service.textbook_backlog_cost(setup, unit, holding, ending, mean_demand, target)


def item_model(
    item: Item, exact: bool = False, coarser: float = 1, is_error_persistent: bool = True
) -> ItemModel:
    """Raises InputError if the item makes no model, or one that would take minutes. It solves nothing.

    With `coarser`, the grain is that many times the item's own, for a first rough answer.
    """
    demand, backlog_cost = checked_demand(item, is_error_persistent), item.costs.backlog or 0
    if target := item.costs.service_target:  # tails are cut for the highest cost that the search may try
        mean = float(np.max(item.demand.parameters.get("mean") or 1))
        backlog_cost = 1e3 * usual_backlog_cost(item, target, mean)
    kind = PipelineModel if item.has_pipeline else PositionModel
    if exact:
        return kind(item, [_part(item, backlog_cost, demand, 1, 1)], exact=True)

    means, variances = _unrepaired(demand, item.demand.repair_share).moments(item.periods)
    whole = grains.scale_of(item, *mixed_moments(np.array(demand.start)[:, None], means, variances))
    busiest = whole if len(means) == 1 else grains.scale_of(item, means.max(axis=0), variances.max(axis=0))
    solves = len(means) * (10 if target else 2)
    is_quick = not item.has_pipeline and solves * busiest.work(item.periods) < grains.SMALL_WORK
    is_small = is_quick or max(whole.mean, whole.sd) <= grains.SMALL_DEMAND

    def grain_for(scale: grains.Scale, leeway: float = 1) -> float:
        return 1 if is_small else grains.grain_for(item, scale, coarser * leeway)

    grains.refuse_vast_terms(item, whole, grain_for(whole), solves)
    is_too_coarse = not is_small and grains.is_too_coarse(item, whole)
    if (
        demand.transitions is not None
        or len(means) == 1
        or item.has_pipeline
        or (is_small and busiest.work(item.periods) < WORK_OF_A_PART)
    ):
        sds = np.sqrt(variances.mean(axis=1))
        grain = grain_for(whole._replace(sd=min(whole.sd, sds.max()), band=busiest.band))
        part = _part(item, backlog_cost, demand, 1, grain)
        height = busiest.reach if item.has_pipeline else 0
        return kind(item, [part], height, is_too_coarse, busiest.band / grain * len(means))

    parts = []
    for state, chance in enumerate(demand.start):
        own = grains.scale_of(item, means[state], variances[state])
        # Errors grow as the grain squared, and count by the state's chance and size.
        weight = len(means) * chance * own.mean / whole.mean
        grain = max(grain_for(own, max(weight, 1e-6) ** -0.25 if weight < 1 else 1), grain_for(whole) / 4)
        alone = DemandStates([demand.states[state]], None, [1.0])
        parts.append(_part(item, backlog_cost, alone, chance, grain if grain >= 2 else 1))
    height = whole.cover * whole.mean + 3 * whole.cover * whole.sd + whole.terms
    return kind(item, parts, height, is_too_coarse, sum(height / part.grain for part in parts))


def counted_in(grain: float, item: Item, demand: DemandStates) -> DemandStates:
    """The demand that is not repaired, in grains. Units are repaired one by one, so it is thinned first."""
    demand = _unrepaired(demand, item.demand.repair_share)
    if grain == 1:
        return demand
    by_period = (state if isinstance(state, list) else [state] * item.periods for state in demand.states)
    return demand._replace(states=[in_grains(state, grain) for state in by_period])


def _part(item: Item, backlog_cost: Cost, demand: DemandStates, chance: float, grain: float) -> Part:
    options: dict[str, Any] = periodic_options(item) | {"backlog_cost": backlog_cost}
    if grain == 1:
        return Part(chance, 1, stages_of(PeriodicModel(demand.for_a_model(), item.lifetime, **options)))
    options |= _in_grains(item, options, grain) | {"repair_share": 0}
    stages = stages_of(PeriodicModel(counted_in(grain, item, demand).for_a_model(), item.lifetime, **options))
    if share := item.demand.repair_share:
        means, _ = demand.moments(item.periods)
        stages = replace(stages, repairs=Repairs(share * means.T / grain, item.costs.repair * grain))
    return Part(chance, grain, stages)


def _unrepaired(demand: DemandStates, share: float) -> DemandStates:
    return demand.each(lambda one: unrepaired(one, share)) if share else demand


def _in_grains(item: Item, options: dict[str, Any], grain: float) -> dict[str, Any]:
    """The options of a model that change when it counts in grains: money for each, and numbers of them."""

    def count(units: int) -> int:
        return max(round(units / grain), 1)

    def for_a_grain(cost: Any) -> Any:
        return [one * grain for one in cost] if isinstance(cost, tuple) else cost * grain

    terms, prices = item.allowed, item.unit_cost - item.allowed.rebate
    breaks = zip(terms.least[1:].tolist(), prices[1:].tolist(), strict=True)
    return {name: for_a_grain(options[name]) for name in MONEY_FOR_EACH_UNIT} | {
        # A price break may lie below the smallest order.
        "unit_cost": for_a_grain(prices[0] if item.terms.price_breaks else item.costs.unit),
        "pack_size": count(terms.pack),
        "min_order": count(int(terms.least[0])),
        "capacity": item.terms.capacity and count(terms.most),
        "price_breaks": {count(least): price * grain for least, price in breaks},
    }
