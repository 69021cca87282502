"""The wheel, in an environment and a folder that have spaces in their paths."""

import os
import re
import shutil
import site
import venv

import pandas as pd
import pytest
from support import ITEMS, ROOT, call

pytestmark = pytest.mark.slow

STUDIES = """
run: [one, two]
ranges: {été: {horizon: [1, 5], setup_cost: 9, unit_cost: 3, holding_cost: 1}}
studies:
  one: {lifetime: deterministic, ranges: [été], samples: 2}
  two: {model: plan, instances: items.csv}
"""
COMPUTING = {"sample", "optimum", "join"}
DRAWING = {"record", "summary", "comparisons", "convergence", "figures_convergence_shortcuts_stock", "report"}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    home = tmp_path_factory.mktemp("my projects")
    call(ROOT, "python", "-m", "hatchling", "build", "--target", "wheel", "--directory", home)
    venv.create(home / "the env")
    python = home / "the env/bin/python"
    call(home, "pip", "--python", python, "install", "--no-index", "--no-deps", *home.glob("*.whl"))
    (packages,) = (home / "the env/lib").glob("*/site-packages")
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    folder = home / "it's a $study"
    folder.mkdir()
    (folder / "my study.yaml").write_text(STUDIES, encoding="utf-16")
    (folder / "items.csv").write_text(ITEMS, encoding="utf-8")

    # The checkout's compiled code fits the same sources, wherever they are.
    for compiled in ROOT.glob("obsinv/**/obsinv-kernels/*/*.zip"):
        (packages / compiled.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, packages / compiled.relative_to(ROOT))

    def run(*options):
        return call(folder, python.with_name("obsinv"), "run", "my study.yaml", *options).stdout

    run()
    return folder, packages / "obsinv", run


def redone(installed, path, edit):
    """The rules and studies that a run would redo after an edit, which is then taken back."""
    before, stamp = path.read_bytes(), path.stat()
    path.write_bytes(edit(before))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))  # the content alone must tell
    try:
        printed = installed[2]("--dry-run")
    finally:
        path.write_bytes(before)
        os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    return set(re.findall(r"rule (\w+):", printed)) - {"all"}, set(
        re.findall(r"wildcards: study=(\w+)", printed)
    )


def test_the_wheel_runs_the_workflow_from_a_config_in_utf_16(installed):
    folder, _, run = installed
    assert set(pd.read_csv(folder / "results/one/summary.csv")["range"]) == {"été"}
    assert (folder / "results/report.html").exists()
    assert "Nothing to be done" in run()


def test_the_wheel_has_the_slurm_profile(installed):
    assert "pipeline/profiles/slurm" in installed[2]("--profile", "slurm", "--dry-run")


def test_a_change_to_one_study_reruns_that_study_alone(installed):
    edit = lambda text: text.decode("utf-16").replace("samples: 2", "samples: 3").encode("utf-16")  # noqa: E731
    assert redone(installed, installed[0] / "my study.yaml", edit)[1] == {"one"}
    assert redone(installed, installed[0] / "items.csv", lambda text: text.replace(b"350", b"351"))[1] == {
        "two"
    }


@pytest.mark.parametrize(
    ("module", "rules", "studies"),
    [
        ("research/reporting/page.html", DRAWING, {"one", "two"}),
        ("pipeline/workflow/scripts/optimum.py", COMPUTING | DRAWING, {"one", "two"}),
        ("planner/inputs/sales/invoice_lines.py", {*COMPUTING, "record", "summary", "report"}, {"two"}),
    ],
)
def test_a_change_to_the_library_reruns_what_it_affects(installed, module, rules, studies):
    assert redone(installed, installed[1] / module, lambda text: text + b"\n") == (rules, studies)


def test_reinstalling_the_wheel_reruns_nothing(installed):
    for path in installed[1].rglob("*"):
        path.touch()
    assert "Nothing to be done" in installed[2]("--dry-run")


def test_the_same_install_by_another_path_reruns_nothing(installed, tmp_path):
    folder, package, _ = installed
    (tmp_path / "link").symlink_to(folder.parent / "the env")
    shutil.copytree(package, tmp_path / "moved/obsinv")
    words = tmp_path / "link/bin/python", tmp_path / "link/bin/obsinv", "run", "my study.yaml"
    moved = {"PYTHONPATH": str(tmp_path / "moved")}
    assert "Nothing to be done" in call(folder, *words, "-n", env=moved).stdout
    assert str(tmp_path / "moved") in call(folder, *words, "-npF", env=moved).stdout


def test_a_cluster_job_gets_the_config_without_the_environment(installed, tmp_path):
    """As under qsub. Snakemake leaves the path of this Python, which has spaces, without quotes."""
    target, submit = "results/one/work/instances.parquet", 'env -i PATH=/usr/bin:/bin HOME="$HOME" bash'
    executor = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit
    installed[2](
        target, "--directory", tmp_path, "--jobs", "1", "--seconds-between-status-checks", "1", *executor
    )
    assert (tmp_path / target).read_bytes() == (installed[0] / target).read_bytes()
