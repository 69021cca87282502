"""What the planner knows and the sales do not: `skip`, `like` and `demand_factor`, and the warnings."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import obsinv

DEFAULTS = {"setup_cost": 20, "unit_cost": 10, "holding_cost": 0.2, "service_target": 0.95, "horizon": 12}
NAMES = ["K1", "00417", "NO", "K4", "K5"]


@pytest.fixture
def units():
    return np.random.default_rng(0).poisson(40, (5, 24))


def plan(units, skip=(), columns=None, **cells):
    sales = pd.DataFrame(units, NAMES, pd.period_range("2024-01", periods=24, freq="M").astype(str))
    settings = {"defaults": DEFAULTS | {"lifetime": "deterministic"}, "skip": list(skip)}
    items = pd.DataFrame({"item": NAMES, "stock": 0} | cells)
    settings |= {"columns": columns} if columns else {}
    return obsinv.plan(items, sales=sales.reset_index(names="item"), settings=settings).fillna(
        {"warning": ""}
    )


def offered(warning):
    return yaml.safe_load(re.search(r"skip: \[.*?}\]", warning)[0])["skip"]


@pytest.mark.parametrize(
    ("cells", "value", "words"),
    [
        (np.s_[1, -3:], 0, "has no stock and has not sold since 2025-09"),
        (np.s_[:, 15:18], 0, "No item sold anything from 2025-04 to 2025-06"),
        (np.s_[:, -2:], 0, "No item sold anything from 2025-11 to 2025-12"),
        (np.s_[2, -1], 130, "It sold 130 in 2025-12"),
        (np.s_[2, -1], 3, "It sold 3 in 2025-12"),
        (np.s_[0, 7], 900, "It sold 900 in 2024-08"),
    ],
)
def test_odd_sales_are_named_and_the_skip_that_is_offered_mends_them(units, cells, value, words):
    odd, is_touched = units.copy(), np.zeros(units.shape, bool)
    odd[cells], is_touched[cells] = value, True
    warned = plan(odd).warning
    assert not plan(units).warning.str.contains("skip").any()
    assert warned.str.contains(words).tolist() == is_touched.any(axis=1).tolist()

    skip = offered(warned[warned.str.contains(words)].iloc[0])
    mended = plan(odd, skip)
    assert mended.demand_mean.tolist() == plan(units, skip).demand_mean.tolist()
    assert not mended.warning.str.contains("skip").any()


def test_what_is_skipped_has_no_effect_at_all(units):
    skip = [{"from": "2025-03", "to": "2025-05", "items": ["K1"]}, {"from": "2024-11", "to": "2024-11"}]
    before = plan(units, skip)
    units[0, 14:17], units[:, 10] = 0, 5000
    pd.testing.assert_frame_equal(plan(units, skip), before)


def test_silence_with_stock_on_the_shelf_is_no_stockout(units):
    units[1, -3:] = 0
    assert not plan(units, stock=50).warning.str.contains("out of stock").any()


def test_a_closing_that_comes_each_year_is_no_lost_record(units):
    units[:, [7, 19]] = 0
    assert not plan(units).warning.str.contains("No item sold").any()


def test_a_new_item_takes_the_forecast_of_one_that_it_is_like(units):
    units[4] = 0
    planned = plan(units, columns={"like": "Similar"}, Similar=[None, "K1", None, None, "K1"])
    model, own, new = planned.iloc[0], planned.iloc[1], planned.iloc[4]
    assert new.demand_mean == model.demand_mean and new.uncertainty > 2 * model.uncertainty
    assert new.order_now > model.order_now
    assert own.demand_mean == plan(units).demand_mean[1]


def test_a_demand_factor_scales_the_mean_and_keeps_the_rest(units):
    usual, scaled = plan(units), plan(units, demand_factor=[2, 0.5, 0, None, 1])
    assert (scaled.demand_mean / usual.demand_mean).tolist() == approx([2, 0.5, 0, 1, 1])
    assert scaled.uncertainty[:2].tolist() == usual.uncertainty[:2].tolist()
    assert np.sign(scaled.order_now - usual.order_now).tolist() == [1, -1, -1, 0, 0]
