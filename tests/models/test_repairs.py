"""Repairs under demands that are too long to enumerate. test_enumeration.py mixes them with every option."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx
from reference import periodic
from scipy import stats

from obsinv import InputError, Lifetime
from obsinv.models.distributions import coarse
from obsinv.models.distributions.demand import read_one
from obsinv.models.distributions.thinning import unrepaired
from obsinv.models.distributions.truncated_pmf import tabulate

LIFE = Lifetime(stats.weibull_min(2, scale=6), 8)
DEMANDS = {
    "Poisson": stats.poisson(6),
    "lumpy": stats.nbinom(0.3, 0.02),
    "binomial": stats.binom(700, 0.4),
    "shifted": stats.poisson(3, loc=5),
    "normal": stats.norm(300, 60),
    "lognormal": stats.lognorm(1.2, scale=10),
    "power law": stats.zipf(3.5),
}
each_demand = pytest.mark.parametrize("demand", DEMANDS.values(), ids=DEMANDS)


def repairing(demand, share=0.4, **options):
    return periodic(demand, LIFE, 20, 6, 1, 25, **{"repair_share": share, "repair_cost": 2} | options)


@each_demand
@pytest.mark.parametrize("share", [0.01, 0.4, 0.98])
def test_the_demand_that_is_left_is_a_mixture_of_binomials(demand, share):
    units = np.arange(20_000)
    mass = demand.pmf(units) if hasattr(demand, "pmf") else -np.diff(demand.sf(units + 0.5), prepend=1)
    whole = read_one("demand", demand)
    pmf = tabulate(unrepaired(whole, share), 256, 1e-13)
    some = np.linspace(0, min(len(pmf.mass) - 2, 250), 6).astype(int)
    expected = stats.binom.pmf(pmf.low + some[:, None], units, 1 - share) @ mass
    assert pmf.mass[some] == approx(expected, rel=1e-7, abs=1e-13)
    assert pmf.mass.sum() + pmf.tail_mass == approx(1, rel=1e-10)
    assert pmf.mean == approx((1 - share) * tabulate(whole, 256, 1e-13).mean, rel=1e-9)


@each_demand
@pytest.mark.parametrize("options", [{}, {"lead_time": 2, "discount": 0.9}, {"lost_sales": True}], ids=str)
def test_the_optimal_policy_evaluates_and_simulates_to_its_cost(demand, options):
    model = repairing(demand, **options)
    policy = model.solve()
    runs = model.simulate(policy, 3, runs=20_000, seed=0)
    assert model.evaluate(policy, 3).cost == approx(policy.cost(3), rel=1e-9)
    assert runs.mean() == approx(policy.cost(3), abs=4 * stats.sem(runs))


def test_repairs_leave_a_smaller_poisson_demand_and_count_as_served():
    model, smaller = repairing(stats.poisson(10)), repairing(stats.poisson(6), 0)
    plain, mean_life = smaller.evaluate(smaller.solve()), LIFE.survival(np.arange(8)).sum()
    served = 0.4 + 0.6 * plain.fill_rate
    assert astuple(model.evaluate(model.solve())) == approx(
        (plain.cost + 2 * 4 * mean_life, plain.write_off, served, served)
    )
    assert model.demand_moments() == (approx([10] * 8), approx([10**0.5] * 8))


@pytest.mark.parametrize("options", [{}, {"lead_time": 1, "lost_sales": True}], ids=str)
def test_repairs_count_towards_a_service_target(options):
    model = repairing(stats.poisson(3), **options)
    served = model.for_service(0.9)
    cheaper = replace(served, backlog_cost=0.999 * served.backlog_cost)
    assert (
        cheaper.evaluate(cheaper.solve()).service_level < 0.9 <= served.evaluate(served.solve()).service_level
    )
    assert model.for_service(0.4).solve().order(0) == 0
    assert replace(model, repair_share=1).for_service(1).solve().order(0) == 0
    with pytest.raises(InputError, match="no upper limit"):
        repairing(stats.norm(3, 1), **options).for_service(1)


def test_a_forbidden_shortage_is_ruled_out_even_if_no_unit_is_repaired():
    assert periodic(2000, [1], 0, 1, 0, math.inf, repair_share=0.9).solve().order(0) == 2000


@pytest.mark.parametrize(
    "demand", [40_000, {0: 0.5, 9000: 0.5}, stats.gamma(4, scale=5000), stats.poisson(1e4)]
)
def test_a_large_demand_that_is_left_keeps_its_mean_and_variance_in_grains(demand):
    whole = read_one("demand", demand)
    mean, variance = coarse.moments(whole)
    expected = 0.6 * mean, 0.36 * variance + 0.24 * mean
    grain = expected[1] ** 0.5 / 10
    (left,) = coarse.in_grains([unrepaired(whole, 0.4)], grain)
    units = grain * (left.low + np.arange(len(left.mass)))
    assert coarse.moments(unrepaired(whole, 0.4)) == approx(expected)
    assert left.mass @ units == approx(expected[0], rel=1e-6)
    assert left.mass @ (units - expected[0]) ** 2 == approx(expected[1], abs=grain**2 / 3)


@pytest.mark.parametrize(
    ("name", "value"), [("repair_share", 1.2), ("repair_share", -0.1), ("repair_cost", -1)]
)
def test_a_share_or_a_cost_out_of_range_is_refused(name, value):
    with pytest.raises(InputError, match=f"{name} must be .* at least 0"):
        repairing(3, **{name: value})
