"""An item's best policy: at its backlog cost, or at the lowest one that reaches its service target."""

from dataclasses import replace

import numpy as np

from obsinv.items.item import Item
from obsinv.models.periodic import service, shortcuts
from obsinv.models.periodic.records import Totals
from obsinv.planner.item_model import item_model, usual_backlog_cost
from obsinv.planner.policies.by_pipeline import OptimalPipelinePolicy, TunedPipelinePolicy
from obsinv.planner.policies.by_position import PositionPolicy
from obsinv.planner.policies.item_policy import ItemPolicy
from obsinv.planner.scoring.by_pipeline import PipelineModel
from obsinv.planner.scoring.model import ItemModel

PRECISION = 0.005  # of the backlog cost that a target stands for, where it need not be exact
ROUGH = 4  # a service target is first sought with a grain so many times the item's own
WORTH_A_ROUGH_SEARCH = 30_000  # levels times periods


def policy_for(model: ItemModel, height: float = 0, at_higher_cost: ItemPolicy | None = None) -> ItemPolicy:
    """The best policy at the model's own backlog cost. It answers for stocks up to the `height` at least."""
    if not isinstance(model, PipelineModel):
        return PositionPolicy.best(model, height, at_higher_cost)
    return OptimalPipelinePolicy.of(model) if model.is_solvable else TunedPipelinePolicy.of(model)


def cost_of_ignoring(model: ItemModel) -> float:
    """What it would cost to plan as if the item were sure to last, and no state moved."""
    parts = [part._replace(stages=shortcuts.as_if_certain(part.stages)) for part in model.parts]
    ignoring, stock = policy_for(replace(model, parts=parts)), model.item.stock.position
    return model.evaluate(ignoring, stock, ignoring.order(stock)).cost


def best_policy(item: Item, exact: bool = False, guess: float | None = None) -> ItemPolicy:
    """A `guess` of the backlog cost that its service target stands for shortens the search."""
    model, target = item_model(item, exact), item.costs.service_target
    if target is None:
        return policy_for(model)
    if item.terms.is_discontinued:  # no cost makes it serve more
        return policy_for(model.at_backlog_cost(0))
    if not guess and model.grain > 1 and model.levels * item.periods > WORTH_A_ROUGH_SEARCH:
        guess = policy_reaching(item_model(item, coarser=ROUGH), target, None, precision=0.05).backlog_cost
    return policy_reaching(model, target, guess, precision=0 if model.is_whole else PRECISION)


def policy_reaching(model: ItemModel, target: float, guess: float | None, precision: float) -> ItemPolicy:
    """The policy at the lowest backlog cost that reaches the target, to within that share of the cost."""
    stock = model.item.stock.position

    def attempt(cost: float, higher: ItemPolicy | None) -> tuple[Totals, ItemPolicy]:
        priced = model.at_backlog_cost(cost)
        policy = policy_for(priced, at_higher_cost=higher)
        return policy.totals(stock), policy

    def best_possible() -> float:
        parts = [service.totals_at_capacity(part.stages, stock / part.grain) for part in model.parts]
        weights = [part.chance * part.grain for part in model.parts]
        return Totals(*(weights @ np.array(parts))).fill_rate

    service.refuse_certainty(target, [part.stages for part in model.parts])
    mean = sum(chance * grain * stages.demand.means.mean() for chance, grain, stages in model.parts)
    search = service.BacklogCostSearch(
        model.timing, target, usual_backlog_cost(model.item, target, mean), attempt, best_possible
    )
    return search.lowest_cost(guess, precision)[1]
