import numpy as np
import pytest
from pytest import approx
from scipy import stats

from obsinv import Lifetime
from obsinv.models.steady import poisson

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
