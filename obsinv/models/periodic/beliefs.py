"""The policy of a belief under random demand, and the cost of one who knows when the life will end."""

from dataclasses import replace

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.curve import EXTINCT
from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.periodic.policy import Policy, optimal_policy
from obsinv.models.periodic.stages import Stages

VANISHING = 1e-20  # a chance too small to change an order


def policy_of(belief: PeriodicModel, truth: PeriodicModel) -> Policy:
    """The optimal policy of a believed model, for every period that the true life can reach.

    An item that outlives all that was believed possible is planned as if it were sure to last to the horizon.
    That is optimal if the belief gives such a life a vanishing chance.
    """
    stages, true = stages_of(belief), stages_of(truth)
    last = np.count_nonzero(stages.going_on.cumprod() > EXTINCT)
    if not true.going_on[: last + 1].all():
        return belief.solve()
    certain = _certain(stages, len(stages))
    certain.ending[:last], certain.going_on[:last] = stages.ending[:last], stages.going_on[:last]
    certain.ending[last], certain.going_on[last] = 1, VANISHING
    return optimal_policy(certain)


def clairvoyant_cost(model: PeriodicModel, stock: int) -> float:
    """The optimal cost of a certain life of r periods, averaged over the true life."""
    stages = stages_of(model)
    chances = stages.ending * np.append(1, stages.going_on[:-1].cumprod())
    costs, is_possible = _costs_by_one_solve(stages, stock), chances > 0
    for last in np.flatnonzero(np.isnan(costs) & is_possible).tolist():
        costs[last] = optimal_policy(_certain(stages, last + 1)).cost(stock)
    return float(chances[is_possible] @ costs[is_possible])


def _costs_by_one_solve(stages: Stages, stock: int) -> Floats:
    return np.full(len(stages), np.nan)


def _certain(stages: Stages, periods: int) -> Stages:
    """The same model with a life of exactly so many periods."""
    ending = np.where(np.arange(1, len(stages) + 1) < periods, 0.0, 1.0)
    return replace(stages, ending=ending, going_on=1 - ending)
