"""Results that go elsewhere: they say what made them, and a copy is not solved again."""

import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pyarrow.parquet as pq
import pytest
from small_study import NOTHING, OBSINV, RULES, STUDY, TARGET
from support import ROOT, call

import obsinv
from obsinv.research.studies.provenance import commit_of

pytestmark = pytest.mark.slow


def test_results_and_the_report_say_what_made_them(first_run):
    results = first_run[0] / "results"
    about = json.loads(pq.read_schema(results / "mine/results.parquet").metadata[b"obsinv"])
    assert (about["versions"]["obsinv"], about["commit"]) == (obsinv.__version__, commit_of(ROOT))
    page = (results / "report.html").read_text(encoding="utf-8")
    assert f"obsinv {obsinv.__version__}" in page and (about["commit"] or "") in page
    assert (results / "mine/source/rules.py").read_text() == RULES
    assert json.loads((results / "mine/source/config.json").read_text()) == about["config"]
    assert pd.read_csv(results / "mine/work/benchmarks/0-4.tsv", sep="\t").s[0] > 0


def test_a_copy_whose_inputs_are_newer_than_its_results_is_current(first_run, folder):
    copy = shutil.copytree(first_run[0] / "results", folder / "results")
    for path in copy.rglob("*"):
        backwards = 3 * 10**18 - path.stat().st_mtime_ns
        os.utime(path, ns=(backwards, backwards))
    assert NOTHING in call(folder, *OBSINV).stdout
    assert "join:" in call(folder, *OBSINV, "-n", "--forcerun", "optimum").stdout


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_clone_is_current_until_its_config_changes(finished, tmp_path):
    user = "-c", "user.name=test", "-c", "user.email=test@example.org"
    steps = "init", "add results mine.yaml rules.py", "commit --message Results", "clone . ../clone"
    for words in steps:
        subprocess.run(["git", *user, *words.split()], cwd=finished, check=True, capture_output=True)
    assert NOTHING in call(tmp_path / "clone", *OBSINV, "-n").stdout
    (tmp_path / "clone/mine.yaml").write_text(STUDY + "seed: 1")
    assert "optimum:" in call(tmp_path / "clone", *OBSINV, "-n").stdout


def test_a_clone_s_jobs_run_the_clone_though_another_obsinv_is_installed(folder):
    for name in ("obsinv", "workflow", "config"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "Snakefile", folder)
    with (folder / "obsinv/research/studies/store.py").open("a") as module:
        module.write("\nimport sys\nprint('the clone', file=sys.stderr)\n")
    (folder / "mine.yaml").write_text(STUDY.replace('"rules.py:once"', ""))
    call(
        folder, "snakemake", "results/mine/work/instances.parquet", "-c1", "--configfile", "mine.yaml", env={}
    )
    assert "the clone" in (folder / "logs/mine/sample.log").read_text()


def test_a_new_table_or_style_solves_nothing_and_a_dropped_table_goes(finished):
    def redone():
        return set(re.findall(r"rule (\w+):", call(finished, *OBSINV, "-n").stdout)) - {
            "all",
            "record",
            "report",
        }

    edited = STUDY.replace("errors:", "costs:").replace("mean_deviation", "mean_cost")
    (finished / "mine.yaml").write_text(edited)
    assert redone() == {"pivot"}
    (finished / "mine.yaml").write_text(edited + "style: mine.mplstyle")
    (finished / "mine.mplstyle").write_text("font.size: 8")
    assert redone() == {"summary", "convergence", "pivot", "figures_convergence_shortcuts_stock"}
    before = (finished / TARGET).stat().st_mtime_ns
    call(finished, *OBSINV, "results/mine/costs.tex")
    assert (finished / TARGET).stat().st_mtime_ns == before and not list(
        finished.glob("results/mine/errors.*")
    )


def test_a_mistake_in_the_style_stops_the_run_before_any_job(folder):
    (folder / "mine.yaml").write_text(STUDY + "style: mine.mplstyle")
    (folder / "mine.mplstyle").write_text("font.size: 8\nfont.famly: serif")
    done = call(folder, *OBSINV, check=False)
    assert done.returncode and "mine.mplstyle, line 2" in done.stdout and not (folder / "results").exists()


def test_snakemake_s_linter_finds_nothing(folder):
    printed = call(
        folder, "snakemake", "-s", ROOT / "Snakefile", "--lint", "--configfile", "mine.yaml"
    ).stdout
    assert "good condition" in printed
