"""The case for a last order, as the page shows and prints it."""

import re

import numpy as np
import pandas as pd
import pytest
from browser import browse, in_a_browser, sheets_printed
from pytest import approx
from scipy import stats
from support import item_with, plan_of

from obsinv.planner.item_plan import plan_item
from obsinv.planner.pages.case import detail_of

# With no holding cost and lost sales, a last order is a newsvendor's, for the demand of the whole life.
PART = {"horizon": 20, "lifetime": "deterministic", "demand": "poisson", "demand_mean": 2, "stock": 5}
PART |= {"setup_cost": 0, "unit_cost": 10, "holding_cost": 0, "backlog_cost": 40}
PART |= {"lost_sales": True, "last_order": 0}
ORDERS, DEMANDS = np.arange(100), np.arange(300)


def newsvendor_costs(mean):
    short = np.maximum(DEMANDS - 5 - ORDERS[:, None], 0) @ stats.poisson(mean).pmf(DEMANDS)
    return 10 * ORDERS + 40 * short


def page_of(folder, *rows):
    items = pd.DataFrame([{"item": f"part {at}"} | row for at, row in enumerate(rows)], dtype=object)
    _, done = plan_of(folder, items.to_csv(index=False), "-o", folder / "plan.html", settings="period: month")
    assert done.exit_code == 0, done.stderr
    return folder / "plan.html"


def number(text):
    return float(text.replace(",", "").rstrip("%"))


@in_a_browser
def test_the_case_has_the_newsvendor_s_costs_chances_and_what_ifs(tmp_path):
    seen = browse(
        page_of(tmp_path, PART, PART | {"stock": 90}),
        """
        const details = press("part 0"), [costs, chances] = all("svg", details);
        const points = chart => all("circle", chart).map(point => point.textContent.split(": "));
        return {
          costs: points(costs), chances: points(chances), whatIfs: table(".what-if tbody"),
          ours: all(".ours", details).map(point => point.textContent.split(": ")[0]),
          runsOut: [details, press("part 1")].map(one => all(".run-out", one)[0].textContent),
          text: all("section").map(section => section.textContent).join(),
        };
        """,
    )
    costs = newsvendor_costs(40)
    order = costs.argmin()
    assert seen["ours"] == [str(order)] * 2 and len(seen["chances"]) >= len(seen["costs"]) > 8
    for units, cost in seen["costs"]:
        assert number(cost) == approx(costs[int(units)], abs=0.006)
    for units, chance in seen["chances"]:
        assert number(chance) == approx(100 * stats.poisson(40).cdf(5 + int(units)), abs=0.56)
    for (_, ours, _, chance, best, least, _), mean in zip(seen["whatIfs"], (30, 50, 30, 50), strict=True):
        costs = newsvendor_costs(mean)
        assert int(best) == costs.argmin()
        assert (number(ours), number(least)) == approx((costs[order], costs.min()), abs=0.006)
        assert number(chance) == approx(100 * stats.poisson(mean).cdf(5 + order), abs=0.06)
    run_out = stats.poisson(2 * np.arange(21)).sf(5 + order)
    assert f"month 20, the chance of running out is {run_out[20]:.0%}" in seen["runsOut"][0]
    assert f"reaches 10% in month {np.argmax(run_out >= 0.1)}." in seen["runsOut"][0]
    assert seen["runsOut"][1].endswith("is 0%.") and "reorder point" not in seen["text"].lower()


@in_a_browser
def test_odd_last_orders_have_a_case_too(tmp_path):
    rows = [
        PART | {"capacity": 10},
        PART | {"capacity": 45, "backlog_cost": None, "service_target": 0.99},
        PART | {"demand_mean": 0, "stock": 0},
        PART | {"horizon": 1},
        PART | {"lead_time": 30},
        PART | {"demand": None, "demand_sd": 0, "backlog_cost": "inf", "lost_sales": False},
    ]
    steps = """return [0, 1, 2, 3, 4, 5].map(at => press(`part ${at}`).innerHTML);"""
    capped, out_of_reach, *_ = seen = browse(page_of(tmp_path, *rows), steps)
    assert [case.count('class="ours"') for case in seen] == [2] * len(rows)
    assert not re.search(r"\b(NaN|nan|Infinity|undefined|null)\b", "".join(seen))
    median = np.argmax(stats.poisson(2 * np.arange(21)).sf(15) >= 0.5)
    assert f"probably run out by month {median}." in capped
    assert out_of_reach.count("It could not be planned") == 2


@pytest.mark.parametrize(
    ("terms", "needed"),
    [
        ({"pack_size": 4, "min_order": 10, "price_breaks": "50: 9"}, {0, 12, 48, 52}),
        ({"capacity": 7}, {0, 7}),
        ({"stock": 500, "min_order": 900}, {0, 900}),
    ],
)
def test_the_quantities_are_allowed_and_lie_on_both_sides_of_each_jump(terms, needed):
    plan = plan_item(item_with(PART | terms))
    quantities = detail_of(plan).case.quantities.tolist()
    assert needed | {plan.advice.order_now} <= set(quantities)
    for units in quantities[1:]:
        assert terms.get("min_order", 1) <= units <= terms.get("capacity", units)
        assert units % terms.get("pack_size", 1) == 0


def test_only_a_last_order_has_a_case():
    assert detail_of(plan_item(item_with(PART | {"last_order": 1}))).case is None


@in_a_browser
def test_each_case_prints_on_one_sheet_even_with_warnings(tmp_path):
    wordy = PART | {"description": "long " * 30, "lost_sales": False, "lead_time": 8, "resale_value": 11}
    page = page_of(
        tmp_path, wordy | {"discount": 0.5, "backlog_cost": 4000}, PART, PART, PART | {"last_order": 5}
    )
    assert sheets_printed(page, 'all(".print", press("part 0"))[0].click();') == 1
    assert sheets_printed(page, 'all("#buy .print")[0].click();') == 3
    steps = """
        print = () => {};
        all(".print", press("part 1"))[0].click();
        const sheet = all("article")[0].textContent;
        dispatchEvent(new Event("afterprint"));
        return [sheet, all("article").length];
    """
    sheet, left = browse(page, steps)
    assert left == 0 and re.search("Last-time buy: part 1.*obsinv.*What if.*horizon 20.*Approved by", sheet)
