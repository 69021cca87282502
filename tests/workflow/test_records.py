"""What the digests cover, and what results say of their making. No workflow is run here."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from support import ITEMS, ROOT, load, results_of

from obsinv.research.running import SCRIPTS
from obsinv.research.running.code_digests import code_digest, computing_files, drawing_files
from obsinv.research.running.file_times import restore_times, save_times
from obsinv.research.running.records import drawing_record, study_record
from obsinv.research.studies.provenance import commit_of, copy_source

PAPER, RANDOM, PLAN = ("continuous", False), ("periodic", False), ("plan", True)
KINDS = {PAPER, RANDOM, PLAN}


@pytest.mark.parametrize(
    ("file", "solved_again", "is_drawn_again"),
    [
        ("obsinv/cli.py", set(), False),
        ("obsinv/commands/run.py", set(), False),
        ("obsinv/research/studies/schema.py", set(), False),
        ("obsinv/planner/pages/orders.html", set(), False),
        ("obsinv/planner/inputs/sales/invoice_lines.py", {PLAN}, False),
        ("obsinv/files/formats/xlsx.py", {PLAN}, False),
        ("obsinv/research/studies/kinds/continuous.py", {PAPER}, False),
        ("obsinv/research/studies/intervals.py", set(), True),
        ("obsinv/research/reporting/page.html", set(), True),
        ("obsinv/files/canvas.py", set(), True),
        ("workflow/scripts/figures.py", set(), True),
        ("workflow/scripts/optimum.py", KINDS, False),
        ("obsinv/models/steady/kernels.py", {PAPER, PLAN}, True),
        ("obsinv/models/periodic/kernels/backward.py", {RANDOM, PLAN}, True),
        ("obsinv/models/distributions/lifetime.py", KINDS, True),
    ],
)
def test_a_file_counts_only_for_the_kinds_that_run_it(file, solved_again, is_drawn_again):
    assert (ROOT / file).exists()
    assert {kind for kind in KINDS if ROOT / file in computing_files(*kind)} == solved_again
    assert (ROOT / file in drawing_files()) == is_drawn_again


def test_every_script_but_the_record_s_is_in_a_digest():
    assert set(SCRIPTS.glob("*.py")) - computing_files(*PAPER) - drawing_files() == {SCRIPTS / "record.py"}


@pytest.mark.parametrize(
    "body",
    [
        "ranges: [I1], lifetime: {family: gamma, params: {mean: 5, sd: 2}}, policies: [ignore, clairvoyant]",
        "ranges: [I1], model: periodic, lifetime: uniform, demand: {pmf: {1: 1}},"
        " parameters: {backlog_cost: 30}",
        "ranges: [I1], model: poisson, lifetime: uniform, n: [1], parameters: {backlog_cost: 30}",
        "instances: items.csv, model: plan",
    ],
)
def test_all_code_that_a_study_calls_is_in_its_digest(tmp_path, body):
    (tmp_path / "items.csv").write_text(ITEMS, encoding="utf-8")
    study = load(tmp_path, f"studies: {{mine: {{{body}{', samples: 1' * ('I1' in body)}}}}}")["mine"]
    results_of(study)  # This leaves no import or compiling for the second time.
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        results_of(study)
    finally:
        sys.setprofile(None)
    ours = {path for path in map(Path, called) if path.is_relative_to(ROOT / "obsinv")}
    checks = {ROOT / "obsinv/research/studies/dry_run.py"}  # They refuse a study, and change no number.
    if study.model == "continuous":
        checks.add(ROOT / "obsinv/models/periodic/terms.py")
    assert len(ours) > 10 and ours - checks <= computing_files(study.model, bool(study.instances))


@pytest.mark.parametrize(
    ("line", "fits", "plans"),
    [
        ("from obsinv import Lifetime", False, False),
        ("from obsinv import (\n    Lifetime,\n    fit_lifetime as fit,\n)", True, False),
        ("import os, obsinv", True, True),
        ("from obsinv import *", True, True),
    ],
)
def test_what_the_user_s_code_imports_counts_too(tmp_path, line, fits, plans):
    (tmp_path / "mine.py").write_text(line)
    names = {path.name for path in computing_files(*PAPER, [tmp_path / "mine.py"])}
    assert ("lifetime_fit.py" in names, "invoice_lines.py" in names) == (fits, plans)
    assert "backward.py" in names  # The user's code may solve the model's `discretize(n)`.


def test_a_digest_goes_by_content_and_not_by_place(tmp_path):
    for name, text in {"a": "x = 1", "b": "x = 1", "c": "x = 2"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "file.py").write_text(text)
    for digest in (lambda path: code_digest([path], []), lambda path: drawing_record(str(path)).digest):
        a, b, c = (digest(tmp_path / name / "file.py") for name in "abc")
        assert a == b != c


def test_an_edit_to_a_needed_file_changes_the_record_and_one_to_tables_or_style_does_not(tmp_path):
    def digest(more="", top=""):
        body = f"lifetime: uniform, ranges: [I1], needs: [lives.csv]{more}"
        return study_record(load(tmp_path, f"{top}\nstudies: {{mine: {{{body}}}}}")["mine"]).digest

    (tmp_path / "lives.csv").write_text("1")
    (tmp_path / "a.mplstyle").touch()
    before = digest()
    assert digest(", tables: {a: {rows: [n], value: mean_cost}}", "style: a.mplstyle") == before
    (tmp_path / "lives.csv").write_text("2")
    assert digest() != before


def test_a_copy_gets_its_times_back_but_for_an_edited_file(tmp_path):
    results, times = tmp_path / "results", {".records/a": 10**18, "b": 10**18 + 5, "c": 10**18 + 9}
    (results / ".records").mkdir(parents=True)
    for name, time in times.items():
        (results / name).write_text(name)
        os.utime(results / name, ns=(time, time))
    save_times(results)
    copy = shutil.copytree(results, tmp_path / "copy", copy_function=shutil.copy)
    (copy / "c").write_text("edited")
    (results / "b").touch()
    for folder in (results, copy):
        restore_times(folder)
    assert [(copy / name).stat().st_mtime_ns == time for name, time in times.items()] == [True, True, False]
    assert (results / "b").stat().st_mtime_ns != times["b"]  # In the original, a time means what it says.


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_is_that_of_obsinv_s_own_clone(tmp_path):
    def git(*words):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    (tmp_path / "Snakefile").touch()
    (tmp_path / "site-packages").mkdir()
    assert commit_of(tmp_path) is None
    for words in (["init"], ["add", "."], ["commit", "--message", "Begin"]):
        git(*words)
    (tmp_path / "notes.txt").touch()
    assert commit_of(tmp_path) == git("rev-parse", "HEAD")
    assert commit_of(tmp_path / "site-packages") is None  # an install inside the user's own repository
    (tmp_path / "Snakefile").write_text("edited")
    assert commit_of(tmp_path) == git("rev-parse", "HEAD") + "-dirty"


def test_the_copy_of_the_source_has_files_of_one_name_and_what_they_import(tmp_path):
    files = {
        "a/rules.py": "import helper\ndef one(model): ...",
        "a/helper.py": "",
        "b/rules.py": "def two(model): ...",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    body = "lifetime: uniform, ranges: [I1], policies: ['a/rules.py:one', 'b/rules.py:two']"
    copy_source(load(tmp_path, f"studies: {{mine: {{{body}}}}}")["mine"], tmp_path / "source")
    assert {name: (tmp_path / "source" / name).read_text() for name in files} == files
    assert json.loads((tmp_path / "source/config.json").read_text())["ranges"]["I1"]["setup_cost"] == [5, 20]


def test_the_conda_environment_has_the_package_s_requirements_but_those_of_the_command():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((ROOT / "workflow/envs/obsinv.yaml").read_text())["dependencies"]
    missing = set(required) - {re.sub(" |-base", "", line) for line in listed}
    assert {re.match(r"\w+", line)[0] for line in missing} == {"pygments", "rich", "snakemake", "typer"}
