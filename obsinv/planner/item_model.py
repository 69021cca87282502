"""A row of random demand as the planner solves it: in grains, and with each state that never moves apart.

States that never move are separate problems but for the first order, which is placed before the state is
seen. So each is a *part* with its own grain and its own band. A small row is one part, in single units.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from obsinv.items.row_demand import DemandStates, demand_states
from obsinv.items.row_model import model_and_demand, stock_of
from obsinv.items.rows import EXACT, Row, ends
from obsinv.models.checks import Floats
from obsinv.models.distributions.coarse import in_grains, moments
from obsinv.models.periodic import service
from obsinv.models.periodic.model import Cost, PeriodicModel, stages_of
from obsinv.models.periodic.stages import Stages
from obsinv.planner import grain as grains

# The Python around each part takes as long as this many products in a kernel.
WORK_OF_A_PART = 3e6


class Part(NamedTuple):
    chance: float
    grain: float
    stages: Stages  # its quantities are in grains, and its costs in money


@dataclass(eq=False)
class ItemModel:
    row: Row
    bare: PeriodicModel  # the row's costs, terms and lifetime, in units, with no demand
    parts: list[Part]
    height: float = 0  # roughly how high today's order may go, if there are several parts or a pipeline
    is_too_coarse: bool = False
    levels: float = 0  # in the bands of all parts, roughly

    @property
    def grain(self) -> int:
        return math.ceil(sum(part.chance * part.grain for part in self.parts) - 1e-12)

    @property
    def is_whole(self) -> bool:
        """Whether it is the row's exact model, in one piece."""
        return len(self.parts) == 1 and self.parts[0].grain == 1

    @cached_property
    def demand_moments(self) -> tuple[Floats, Floats]:
        """Each period's mean and sd. Coarse tables would overstate the sd, so those are not asked."""
        first = self.parts[0].stages
        if self.is_whole and not self.row.get("learnt_uncertainty"):
            return first.demand.moments(first.start)
        demand = demand_states(self.row, lasting_doubt=False)
        chances = (
            np.array([demand.start])
            if demand.transitions is None
            else first.demand.state_chances(first.start)
        )
        means, variances = _mixed(chances.T, *_moments(demand, len(first)))
        return means, np.sqrt(variances)

    def at_backlog_cost(self, cost: float) -> "ItemModel":
        parts = [
            Part(chance, grain, stages.at_backlog_cost(cost * grain)) for chance, grain, stages in self.parts
        ]
        return ItemModel(self.row, self.bare, parts, self.height, self.is_too_coarse, self.levels)


def item_model(row: Row, coarser: float = 1, lasting_doubt: bool = True) -> ItemModel:
    """Raises InputError if the row makes no model, or one that would take minutes. It solves nothing.

    With `coarser`, the grain is that many times the row's own, for a first rough answer.
    """
    bare, demand = model_and_demand(row, lasting_doubt)
    stages, stock, backlog_cost = stages_of(bare), stock_of(row), bare.backlog_cost
    if target := row.get("service_target"):  # tails are cut for the highest cost that the search may try
        usual = service.usual_backlog_cost(stages, target, max(ends(row.get("demand_mean") or 1)))
        backlog_cost = 1e3 * usual
    if row.get(EXACT):
        return ItemModel(row, bare, [_part(bare, backlog_cost, demand, 1, 1)])

    means, variances = _moments(demand, len(stages))
    whole = grains.scale_of(row, stages, *_mixed(np.array(demand.start)[:, None], means, variances))
    busiest = (
        whole if len(means) == 1 else grains.scale_of(row, stages, means.max(axis=0), variances.max(axis=0))
    )
    solves = len(means) * (10 if target else 2)
    is_quick = not stages.has_pipeline and solves * busiest.work(len(stages)) < grains.SMALL_WORK
    is_small = is_quick or max(whole.mean, whole.sd) <= grains.SMALL_DEMAND

    def grain_for(scale: grains.Scale, leeway: float = 1) -> float:
        return 1 if is_small else grains.grain_for(stages, scale, stock, coarser * leeway)

    grains.refuse_vast_terms(stages, whole, grain_for(whole), solves)
    is_too_coarse = not is_small and grains.is_too_coarse(stages, whole, stock)
    if (
        demand.transitions is not None
        or len(means) == 1
        or stages.has_pipeline
        or (is_small and busiest.work(len(stages)) < WORK_OF_A_PART)
    ):
        sds = np.sqrt(variances.mean(axis=1))
        grain = grain_for(whole._replace(sd=min(whole.sd, sds.max()), band=busiest.band))
        part = _part(bare, backlog_cost, demand, 1, grain)
        height = busiest.reach if stages.has_pipeline else 0
        return ItemModel(row, bare, [part], height, is_too_coarse, busiest.band / grain * len(means))

    parts = []
    for state, chance in enumerate(demand.start):
        own = grains.scale_of(row, stages, means[state], variances[state])
        # Errors grow as the grain squared, and count by the state's chance and size.
        weight = len(means) * chance * own.mean / whole.mean
        grain = max(grain_for(own, max(weight, 1e-6) ** -0.25 if weight < 1 else 1), grain_for(whole) / 4)
        alone = DemandStates([demand.states[state]], None, [1.0])
        parts.append(_part(bare, backlog_cost, alone, chance, grain if grain >= 2 else 1))
    height = whole.cover * whole.mean + 3 * whole.cover * whole.sd + whole.terms
    return ItemModel(row, bare, parts, height, is_too_coarse, sum(height / part.grain for part in parts))


def _by_period(demand: Any, periods: int) -> list[Any]:
    return demand if isinstance(demand, list) else [demand] * periods


def _moments(demand: DemandStates, periods: int) -> tuple[Floats, Floats]:
    """The means and the variances, by state and period."""
    by_state = [state if isinstance(state, list) else [state] for state in demand.states]
    known = {id(one): one for state in by_state for one in state}
    known = {key: moments(one) for key, one in known.items()}
    table = np.array([np.broadcast_to([known[id(one)] for one in state], (periods, 2)) for state in by_state])
    return table[..., 0], table[..., 1]


def _mixed(chances: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Over the states."""
    mean = (chances * means).sum(axis=0)
    return mean, (chances * (variances + (means - mean) ** 2)).sum(axis=0)


def _part(bare: PeriodicModel, backlog_cost: Cost, demand: DemandStates, chance: float, grain: float) -> Part:
    if grain == 1:
        return Part(
            chance, 1, stages_of(replace(bare, demand=demand.for_a_model(), backlog_cost=backlog_cost))
        )
    terms, periods = stages_of(bare).terms, len(stages_of(bare))
    states = [in_grains(_by_period(state, periods), grain) for state in demand.states]

    def count(units: int) -> int:
        return max(round(units / grain), 1)

    def for_a_grain(cost: Any) -> Any:
        return [one * grain for one in cost] if isinstance(cost, tuple) else cost * grain

    breaks = zip(terms.least[1:].tolist(), terms.rebate[1:].tolist(), strict=True)
    price = np.min(bare.unit_cost) - terms.rebate[0]  # a break may lie below the smallest order
    model = replace(
        bare,
        demand=demand._replace(states=states).for_a_model(),
        unit_cost=for_a_grain(price if bare.price_breaks else bare.unit_cost),
        holding_cost=for_a_grain(bare.holding_cost),
        backlog_cost=for_a_grain(backlog_cost),
        salvage_value=bare.salvage_value * grain,
        final_backlog_cost=bare.final_backlog_cost * grain,
        pack_size=count(terms.pack),
        min_order=count(int(terms.least[0])),
        capacity=bare.capacity and count(terms.most),
        price_breaks={count(least): (np.min(bare.unit_cost) - rebate) * grain for least, rebate in breaks},
    )
    return Part(chance, grain, stages_of(model))
