"""A replay, against arithmetic by hand, the exact model, and plans made from the earlier sales alone."""

import html
import io
import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, instances_of, invoke, load, on_a_terminal

import obsinv
from benchmarks.replay import at_equal_service
from obsinv.planner.inputs.item_table import Sources
from obsinv.planner.pages.replay_comparison import Total, comparisons, verdict
from obsinv.planner.replay.catalogue import replay_items
from obsinv.planner.replay.shelf import Shelf
from obsinv.research.studies.results import solve_chunk
from obsinv.research.studies.summary import summarize

COSTS = {
    "setup_cost": 10,
    "unit_cost": 4,
    "holding_cost": 0.5,
    "backlog_cost": 9,
    "lifetime": "deterministic",
}
SHOP = ROOT / "config/examples/shop"
SHOP_FILES = (SHOP / "export.csv", "--settings", SHOP / "settings.yaml", "--sales", SHOP / "sales.csv")


def table_of(sales, **columns):
    sales = np.atleast_2d(sales)
    months = pd.period_range("2015-01", periods=sales.shape[1], freq="M").astype(str)
    items = pd.DataFrame({"item": [f"i{at}" for at in range(len(sales))], **columns})
    return pd.concat([items, pd.DataFrame(sales, columns=months)], axis="columns")


def settings_of(**defaults):
    return {"defaults": {name: value for name, value in (COSTS | defaults).items() if value is not None}}


def replayed(table, periods, **defaults):
    return obsinv.replay(table, settings=settings_of(**defaults), periods=periods).set_index(
        ["policy", "item"]
    )


@pytest.fixture
def orders(monkeypatch):
    """Gives every order of a replay, in the order in which they were placed, with its period."""
    placed, place = [], Shelf.order

    def recorded(shelf, units):
        placed.append((shelf.period, units))
        place(shelf, units)

    def of(*arguments, **defaults):
        placed.clear()
        replayed(*arguments, **defaults)
        return list(placed)

    monkeypatch.setattr(Shelf, "order", recorded)
    return of


BY_HAND = table_of([2] * 6 + [5, 4, 0, 9], current_reorder_point=1, current_order_up_to=8)


@pytest.mark.parametrize(
    "terms, served, stock, cost, shortages",
    [
        # From 6 units: no order, and 1 left; order 7, and 3 short; 4 left; then 5 short.
        ({}, 10, [1, 0, 4, 0], 24 + 38 + 2.5, 9 * 8),
        ({"final_backlog_cost": 3}, 10, [1, 0, 4, 0], 24 + 38 + 2.5 + 15, 9 * 8),
        # With no lead time it starts from 4: 1 lost; order 8, and 4 left; the same; then 5 lost.
        ({"lost_sales": True, "lead_time": 0}, 12, [0, 4, 4, 0], 16 + 42 + 4, 9 * 6),
        ({"pack_size": 5, "price_breaks": "10: 3"}, 13, [1, 0, 7, 0], 24 + 40 + 4, 9 * 5),
        ({"capacity": 3}, 9, [1, 0, 0, 0], 24 + 2 * 22 + 0.5, 9 * 9),
        ({"min_order": 20, "salvage_value": 1}, 15, [1, 0, 17, 8], 24 + 90 + 13 - 8, 9 * 3),
        ({"discount": 0.5}, 10, [1, 0, 4, 0], 24 + 19 + 1, 13.5 + 45 / 8),
        ({"backlog_cost": None, "service_target": 0.9}, 10, [1, 0, 4, 0], 24 + 38 + 2.5, 0),
    ],
)
def test_the_current_levels_cost_what_they_do_by_hand(terms, served, stock, cost, shortages):
    found = replayed(BY_HAND, 4, **{"lead_time": 1} | terms).loc["current", "i0"]
    assert (found.demand, found.served, found.mean_stock, found.left_over) == (
        18,
        served,
        np.mean(stock),
        stock[-1],
    )
    assert (found.cost_without_shortages, found.cost) == pytest.approx((cost, cost + shortages))


def test_the_textbook_s_first_order_is_the_spreadsheet_s(orders):
    sales = pd.Series([0, 0, 30, 2, 61, 35, 8, 57, 3, 29.0])
    level = sales[2:].ewm(alpha=0.15, adjust=False).mean()
    squares = ((sales[2:] - level.shift()) ** 2).fillna(30).ewm(alpha=0.075, adjust=False).mean()
    mean, sd = level.iloc[-1], math.sqrt(2 * squares.iloc[-1])
    up_to = 2 * mean + NormalDist().inv_cdf(900 / 900.5) * sd + math.sqrt(2 * 10 * mean / 0.5)
    start = math.ceil(3 * sales[-6:].mean())

    long, short = (
        orders(table_of([*sales, *[0] * left]), left, lead_time=1, backlog_cost=900) for left in (12, 3)
    )
    assert long[1] == (0, round(up_to - start))
    assert short[1] == (0, round(3 * mean + sd - start))
    assert max(period for period, _ in short) == 1  # a later order could not arrive


@pytest.mark.parametrize(
    "terms", [{"lead_time": 1}, {"lost_sales": True}, {"lost_sales": True, "lead_time": 2}]
)
def test_on_the_model_s_own_demand_obsinv_costs_what_the_model_expects(terms):
    sales = np.hstack([np.full((250, 6), 3), np.random.default_rng(0).poisson(3, (250, 6))])
    found = replayed(table_of(sales, demand="poisson", demand_mean=3), 6, **terms).cost
    costs = {name: cost for name, cost in COSTS.items() if name != "lifetime"}
    model = obsinv.PeriodicModel(stats.poisson(3), obsinv.Lifetime.deterministic(6), **costs, **terms)
    start = 3 * (terms.get("lead_time", 0) + 2)
    assert found["obsinv"].mean() == pytest.approx(
        4 * start + model.solve().cost(start), abs=4 * found["obsinv"].sem()
    )
    assert found["obsinv"].mean() < found["textbook"].mean()


def seasonal_sales(rng, items=14, months=34):
    seasons = np.resize([1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 5, 2], months)
    return rng.poisson(rng.uniform(1, 6, (items, 1)) * seasons)


def test_an_order_is_that_of_a_plan_from_the_earlier_sales(orders):
    sales = seasonal_sales(np.random.default_rng(1))
    life = {"lifetime": "weibull", "lifetime_mean": 30, "lifetime_sd": 12, "setup_cost": 2}
    placed = orders(table_of(sales, age=25, stock=999, last_order=0, horizon=99), 12, **life)

    start = np.ceil(2 * sales[:, 16:22].mean(axis=1) - 1e-9)
    earlier = table_of(sales[:, :22], age=13, stock=start)
    planned = obsinv.plan(earlier, settings=settings_of(horizon=12, **life))
    assert planned.order_now.any() and [units for _, units in placed[:14]] == planned.order_now.tolist()


@pytest.mark.parametrize("lifetime", ["deterministic", "learnt"])
def test_later_sales_cannot_change_an_earlier_order(orders, lifetime):
    rng = np.random.default_rng(2)
    sales = seasonal_sales(rng)
    sales[:4, 12:] = sales[4, :31] = 0
    other = sales.copy()
    other[:, 30:] = rng.poisson(40, (14, 4)) * rng.integers(0, 2, (14, 1))
    levels = {"current_reorder_point": 5, "current_order_up_to": 20}
    one, another = (
        orders(table_of(each, **levels), 7, lifetime=lifetime, lead_time=1) for each in (sales, other)
    )

    def until(placed, last):
        return [order for order in placed if order[0] <= last]

    assert until(one, 3) == until(another, 3)  # period 3 is the first whose sales differ
    assert until(one, 4) != until(another, 4)


def test_steady_demand_and_a_target_that_comes_out_of_reach_are_replayed():
    table = table_of(
        [[3] * 6 + [40, 3, 3, 3]] * 2, demand_rate=[3, None], demand_mean=[None, 3], capacity=[None, 6]
    )
    found = replayed(table, 4, backlog_cost=None, service_target=0.9).loc["obsinv"]
    assert found.served.tolist() == [15, 6]
    assert found.cost["i1"] == 6 * 4 + 3 * (10 + 6 * 4)  # it orders all that it can


def test_by_default_a_third_is_replayed_and_at_most_24():
    assert [replayed(table_of([1] * known), None).demand.iloc[0] for known in (9, 30, 90)] == [3, 10, 24]


@pytest.mark.parametrize(
    "table, periods, cause",
    [
        (table_of([1] * 7), None, "cover 7 months, and a replay of 2 needs 8.*at most 1"),
        (table_of([1] * 12), 10, "a replay of 10 needs 16"),
        (table_of([1] * 12), 0, "periods"),
        (pd.DataFrame({"item": ["a"], "demand_mean": [2]}), None, "needs past sales"),
        (table_of([1] * 12, current_reorder_point=1), 3, "current_order_up_to is missing"),
        (table_of([1] * 12, current_reorder_point=5, current_order_up_to=2), 3, "row 1.*below"),
        (table_of([1, 5] * 6, service_target=1), 3, "row 1.*service_target"),
    ],
)
def test_a_fault_is_named(table, periods, cause):
    with pytest.raises(obsinv.InputError, match=cause):
        replayed(table, periods)


def test_a_plan_passes_over_the_current_levels():
    table, settings = table_of([3] * 12), settings_of(horizon=5)
    with_levels = table.assign(current_reorder_point="n/a", Max=9)
    named = settings | {"columns": {"current_order_up_to": "Max"}}
    assert obsinv.plan(with_levels, settings=named).equals(obsinv.plan(table, settings=settings))


def test_current_levels_are_compared_on_the_items_that_have_them():
    table = table_of([[3] * 12, [50] * 12], current_reorder_point=[2, None], current_order_up_to=[9, None])
    whole, part = comparisons(replay_items(Sources(table, settings_of()), 4))
    assert {policy: total.demand for policy, total in whole.totals.items()} == {
        "obsinv": 212,
        "textbook": 212,
    }
    assert {policy: total.demand for policy, total in part.totals.items()} == {"obsinv": 12, "current": 12}


@pytest.mark.parametrize(
    "ours, said",
    [
        ((90, 110, 100), "obsinv lost to them. It cost 10.0% more"),
        ((80, 90, 80), "obsinv beat them. It cost 10.0% less"),
        ((80, 90, 90), "Neither"),
        ((80, 100, 100), "obsinv lost to them. It cost about the same"),
        ((90, 100, 100), "obsinv drew"),
    ],
)
def test_the_verdict_owns_up_to_a_loss(ours, said):
    served, cost, without_shortages = ours
    theirs = Total(100, 90, 100, 0, 0, 100)
    assert verdict(Total(100, served, cost, 0, 0, without_shortages), theirs, "them").startswith(said)


def test_the_command_s_files_and_screen_agree_with_the_call(tmp_path):
    called = obsinv.replay(SHOP_FILES[0], settings=SHOP_FILES[2], sales=SHOP_FILES[4], periods=3)
    piped = pd.read_csv(io.StringIO(invoke("replay", *SHOP_FILES, "--periods", 3).stdout))
    for name in ("r.parquet", "r.xlsx"):
        shown = invoke("replay", *SHOP_FILES, "--periods", 3, "-o", tmp_path / name).stdout
    assert pd.read_parquet(tmp_path / "r.parquet").equals(called)
    assert (
        piped.cost.tolist() == pd.read_excel(tmp_path / "r.xlsx").iloc[:, 4].tolist() == called.cost.tolist()
    )
    assert all(f"{cost:,.0f}" in shown for cost in called.groupby("policy").cost.sum())


def test_the_page_keeps_a_name_as_text(tmp_path):
    odd = "<script>$x^$ & y"
    table_of([[2, 9] * 6], **COSTS, description=odd).assign(item=odd).to_csv(tmp_path / "i.csv", index=False)
    invoke("replay", tmp_path / "i.csv", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count(html.escape(odd)) == 2 and "<script" not in page
    assert "promised to serve" in page and 'src="data:image/png' in page


@pytest.mark.slow
def test_two_cores_give_the_same_with_a_progress_bar(tmp_path):
    shown = on_a_terminal(tmp_path, "obsinv", "replay", *SHOP_FILES, "--cores", "2", "-o", "two.csv")
    assert "Replaying" in shown
    assert (tmp_path / "two.csv").read_text() == invoke("replay", *SHOP_FILES, "--cores", 1).stdout


def test_a_study_in_chunks_gives_what_the_call_gives(tmp_path):
    sales = seasonal_sales(np.random.default_rng(3))
    table = table_of(sales, **COSTS, current_reorder_point=[4, None] * 7, current_order_up_to=[15, None] * 7)
    table.to_csv(tmp_path / "items.csv", index=False)
    study = load(
        tmp_path,
        "run: [r]\nstudies: {r: {model: replay, instances: items.csv, periods: 3, sweep: {backlog_cost: [2, "
        "50]}}}",
    )["r"]
    instances = instances_of(study)
    chunks = [solve_chunk(study, instances[start : start + 11], start).to_pandas() for start in (0, 11, 22)]
    results = pd.concat(chunks)
    summary = summarize(study, [results[:7], results[7:]]).set_index(["backlog_cost", "policy"])
    for cost in (2, 50):
        called = obsinv.replay(table.assign(backlog_cost=cost), periods=3).drop(columns="location")
        assert results[results.backlog_cost == cost][called.columns].values.tolist() == called.values.tolist()
        totals = called.groupby("policy")[["served", "demand"]].sum()
        assert summary.fill_rate[cost].to_dict() == pytest.approx((totals.served / totals.demand).to_dict())


def test_the_benchmark_compares_where_both_policies_reach():
    points = pd.DataFrame(
        {"fill_rate": [0.8, 1.0, 0.94, 0.84], "cost": [1, 3, 4, 2]},
        pd.Index(["obsinv"] * 2 + ["textbook"] * 2, name="policy"),
    )
    expected = [[0.84, 1.4, 2, 0.3], [0.85, 1.5, 2.2, 7 / 22], [0.9, 2, 3.2, 0.375], [0.94, 2.4, 4, 0.4]]
    assert at_equal_service(points).to_numpy() == pytest.approx(np.array(expected))
