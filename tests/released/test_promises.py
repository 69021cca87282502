"""Every release keeps working.

Each has a folder here, named for its commit. The release itself wrote `surface.json`, `results/`, the plans
and the fits in it, from the files in its `config/`. So they are never written again.
"""

import inspect
import json
import operator
import re
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from pytest import approx
from support import ROOT, call, invoke, results_of

import obsinv
from obsinv.planner.inputs.settings import Settings
from obsinv.research.studies import config
from obsinv.research.studies.schema import json_schema

HERE = Path(__file__).parent
# The folders of these studies are whole, but for their pictures. The others have only results.parquet.
WHOLE = {
    "c46137a": ["catalogue", "conjecture", "example1", "example2", "spare_parts"],
    "a3a6639": ["example1", "example2", "shop", "terms"],
    "649a3db": ["lost", "priced", "replayed"],
}
SURFACES = {release: json.loads((HERE / release / "surface.json").read_text()) for release in WHOLE}
STUDIES = [(path.parts[-4], path.parts[-2]) for path in sorted(HERE.glob("*/results/*/results.parquet"))]
# These studies learn their demand from sales. Forecasts may improve, so only their columns are promised.
LEARNT = ("shop", "replayed")

each_release = pytest.mark.parametrize("release", WHOLE)


def each_of(part):
    names = [(release, name) for release, surface in SURFACES.items() for name in surface[part]]
    return pytest.mark.parametrize(("release", "name"), names)


def configs_of(release):
    return sorted((HERE / release / "config").glob("*.yaml"))


@each_of("calls")
def test_a_call_keeps_its_arguments_and_needs_no_new_one(release, name):
    now = [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(operator.attrgetter(name)(obsinv)).parameters.values()
    ]
    released = SURFACES[release]["calls"][name]
    # A new keyword-only argument breaks no call, wherever it stands, so those go last.
    now.sort(key=lambda argument: argument[1] == "KEYWORD_ONLY" and argument not in released)
    assert now[: len(released)] == released
    assert "required" not in [default for _, _, default in now[len(released) :]]


@each_of("attributes")
def test_a_class_keeps_its_attributes(release, name):
    owner = getattr(obsinv, name)
    stored = [field.name for field in fields(owner)] if is_dataclass(owner) else []
    assert set(SURFACES[release]["attributes"][name]) <= {*dir(owner), *stored}


@each_of("flags")
def test_a_command_keeps_its_flags(release, name):
    flags = re.findall(r"--?[a-z-]+", invoke(name, "--help").stdout)
    assert set(SURFACES[release]["flags"][name]) <= set(flags)


@each_release
def test_a_config_keeps_its_keys(release):
    schema = json.loads(json_schema())
    blocks = schema["$defs"] | {"Config": schema}
    for block, keys in SURFACES[release]["config_keys"].items():
        assert set(keys) <= set(blocks[block]["properties"])


@pytest.mark.parametrize("release", list(WHOLE)[1:])  # the first had no settings
def test_settings_keep_their_keys(release):
    assert set(SURFACES[release]["settings_keys"]) <= {field.name for field in fields(Settings)}


def assert_keeps_columns(now, released):
    assert list(now)[: released.shape[1]] == list(released)


def assert_extends(now, released, rel=1e-8):
    """The released columns come first, with their values."""
    assert_keeps_columns(now, released)
    for name, column in released.items():
        if re.fullmatch(r"mean_.*_(low|high)", name):  # Student's intervals covered too seldom.
            continue
        if name == "lower_bound":  # any bound within the default tolerance is as good
            assert list(now[name]) == approx(list(column), rel=1e-4)
        elif column.dtype.kind == "f":
            assert list(now[name]) == approx(list(column), rel=rel, abs=1e-10, nan_ok=True), name
        else:
            pd.testing.assert_series_equal(now[name], column)


def table_lines(path):
    """But for the size of LaTeX's type, and with its powers of ten written as 1e-05."""
    text = re.sub(
        r"\$([\d.]+)\\times10\^\{-(\d+)\}\$", lambda power: f"{power[1]}e-{power[2]:0>2}", path.read_text()
    )
    return [line for line in text.splitlines() if not line.startswith(r"\par")]


def promise_for(study):
    return assert_keeps_columns if study in LEARNT else assert_extends


@pytest.mark.parametrize(("release", "name"), STUDIES)
def test_a_released_config_gives_the_released_results(release, name):
    study = config.load([ROOT / "config/config.yaml", *configs_of(release)]).studies[name]
    released = pd.read_parquet(HERE / release / "results" / name / "results.parquet")
    promise_for(name)(results_of(study), released)


@each_release
def test_a_released_item_table_gives_the_released_plan(release, tmp_path):
    folder, plan, schedule = HERE / release, tmp_path / "plan.csv", tmp_path / "all.csv"
    invoke("plan", folder / "config/items.csv", "-o", plan, "--schedule", schedule)
    assert_extends(pd.read_csv(plan), pd.read_csv(folder / "plan.csv"))
    # c46137a stopped with its times 1.3e-8 of a cycle from where the cost's gradient is 0.
    assert_extends(pd.read_csv(schedule), pd.read_csv(folder / "schedule.csv"), rel=2e-8)


@pytest.mark.parametrize("sales", ["sales.csv", "lines.csv"])
def test_released_settings_and_sales_give_the_released_columns(sales, tmp_path):
    """The first release had neither. These settings use every key that the second has."""
    folder, plan, schedule = HERE / "a3a6639", tmp_path / "plan.csv", tmp_path / "all.csv"
    inputs = ["--settings", folder / "config/shop/settings.yaml", "--sales", folder / "config/shop" / sales]
    invoke("plan", folder / "config/shop/export.csv", *inputs, "-o", plan, "--schedule", schedule)
    now, released = pd.read_csv(plan), pd.read_csv(folder / "learnt_plan.csv")
    assert_keeps_columns(now, released)
    assert_keeps_columns(pd.read_csv(schedule), pd.read_csv(folder / "learnt_schedule.csv"))
    assert list(now["item"]) == list(released["item"]) and (now["demand_mean"] > 0).all()
    assert_extends(now.tail(1), released.tail(1))  # the last row gives its own demand


@pytest.mark.parametrize(("items", "decision"), [("decided", "budget"), ("served", "service")])
def test_a_released_budget_or_overall_target_gives_the_released_plan(items, decision, tmp_path):
    folder, plan = HERE / "649a3db", tmp_path / "plan.csv"
    invoke(
        "plan", folder / f"config/{items}.csv", "--settings", folder / f"config/{decision}.yml", "-o", plan
    )
    reworded = {"what is owed unserved": "backorders unfilled"}
    assert_extends(pd.read_csv(plan), pd.read_csv(folder / f"{decision}.csv").replace(reworded, regex=True))


@pytest.mark.parametrize(("command", "stored"), [("plan", "learnt_plan.csv"), ("replay", "replay.csv")])
def test_a_released_ledger_with_locations_gives_the_released_rows(command, stored, tmp_path):
    """With the budget and the target above, these settings use every key that the third release has."""
    shop, output = HERE / "649a3db/config/shop", tmp_path / stored
    inputs = [shop / "export.csv", "--settings", shop / "settings.yaml", "--sales", shop / "ledger.csv"]
    invoke(command, *inputs, *(["--periods", 3] if command == "replay" else []), "-o", output)
    now, released = pd.read_csv(output), pd.read_csv(HERE / "649a3db" / stored)
    assert_keeps_columns(now, released)
    assert now[["item", "location"]].equals(released[["item", "location"]])
    if command == "replay":  # the user's own levels meet the same sales, whatever the forecast
        assert_extends(*(table[table["policy"] == "current"].iloc[:, :7] for table in (now, released)))


@each_release
def test_a_released_history_gives_the_released_fits(release):
    done = invoke("fit", HERE / release / "config/history.csv", "--as-of", "2026-01-01", "--json")
    for now, released in zip(
        json.loads(done.stdout), json.loads((HERE / release / "fit.json").read_text()), strict=True
    ):
        assert now["family"] == released.pop("family")
        assert {key: now[key] for key in released} == approx(released, rel=1e-6)


@pytest.mark.slow
@each_release
def test_a_run_takes_over_a_released_results_folder(release, tmp_path):
    folder, whole = HERE / release, WHOLE[release]
    shutil.copytree(folder / "results", tmp_path / "results")
    call(tmp_path, "obsinv", "run", *configs_of(release), "--config", f"run={whole}")
    assert [path for path in SURFACES[release]["paths"] if not (tmp_path / path).is_file()] == []
    for released in (folder / "results").glob("[!.]*/*"):
        now, study = tmp_path / released.relative_to(folder), released.parent.name
        if study not in [*whole, "paper"]:
            assert now.read_bytes() == released.read_bytes()
        elif released.suffix == ".csv":
            promise_for(study)(pd.read_csv(now), pd.read_csv(released))
        elif released.suffix == ".parquet":
            promise_for(study)(pd.read_parquet(now), pd.read_parquet(released))
            new, old = (json.loads(pq.read_schema(path).metadata[b"obsinv"]) for path in (now, released))
            assert new["format_version"] == old["format_version"] and set(old["config"]) <= set(new["config"])
        elif released.stem.startswith("table"):
            assert table_lines(now) == table_lines(released)
