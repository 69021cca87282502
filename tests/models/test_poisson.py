import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from obsinv import Lifetime
from obsinv.models.steady import poisson, poisson_stepping

COSTS = {"demand_rate": 2, "setup_cost": 20, "unit_cost": 3, "holding_cost": 1, "backlog_cost": 12}


def test_the_scheme_approaches_the_exact_optimum_as_one_over_n():
    life = Lifetime(stats.expon(scale=2), 50)
    values = [poisson.scheme(life, n, **COSTS).solve().cost() for n in (1, 4, 16, 64, 256)]
    assert values == approx([59.95614, 45.17953, 41.88204, 41.21524, 41.05830], abs=6e-6)
    assert poisson.exponential_optimum(0.5, **COSTS) == approx(41.00685228554, rel=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"setup_cost": 0},
        {"holding_cost": 0},
        {"backlog_cost": 1},
        {"backlog_cost": 1.7},
        {"unit_cost": 0},
    ],
)
def test_the_exact_optimum_is_the_fixed_point_of_its_equation(change):
    rate, setup, unit, holding, backlog = (COSTS | change).values()
    levels, value = np.arange(-400, 100), np.zeros(500)
    for _ in range(2000):
        wait = (np.maximum(holding * levels, -backlog * levels) + rate * np.append(value[0], value[:-1])) / (
            rate + 0.5
        )
        value = np.minimum(
            wait, setup + np.minimum.accumulate((wait + unit * levels)[::-1])[::-1] - unit * levels
        )
    assert poisson.exponential_optimum(0.5, **COSTS | change) == approx(value[400], rel=1e-10)


# From a separate solver, over a horizon of 10: for each of the three settings, the optimum, and the cost of
# ordering up to 6 whenever the stock is -1 or less.
SETTINGS = [(3, 20, 6, 1, 25), (0.4, 5, 9, 0.2, 3), (8, 60, 1, 0.5, 10)]
REFERENCE = [
    (
        stats.weibull_min(c=2, scale=6),
        [(177.089382, 181.414826), (19.820555, 58.443545), (197.553324, 436.288083)],
    ),
    (
        stats.lognorm(s=0.8, scale=3),
        [(137.652309, 139.992672), (12.945587, 48.35903), (160.765146, 325.442677)],
    ),
    (stats.uniform(scale=10), [(171.089499, 175.023818), (19.388286, 54.924699), (191.476256, 419.251228)]),
    (
        stats.weibull_min(c=0.7, scale=4),
        [(132.001751, 136.53196), (15.199932, 41.465648), (149.799418, 319.727557)],
    ),
]


@pytest.mark.parametrize(("distribution", "answers"), REFERENCE)
def test_any_lifetime_has_the_reference_s_costs(distribution, answers):
    life = Lifetime(distribution, 10)
    for setting, expected in zip(SETTINGS, answers, strict=True):
        costs = dict(zip(COSTS, setting, strict=True))
        found = (
            poisson_stepping.optimum(life, **costs),
            poisson_stepping.cost_of_levels(life, [-1], [6], **costs),
        )
        assert found == approx(expected, rel=1e-6)


def test_stepping_gives_the_exact_optimum_of_an_exponential_life():
    random = np.random.default_rng(0)
    for _ in range(25):
        mean, *setting = np.exp(
            random.uniform(np.log([0.5, 0.05, 1, 0.1, 0.01, 0.2]), np.log([4, 20, 500, 9, 3, 300]))
        )
        costs = dict(zip(COSTS, setting, strict=True))
        found = poisson_stepping.optimum(Lifetime(stats.expon(scale=mean), 40 * mean), **costs)
        assert found == approx(poisson.exponential_optimum(1 / mean, **costs), rel=1e-6)


def test_the_band_reaches_a_reorder_point_that_lies_deep_in_the_backlog():
    costs = {"demand_rate": 20, "setup_cost": 30, "unit_cost": 3, "holding_cost": 9, "backlog_cost": 2}
    exact = poisson.exponential_optimum(0.5, **costs)
    assert exact < 0.97 * 2 * 20 / 0.5**2  # the cost of never ordering
    assert poisson_stepping.optimum(Lifetime(stats.expon(scale=2), 80), **costs) == approx(exact, rel=1e-6)


def test_a_life_that_ends_on_one_of_two_dates_costs_the_mean_of_two_certain_lives():
    def cost(life):
        return poisson_stepping.cost_of_levels(life, [0], [5], **COSTS)

    expected = 0.3 * cost(Lifetime.deterministic(1.7)) + 0.7 * cost(Lifetime.deterministic(6))
    assert cost(Lifetime.deterministic(6, drops={1.7: 0.3})) == approx(expected, rel=1e-6)
    assert poisson_stepping.cost_of_levels(Lifetime.deterministic(6), [None], [None], **COSTS) == approx(
        12 * 2 * 18
    )


def test_the_short_wait_for_a_drop_is_resolved():
    """With no setup cost and dear stock, each unit is bought on demand, unless a drop or the end is near."""
    costs = {"demand_rate": 0.04, "setup_cost": 0, "unit_cost": 4, "holding_cost": 50, "backlog_cost": 600}
    life = Lifetime({9.95: 1, 20: 1}, 20, drops={10: 0.2})
    saved = sum((share * 4) ** 2 / (2 * 600) * alive for share, alive in ((0.2, 1), (1, 0.8)))
    assert poisson_stepping.optimum(life, **costs) == approx(0.04 * (4 * 18 - saved), rel=1e-6)


def simulated(lives, points, targets, step, random):
    """Each life's cost, from one event to the next: a demand, the start of a period, or the end."""
    rate, setup, unit, holding, backlog = COSTS.values()
    points, targets = (np.array([*levels, None], dtype=float) for levels in (points, targets))
    now, stock, cost = np.zeros((3, len(lives)))
    period = np.zeros(len(lives), int)
    while (is_alive := now < lives).any():
        orders = is_alive & (stock <= points[period])
        cost += np.where(orders, setup + unit * (targets[period] - stock), 0)
        stock = np.where(orders, targets[period], stock)
        demand, turn = now + random.exponential(1 / rate, len(lives)), (period + 1) * step
        later = np.minimum(np.minimum(demand, turn), lives)
        cost += (later - now) * np.maximum(holding * stock, -backlog * stock)
        now, stock, period = later, stock - (later == demand), period + (later == turn)
    return cost


@pytest.mark.parametrize("n", [1, 4])
def test_the_scheme_s_policy_costs_what_a_simulation_finds(n):
    random, wear = np.random.default_rng(0), stats.weibull_min(2, scale=4)
    lives = np.minimum(wear.rvs(60_000, random), np.where(random.random(60_000) < 0.4, 2.6, 6))
    life = Lifetime(wear, 6, drops={2.6: 0.4})
    policy = poisson.scheme(life, n, **COSTS).solve()
    levels = policy.reorder_points, policy.order_up_to
    costs, exact = (
        simulated(lives, *levels, 1 / n, random),
        poisson_stepping.cost_of_levels(life, *levels, **COSTS),
    )
    assert abs(costs.mean() - exact) < 3.5 * stats.sem(costs) < 0.01 * exact
    assert exact > poisson_stepping.optimum(life, **COSTS)


def test_a_demand_too_vast_to_step_through_has_no_cost(monkeypatch):
    monkeypatch.setattr(poisson_stepping, "MAX_WORK", 10**6)
    for rate in (1e3, 1e7):
        assert math.isnan(poisson_stepping.optimum(Lifetime.uniform(10), **COSTS | {"demand_rate": rate}))
