"""Release 0.1.0 keeps working. It wrote `surface.json` and `results/` itself, from `config/`."""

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
from obsinv.studies import config
from obsinv.studies.schema import json_schema

HERE = Path(__file__).parent / "c46137a"
SURFACE = json.loads((HERE / "surface.json").read_text())
CONFIGS = sorted((HERE / "config").glob("*.yaml"))
STUDIES = sorted(path.parent.name for path in HERE.glob("results/*/results.parquet"))
# The folders of these are whole, but for their pictures. Together they have every kind of study.
WHOLE = ["catalogue", "conjecture", "example1", "example2", "spare_parts"]


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_a_call_keeps_its_arguments_and_needs_no_new_one(name):
    now = [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(operator.attrgetter(name)(obsinv)).parameters.values()
    ]
    released = SURFACE["calls"][name]
    assert now[: len(released)] == released
    assert "required" not in [default for _, _, default in now[len(released) :]]


@pytest.mark.parametrize("name", SURFACE["attributes"])
def test_a_class_keeps_its_attributes(name):
    owner = getattr(obsinv, name)
    stored = [field.name for field in fields(owner)] if is_dataclass(owner) else []
    assert set(SURFACE["attributes"][name]) <= {*dir(owner), *stored}


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_keeps_its_flags(command):
    assert set(SURFACE["flags"][command]) <= set(re.findall(r"--?[a-z-]+", invoke(command, "--help").stdout))


def test_a_config_keeps_its_keys():
    schema = json.loads(json_schema())
    blocks = schema["$defs"] | {"Config": schema}
    for block, keys in SURFACE["config_keys"].items():
        assert set(keys) <= set(blocks[block]["properties"])


def assert_extends(now, released, rel=1e-8):
    """The released columns come first, with their values."""
    assert list(now)[: released.shape[1]] == list(released)
    for name, column in released.items():
        if name == "lower_bound":  # any bound within the default tolerance is as good
            assert list(now[name]) == approx(list(column), rel=1e-4)
        elif column.dtype.kind == "f":
            assert list(now[name]) == approx(list(column), rel=rel, abs=1e-10, nan_ok=True), name
        else:
            pd.testing.assert_series_equal(now[name], column)


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_config_gives_the_released_results(name, tmp_path):
    study = config.load([ROOT / "config/config.yaml", *CONFIGS]).studies[name]
    assert_extends(results_of(study), pd.read_parquet(HERE / "results" / name / "results.parquet"))


def test_a_released_item_table_gives_the_released_plan(tmp_path):
    invoke("plan", HERE / "config/items.csv", "-o", tmp_path / "plan.csv", "--schedule", tmp_path / "all.csv")
    assert_extends(pd.read_csv(tmp_path / "plan.csv"), pd.read_csv(HERE / "plan.csv"))
    # The release stopped with its times 1.3e-8 of a cycle from where the cost's gradient is 0.
    assert_extends(pd.read_csv(tmp_path / "all.csv"), pd.read_csv(HERE / "schedule.csv"), rel=2e-8)


def test_a_released_history_gives_the_released_fits():
    done = invoke("fit", HERE / "config/history.csv", "--as-of", "2026-01-01", "--json")
    for now, released in zip(
        json.loads(done.stdout), json.loads((HERE / "fit.json").read_text()), strict=True
    ):
        assert now["family"] == released.pop("family")
        assert {key: now[key] for key in released} == approx(released, rel=1e-6)


@pytest.mark.slow
def test_a_run_takes_over_a_released_results_folder(tmp_path):
    shutil.copytree(HERE / "results", tmp_path / "results")
    call(tmp_path, "obsinv", "run", *CONFIGS, "--config", f"run={WHOLE}")
    assert [path for path in SURFACE["paths"] if not (tmp_path / path).is_file()] == []
    for released in (HERE / "results").glob("*/*"):
        now = tmp_path / released.relative_to(HERE)
        if released.parent.name not in [*WHOLE, "paper"]:
            assert now.read_bytes() == released.read_bytes()
        elif released.suffix == ".csv":
            assert_extends(pd.read_csv(now), pd.read_csv(released))
        elif released.suffix == ".parquet":
            assert_extends(pd.read_parquet(now), pd.read_parquet(released))
            new, old = (json.loads(pq.read_schema(path).metadata[b"obsinv"]) for path in (now, released))
            assert new["format_version"] == old["format_version"] and set(old["config"]) <= set(new["config"])
        elif released.stem.startswith("table"):
            assert now.read_text() == released.read_text()
