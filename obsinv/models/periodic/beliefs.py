"""The policy of a belief under random demand, and the cost of one who knows when the life will end."""

import numpy as np

from obsinv.models.distributions.curve import EXTINCT
from obsinv.models.periodic.evaluation import totals_within_lead_time
from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.periodic.policy import Policy, optimal_policy
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages

VANISHING = 1e-20  # a chance too small to change an order


def policy_of(belief: Stages, truth: Stages) -> Policy:
    """The optimal policy of a believed model, for every period that the true life can reach.

    An item that outlives all that was believed possible is planned as if it were sure to last to the horizon.
    That is optimal if the belief gives such a life a vanishing chance.
    """
    last = np.count_nonzero(belief.going_on.cumprod() > EXTINCT)
    if not truth.going_on[: last + 1].all():
        return optimal_policy(belief)
    certain = belief.lasting(len(belief))
    certain.ending[:last], certain.going_on[:last] = belief.ending[:last], belief.going_on[:last]
    certain.ending[last], certain.going_on[last] = 1, VANISHING
    return optimal_policy(certain)


def clairvoyant_cost(model: PeriodicModel, stock: int) -> float:
    """The optimal cost of a certain life of r periods, averaged over the true life."""
    stages = stages_of(model)
    chances = stages.ending * stages.alive
    possible, state = np.flatnonzero(chances).tolist(), stages.first_state
    if state is not None and not stages.has_pipeline and _are_periods_alike(stages):
        # A life of r periods is then the last r periods of the longest life, so one solve serves all.
        costs = Solver(stages.lasting(len(stages)), stock=stock).first.at_stock[::-1, state][possible]
        if not np.isnan(costs).any():
            # That solve leaves out the costs which no order changes.
            fixed = totals_within_lead_time(stages, stock, 0, state).cost
            fixed += stages.cost_of_repairs(0, state, stages.lead_time)
            return fixed + float(chances[possible] @ costs)
    one_by_one = [optimal_policy(stages.lasting(last + 1)).cost(stock) for last in possible]
    return float(chances[possible] @ one_by_one)


def _are_periods_alike(stages: Stages) -> bool:
    """Whether all periods have one demand, the same costs and the same terms."""
    table = np.column_stack([stages.setup, stages.unit, stages.holding, stages.backlog, stages.demand.index])
    return bool((table == table[0]).all()) and stages.terms.last_order >= len(stages) - 1
