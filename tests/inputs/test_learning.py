"""What rows learn from the sales, and what the user is told of it."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from simulated_sales import MONTH, christmas, generations, rates, rise_and_fall
from support import invoke, load, results_of

import obsinv
from obsinv.errors import InputError
from obsinv.planner.inputs.item_table import Sources, read_items
from obsinv.planner.inputs.settings import read_settings

COSTS = {"setup_cost": 0, "unit_cost": 1, "holding_cost": 0, "backlog_cost": 20, "horizon": 12}
ONE_BUY = COSTS | {"lifetime": "deterministic", "last_order": 0, "lost_sales": True}


def table_of(units, frequency="MS"):
    days = pd.date_range("2018-01-01", periods=units.shape[1], freq=frequency).strftime("%Y-%m-%d")
    return pd.DataFrame(units, [f"P{at}" for at in range(len(units))], days).reset_index(names="item")


def read(items, sales, defaults=(), **settings):
    return read_items(Sources(pd.DataFrame(items), {"defaults": ONE_BUY | dict(defaults), **settings}, sales))


@pytest.fixture
def seasonal():
    """30 months to June, so December is the sixth period ahead."""
    rng = np.random.default_rng(0)
    return table_of(rng.poisson(rates(rng, 40, 10, 30) * christmas(30, MONTH) * 0.98 ** np.arange(30)))


@pytest.fixture
def lives():
    """The weekly sales of items that live for 40 weeks, their ages now, and which are alive."""
    rng = np.random.default_rng(0)
    means, ages, _ = generations(rng, 150, 130, rise_and_fall)
    return table_of(rng.poisson(means), "W-MON"), ages[:, -1] + 1, means[:, -1] > 0


def test_items_outside_the_table_are_evidence_of_its_seasons(seasonal):
    items = read({"item": ["P0"]}, seasonal.iloc[:, :19])  # too short for one item alone to show a season
    factors = items.rows[0]["learnt_factors"]["by_period"]
    assert np.argmax(factors) == 5
    assert any("keeps the seasons, since" in note and "has no life cycle" in note for note in items.notes)
    assert "learnt_factors" not in read({"item": ["P0"]}, seasonal.iloc[:1, :19]).rows[0]


def test_all_false_gives_a_flat_level(seasonal):
    items = read({"item": ["P0"]}, seasonal, forecast={"seasons": False, "trend": False, "life_cycle": False})
    assert "learnt_factors" not in items.rows[0]
    assert any("has no seasons, since the settings say so" in note for note in items.notes)


def test_a_row_s_own_trend_and_uncertainty_replace_the_learnt(seasonal):
    own = {"item": ["P0", "P0"], "demand_trend": [None, 0], "demand_uncertainty": [None, 0]}
    learnt, given = read(own, seasonal, {"horizon": 13}).rows
    assert "learnt_uncertainty" in learnt and "learnt_uncertainty" not in given
    falling, level = (row["learnt_factors"]["by_period"] for row in (learnt, given))
    assert falling[-1] < 0.9 * falling[0] and level[-1] == level[0]


@pytest.mark.parametrize(
    ("headings", "first_day"),
    [
        (["2019", "2020", "2021", "2023"], date(2019, 1, 1)),
        (["2021-Q3", "2021-Q4", "2022-Q2"], date(2021, 7, 1)),
        (["2021-11", "2021-12", "2022-02"], date(2021, 11, 1)),
        (["2020-W52", "2020-W53", "2021-W02"], date(2020, 12, 21)),
        (["2021-01-06", "2021-01-13", "2021-01-27"], date(2021, 1, 6)),
    ],
)
def test_periods_are_placed_by_their_dates(headings, first_day):
    sales = pd.DataFrame({"item": ["A"]} | {heading: [1] for heading in headings})
    timeline = read({"item": ["A"]}, sales).past.timeline
    assert (timeline.first_day, timeline.times[-1]) == (first_day, len(headings))


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [({"season": True}, "seasons"), ({"trend": "maybe"}, "auto, true or false"), (False, "keys with values")],
)
def test_a_bad_choice_is_refused(forecast, cause):
    with pytest.raises(InputError, match=cause):
        read_settings({"forecast": forecast}, [])


def test_a_bulk_sale_is_named_and_moves_no_other_buy():
    units = np.random.default_rng(0).poisson([[24], [15], [16]], (3, 12))
    before = obsinv.plan(table_of(units), settings={"defaults": ONE_BUY})
    units[2, 9] = 900
    after = obsinv.plan(table_of(units), settings={"defaults": ONE_BUY})
    assert list(after["order_now"][:2]) == approx(list(before["order_now"][:2]), rel=0.15)
    assert ["900 in 2018-10" in str(warning) for warning in after["warning"]] == [False, False, True]


def test_a_learnt_lifetime_comes_with_an_age(lives):
    sales, ages, alive = lives
    young, gone = np.flatnonzero(alive & (ages < 20))[0], np.flatnonzero(~alive & (ages > 90))[0]
    table = {
        "item": [f"P{young}", f"P{young}", f"P{gone}", "new"],
        "age": [None, 3, None, None],
        "demand_mean": [None, None, None, 5],
    }
    items = read(table, sales, {"lifetime": "learnt"})
    assert [row["age"] for row in items.rows[:2]] == [approx(ages[young], abs=1), 3]
    assert [row["lifetime_mean"] for row in items.rows] == approx([40] * 4, rel=0.15)
    assert items.rows[2]["demand_mean"] == 0 and "taken to have ended" in items.table.warnings[2][0]
    assert (items.rows[3]["age"], items.rows[3]["demand_mean"]) == (0, 5)


def test_a_learnt_lifetime_buys_less_than_a_certain_one(lives):
    table = pd.DataFrame({"item": ["P0"] * 2, "lifetime": ["Learnt", "deterministic"], "demand_mean": 5})
    planned = obsinv.plan(table, sales=lives[0], settings={"defaults": ONE_BUY | {"horizon": 150, "age": 0}})
    # One life in twenty lasts 65 weeks.
    assert list(planned["order_now"]) == approx([5 * 65, 5 * 150], rel=0.15)


def test_ends_that_no_lifetime_allows_for_are_noted(lives):
    assert any("`lifetime: learnt`" in note for note in read({"item": ["P0"]}, lives[0]).notes)


def test_a_lifetime_that_cannot_be_learnt_says_what_to_give(seasonal, lives):
    table, settings = pd.DataFrame({"item": ["P0"], "lifetime": "learnt"}), {"defaults": ONE_BUY}
    with pytest.raises(InputError, match=r"too few ends.* 0 of the 40 items.*lifetime_mean"):
        obsinv.plan(table, sales=seasonal, settings=settings)
    with pytest.raises(InputError, match="needs the past sales"):
        obsinv.plan(table.assign(demand_mean=3), settings=settings)
    with pytest.raises(InputError, match="leave out lifetime_mean"):
        obsinv.plan(table.assign(lifetime_mean=3), sales=lives[0], settings=settings)


def test_a_study_learns_what_a_plan_does(lives, tmp_path):
    sales, _, alive = lives
    files = {name: tmp_path / f"{name}.csv" for name in ("instances", "sales")}
    sales.to_csv(files["sales"], index=False)
    sales.loc[alive, ["item"]].head(3).to_csv(files["instances"], index=False)
    settings = {"defaults": ONE_BUY | {"lifetime": "learnt"}}
    (tmp_path / "settings.yaml").write_text(yaml.safe_dump(settings))
    study = {"model": "plan", "settings": str(tmp_path / "settings.yaml")}
    study |= {name: str(path) for name, path in files.items()}
    results = results_of(load(tmp_path, yaml.safe_dump({"studies": {"mine": study}}))["mine"])
    planned = obsinv.plan(files["instances"], sales=files["sales"], settings=settings)
    assert list(results["order_now"]) == list(planned["order_now"]) and planned["order_now"].all()


def test_fit_reads_lives_from_sales(lives, tmp_path):
    path = tmp_path / "sales.csv"
    lives[0].to_csv(path, index=False)
    weeks = invoke("fit", "--sales", path, "--json", "--unit", "weeks", "--plot", tmp_path / "lives.png")
    days = invoke("fit", "--sales", path, "--json", "--unit", "days")
    in_weeks, in_days = (json.loads(done.stdout)[0]["mean"] for done in (weeks, days))
    assert in_weeks == approx(40, rel=0.15) and in_days == approx(7 * in_weeks, rel=1e-4)
    assert (tmp_path / "lives.png").stat().st_size

    early = invoke("fit", "--sales", path, "--as-of", "2018-03-31")
    assert early.exit_code == 2 and "too few ends" in early.stderr
    for arguments in ((), (path, "--sales", path)):
        assert "one of the two" in invoke("fit", *arguments).stderr


def test_fit_takes_no_skipped_silence_for_an_end(lives, tmp_path):
    sales, settings = lives[0], tmp_path / "settings.yaml"
    sales.iloc[:, :-20].to_csv(tmp_path / "shorter.csv", index=False)
    sales.iloc[:, -20:] = 0
    sales.to_csv(tmp_path / "lost.csv", index=False)
    settings.write_text("skip: [{from: 111, to: 130}]")
    shorter, skipped = (
        json.loads(invoke("fit", "--json", "--sales", *words).stdout)[0]["mean"]
        for words in ([tmp_path / "shorter.csv"], [tmp_path / "lost.csv", "--settings", settings])
    )
    assert skipped == approx(shorter, rel=0.01)
