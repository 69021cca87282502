"""The warnings on a vast order, on a last order whose shortages wait, and on a budget's cut."""

import re

import numpy as np
import pandas as pd
import pytest
from planner.small_rows import plan
from pytest import approx
from scipy import stats

import obsinv

LAST = {"horizon": 40, "lifetime": "deterministic", "setup_cost": 9, "unit_cost": 4, "holding_cost": 0.02}
LAST |= {"service_target": 0.95, "last_order": 0}


def warning_on(row, **settings):
    return plan([row], **settings).warning.fillna("")[0]


def number(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


def test_an_order_that_dwarfs_the_sales_has_its_causes_and_a_lower_target():
    months = pd.period_range("2022-01", periods=48, freq="M").astype(str)
    sales = pd.DataFrame({"item": [0, 1]} | {month: [0, 20] for month in months})
    sales.loc[0, [months[0], *months[-4:]]] = [1, 90, 110, 100, 120]

    def planned(target):
        rows = pd.DataFrame([LAST | {"item": item, "service_target": target} for item in (0, 1)])
        return obsinv.plan(rows, sales=sales, settings={"period": "month"}, cores=1)

    advice = planned(0.95)
    order, text = advice.order_now[0], advice.warning[0]
    assert number(r"is ([\d.,]+) times what its mean sales", text) == approx(
        order / (421 / 48 * 40), rel=0.05
    )
    assert "a forecast of" in text and "service_target of 95%" in text
    assert number(r"of 80% would buy ([\d,]+)", text) == planned(0.8).order_now[0] < order
    assert "The order of" not in advice.warning.fillna("")[1]


def test_an_order_that_is_mostly_scrapped_says_how_much():
    row = LAST | {"demand_mean": 5, "lifetime": "exponential", "lifetime_mean": 6, "service_target": 0.98}
    advice = plan([row]).iloc[0]
    lives, units = np.arange(1, 41), np.arange(advice.order_now)
    chances = -np.diff(np.append(np.exp(-(lives - 1) / 6), 0))
    scrapped = chances @ stats.poisson.pmf(units, 5 * lives[:, None]) @ (advice.order_now - units)
    assert scrapped > advice.order_now * 2 / 3
    assert number(r"leave ([\d,]+) units to be scrapped", advice.warning) == round(scrapped)
    assert "its life ends before half the horizon" in advice.warning
    assert not warning_on(row | {"service_target": 0.85})  # which leaves a little over half


@pytest.mark.parametrize(
    ("cells", "words"), [({"min_order": 900}, "its min_order of 900"), ({"pack_size": 800}, "its pack_size")]
)
def test_a_term_that_forces_the_scrap_is_named(cells, words):
    assert words in warning_on(LAST | {"demand_mean": 5} | cells)


def test_a_steady_order_that_is_mostly_scrapped_names_its_setup_cost():
    row = {"horizon": 40, "lifetime": "exponential", "lifetime_mean": 2, "demand_rate": 10}
    row |= {"setup_cost": 900, "unit_cost": 1, "holding_cost": 0}
    advice = plan([row]).iloc[0]
    used = 20 * (1 - np.exp(-advice.order_now / 20))
    assert number(r"leave (\d+) units", advice.warning) == round(advice.order_now - used)
    assert "setup_cost of 900" in advice.warning and not warning_on(row | {"setup_cost": 9})


def test_a_last_order_whose_shortages_wait_for_ever_names_lost_sales():
    row = LAST | {"demand_mean": 5, "service_target": None, "backlog_cost": 12}
    assert "lost_sales" in warning_on(row) and "lost_sales" in warning_on(row | {"last_order": 12})
    for cells in ({"lost_sales": True}, {"last_order": None}, {"backlog_cost": None, "service_target": 0.9}):
        assert not warning_on(row | cells)
    assert not warning_on(row | {"backlog_cost": None}, overall_service=0.9)


def test_a_budget_warns_only_of_a_miss_that_shows():
    row = LAST | {"demand_mean": 500, "unit_cost": 1}
    order = plan([row], exact=True).order_now[0]
    slightly = plan([row], budget=order - 3, exact=True).iloc[0]
    assert 0.9495 < slightly.service_level < 0.95 and pd.isna(slightly.warning)
    assert "serving 94.5%, for a target of 95%" in warning_on(row, budget=order - 100, exact=True)
