"""What the page draws, against enumeration and SciPy."""

from collections import defaultdict

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import item_with

from obsinv import Lifetime, MarkovDemand, PeriodicModel
from obsinv.models.parameters import PARAMETERS
from obsinv.models.periodic.model import stages_of
from obsinv.planner import outlook
from obsinv.planner.item_plan import plan_item
from obsinv.planner.policies.best import policy_for
from obsinv.planner.scoring.by_position import PositionModel
from obsinv.planner.scoring.model import Part

COSTS = {"setup_cost": 6, "unit_cost": 2, "holding_cost": 0.3, "backlog_cost": 9}
STATES = [{0: 0.5, 1: 0.3, 3: 0.2}, {2: 0.4, 6: 0.6}]
MOVES, START = [[0.8, 0.2], [0.3, 0.7]], [0.25, 0.75]
ENDS_WITH = [0.1, 0, 0.2, 0.3, 0.1, 0.3, 0]  # it cannot live to its last period


def ahead_of(model, stock):
    """The item has the model's costs and terms. No table could give its demand or its life."""
    cells = {name: value for name, value in vars(model).items() if name in PARAMETERS}
    cells |= {"horizon": len(stages_of(model)), "lifetime": "uniform", "demand_mean": 1, "stock": stock}
    policy = policy_for(PositionModel(item_with(cells), [Part(1, 1, stages_of(model))]))
    return outlook.of_periodic(policy, stock, policy.order(stock))


def enumerated_stock(model, policy, stock):
    """Follows each path of states, demands and open orders."""
    paths = {(state, stock, (0,) * model.lead_time): chance for state, chance in enumerate(START)}
    for period in range(6):
        following = defaultdict(float)
        for (state, net, due), chance in paths.items():
            due = (*due, policy.order(net + sum(due), period, state if period else None))
            for units, share in STATES[state].items():
                left = max(net + due[0] - units, 0) if model.lost_sales else net + due[0] - units
                for to, move in enumerate(MOVES[state]):
                    following[to, left, due[1:]] += chance * share * move
        paths = following
        yield sum(chance * max(net, 0) for (_, net, _), chance in paths.items())


@pytest.mark.parametrize(
    ("stock", "options"),
    [
        (0, {}),
        (2, {"lost_sales": True}),
        (7, {"lead_time": 2}),
        (-30, {"lead_time": 1, "capacity": 16, "pack_size": 4}),
        (1, {"min_order": 9, "last_order": 2, "discount": 0.9}),
        (15, {"lead_time": 9}),
    ],
)
def test_the_expected_stock_is_that_of_every_path(stock, options):
    model = PeriodicModel(MarkovDemand(STATES, MOVES, start=START), ENDS_WITH, **COSTS, **options)
    policy = model.solve()
    ahead = ahead_of(model, stock)
    assert ahead.stock_times.tolist() == list(range(7))
    assert ahead.stock == approx([max(stock, 0), *enumerated_stock(model, policy, stock)], abs=1e-9)


@pytest.mark.parametrize(
    "demands",
    [
        [stats.poisson(mean) for mean in (0.05, 2.5, 40, 3000)],
        [stats.nbinom(0.4, 0.001), stats.nbinom(3, 0.3)],  # the first reaches past the solver's table
        [stats.lognorm(1.5, scale=40), stats.gamma(3, scale=7)],
    ],
)
def test_the_band_is_scipys(demands):
    model = PeriodicModel(demands, Lifetime.deterministic(len(demands)), **COSTS | {"backlog_cost": 0})
    ahead = ahead_of(model, 0)
    assert ahead.demand_low.tolist() == [round(demand.ppf(0.1)) for demand in demands]
    assert ahead.demand_high.tolist() == [round(demand.ppf(0.9)) for demand in demands]


def test_the_band_mixes_the_states_as_they_move():
    states, moves = [stats.poisson(30), stats.poisson(3)], np.array([[0.6, 0.4], [0, 1]])
    model = PeriodicModel(MarkovDemand(states, moves), Lifetime.deterministic(8), **COSTS)
    ahead, units = ahead_of(model, 0), np.arange(200)
    for period in range(8):
        masses = np.linalg.matrix_power(moves, period)[0] @ [state.pmf(units) for state in states]
        mixture = stats.rv_discrete(values=(units, masses))
        assert [ahead.demand_low[period], ahead.demand_high[period]] == mixture.ppf([0.1, 0.9]).tolist()
        assert ahead.demand_mean[period] == approx(mixture.mean())


@pytest.mark.parametrize(
    ("rate", "stock", "corners"),
    [
        (1, 0, [(0, 0), (0, 0), (0, 5), (5, 0), (5, 5), (10, 0)]),
        (1, 6, [(0, 6), (6, 0), (6, 4), (10, 0)]),
        (1, 14, [(0, 14), (10, 4)]),
        (0, 3, [(0, 3), (10, 3)]),
    ],
)
def test_steady_stock_is_a_saw(rate, stock, corners):
    given = {"horizon": 10, "lifetime": "deterministic", "setup_cost": 25, "unit_cost": 1, "holding_cost": 2}
    row = item_with(given | {"demand_rate": rate, "stock": stock})
    plan = plan_item(row)
    ahead = outlook.outlook_of(plan)
    assert np.column_stack([ahead.stock_times, ahead.stock]) == approx(np.array(corners), abs=1e-6)
    assert plan == plan_item(row)


def test_the_band_is_of_all_demand_whether_it_is_repaired_or_not():
    given = {"horizon": 3, "lifetime": "deterministic", "setup_cost": 5, "unit_cost": 1, "holding_cost": 2}
    given |= {"demand": "poisson", "demand_mean": 20, "backlog_cost": 9, "repair_share": 0.5}
    ahead = outlook.outlook_of(plan_item(item_with(given)))
    assert [ahead.demand_low[0], ahead.demand_high[0]] == stats.poisson(20).ppf(outlook.BAND).tolist()
