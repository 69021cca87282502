"""The large case in other libraries. Runs in their own environment, and prints seconds and cost as JSON."""

import json
import sys
import warnings

import numpy as np
from scipy import sparse

from benchmarks.timing import BACKLOG, HOLDING, LARGE, PERIODS, SURVIVAL, UNIT, Case, normal_case, timed


def quantecon_cost(case: Case) -> float:
    """A state is a stock, and an action the level to order up to. Transitions are sparse."""
    from quantecon.markov import DiscreteDP, backward_induction

    levels, mass = np.arange(case.band[0], case.band[1] + 1), case.mass()
    after = levels[:, None] - np.arange(len(mass))
    stock_cost = np.maximum(HOLDING * after, -BACKLOG * after) @ mass
    stock_cost += (
        SURVIVAL * UNIT * np.maximum(levels[0] - after, 0) @ mass
    )  # what falls below the band is bought
    rows, columns = np.indices(after.shape)[0].ravel(), np.maximum(after - levels[0], 0).ravel()
    moves = sparse.csr_matrix((np.tile(mass, len(levels)), (rows, columns)), shape=(len(levels), len(levels)))
    state, action = np.triu_indices(len(levels))
    cost = case.setup * (action > state) + UNIT * (action - state) + stock_cost[action]
    values, _ = backward_induction(DiscreteDP(-cost, moves[action], SURVIVAL, state, action), PERIODS)
    return float(-values[0][-levels[0]])


def stockpyl_cost(case: Case) -> float:
    from stockpyl.finite_horizon import finite_horizon_dp

    answer = finite_horizon_dp(
        num_periods=PERIODS,
        holding_cost=HOLDING,
        stockout_cost=BACKLOG,
        terminal_holding_cost=0,
        terminal_stockout_cost=0,
        purchase_cost=UNIT,
        fixed_cost=case.setup,
        demand_mean=case.demand.mean(),
        demand_sd=case.demand.std(),
        discount_factor=SURVIVAL,
    )
    return float(answer[2])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peer = {"quantecon": quantecon_cost, "stockpyl": stockpyl_cost}[sys.argv[1]]
    peer(normal_case(5))  # to import and compile
    print(json.dumps(timed(lambda: peer(LARGE))))
