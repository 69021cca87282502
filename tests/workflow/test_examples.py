"""One real run of the paper and of every example, at a tiny size."""

import html
import json
import re

import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml
from support import ROOT, call, invoke

pytestmark = pytest.mark.slow

# The five files of one lifetime each are held by the released results, and swept in lifetimes.yaml.
EXAMPLES = [
    ROOT / f"config/examples/{name}.yaml"
    for name in (
        "lifetimes",
        "capacity",
        "fading",
        "last_time_buy",
        "contract",
        "conjecture",
        "catalogue",
        "replay",
    )
]
STUDIES = {
    name: study for path in EXAMPLES for name, study in yaml.safe_load(path.read_text())["studies"].items()
}
ODD = "50% <b>R&D_1 $x {y}"
SNAKEMAKE = (
    "snakemake",
    "--snakefile",
    ROOT / "Snakefile",
    "--cores",
    "all",
    "--configfile",
    *EXAMPLES,
    "tiny.json",
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    studies = {name: {"samples": 2} for name, study in STUDIES.items() if "ranges" in study}
    studies |= {"example1": {"replicates": 3}, "example2": {"replicates": 3, "ranges": ["I1", ODD]}}
    studies["capacity"]["sweep"] = {ODD: {ODD: {}, "=1": {"parameters": {"lead_time": 1}}}}
    ranges = {ODD: {"horizon": 3, "setup_cost": [1, 2], "unit_cost": 4}}
    (folder / "tiny.json").write_text(
        json.dumps({"run": [*STUDIES, "example1", "example2"], "ranges": ranges, "studies": studies})
    )
    return folder / "results", call(folder, *SNAKEMAKE).stdout


@pytest.mark.parametrize("name", STUDIES)
def test_every_example_gives_results_a_summary_and_its_provenance(run, name):
    results, summary = (
        pd.read_parquet(run[0] / name / "results.parquet"),
        pd.read_csv(run[0] / name / "summary.csv"),
    )
    assert summary.instances.sum() == len(results) > 0
    assert all((run[0] / name / f"summary.{suffix}").stat().st_size for suffix in ("md", "tex"))
    stored = json.loads(pq.read_schema(run[0] / name / "results.parquet").metadata[b"obsinv"])
    assert (stored["format_version"], stored["config"]["name"]) == (1, name) and "scipy" in stored["versions"]


def test_the_released_columns_are_there(run):
    common = "range replicate sample horizon setup_cost unit_cost holding_cost age lifetime"
    for name, columns in {
        "lifetimes": "lifetime_c lifetime_scale demand_rate n approx_cost optimal_cost deviation"
        " optimum_source lower_bound ignore_cost surcharge_cost",
        "capacity": "demand demand_mean lead_time optimal_cost reorder_points order_up_to"
        " is_min_max write_off fill_rate ignore_cost surcharge_cost",
        "conjecture": "backlog_cost n approx_cost optimal_cost deviation",
        "catalogue": "item order_now next_order_time reorder_point order_up_to"
        " expected_cost write_off saving",
    }.items():
        assert set(f"{common} {columns}".split()) <= set(
            pq.read_schema(run[0] / name / "results.parquet").names
        )


def test_the_paper_s_tables_come_in_three_formats_and_the_run_says_how_they_agree(run):
    assert len(list((run[0] / "paper").glob("table[1-6].*"))) == 18
    assert list(pd.read_csv(run[0] / "paper/table5.csv")) == ["n", ODD, "I1"]
    inside = pd.read_csv(run[0] / "paper/comparison.csv").inside
    assert f"{inside.sum()} of 40 published cells agree" in run[1] and "results/paper/" in run[1]


def test_a_plan_study_gives_what_the_command_gives(run, tmp_path):
    invoke("plan", ROOT / "config/examples/items.csv", "-o", tmp_path / "plan.parquet")
    plan, study = (
        pq.read_table(path) for path in (tmp_path / "plan.parquet", run[0] / "catalogue/results.parquet")
    )
    names = [f"planned_{name}" if name.startswith("demand") else name for name in plan.column_names]
    assert study.select(names).to_pylist() == plan.rename_columns(names).to_pylist()


def test_a_sweep_has_its_effects_and_every_figure_its_pdf(run):
    assert {path.suffix for path in run[0].glob("capacity/effects.*")} == {
        ".csv",
        ".md",
        ".tex",
        ".png",
        ".pdf",
    }
    assert set(pd.read_csv(run[0] / "capacity/effects.csv").factor) == {"capacity", ODD}
    assert all(path.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for path in run[0].glob("*/*.png"))


def test_the_page_has_everything_and_needs_no_network(run):
    page = (run[0] / "report.html").read_text(encoding="utf-8")
    assert all(f'id="study-{name}"' in page for name in STUDIES)
    shown = {f"{study}/{name}.png" for name, study in re.findall(r'alt="The (\w+) figure of (\w+)', page)}
    drawn = {path.relative_to(run[0]).as_posix() for path in run[0].glob("*/*.png")}
    empty = {"example1/shortcuts.png", "lifetimes/convergence.png", "contract/convergence.png"}
    assert drawn - shown == {"paper/comparison.png", *empty}
    assert page.count("<img") == len(shown) + 1
    assert html.escape(ODD) in page and "<b>" not in page
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_snakemake_s_own_views_work_and_find_nothing_to_redo(run):
    folder = run[0].parent
    assert "Nothing to be done" in call(folder, *SNAKEMAKE, "--dry-run").stdout
    assert 'label = "optimum"' in call(folder, *SNAKEMAKE, "--rulegraph").stdout
    call(folder, *SNAKEMAKE, "--report", "snakemake.html")
    assert "convergence.png" in (folder / "snakemake.html").read_text(encoding="utf-8")
