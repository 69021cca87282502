"""What a run takes to be current, with Snakemake's own notes in .snakemake/ and without them."""

import re
import shutil

import pandas as pd
import pytest
from small_study import NOTHING, OBSINV, STUDY, TARGET
from support import ROOT, call, load, results_of

pytestmark = pytest.mark.slow

EDITED = STUDY + "seed: 1\n"


def files_in(folder):
    return {
        path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*") if path.is_file()
    }


@pytest.mark.parametrize(
    ("command", "result"),
    [
        (("snakemake", TARGET, "-c2", "-s", ROOT / "Snakefile", "--configfile", "mine.yaml"), TARGET),
        (("snakemake", f"stock/{TARGET}", "-c2", "-s", "host.smk"), f"stock/{TARGET}"),
    ],
    ids=["plain", "module"],
)
def test_a_result_follows_an_edit_and_its_undoing_without_snakemake_s_notes(folder, command, result):
    for text in (STUDY, EDITED, STUDY):
        expected = results_of(load(folder, text)["mine"])
        call(folder, *command)
        pd.testing.assert_frame_equal(pd.read_parquet(folder / result), expected)
        shutil.rmtree(folder / ".snakemake")
    assert NOTHING in call(folder, *command).stdout


@pytest.mark.parametrize(
    ("command", "result"),
    [
        ((*OBSINV, TARGET), TARGET),
        (("snakemake", f"stock/{TARGET}", "-c2", "-s", "host.smk"), f"stock/{TARGET}"),
    ],
    ids=["obsinv", "module"],
)
def test_a_dry_run_changes_nothing_and_touch_makes_an_edit_current(finished, command, result):
    folder = finished
    shutil.copytree(folder / "results", folder / "stock/results", copy_function=shutil.copy)
    assert NOTHING in call(folder, *command).stdout
    results = (folder / result).parents[1]
    before = files_in(results)
    (folder / "mine.yaml").write_text(EDITED)
    assert "optimum:" in call(folder, *command, "-n").stdout and files_in(results) == before

    call(folder, *command, "--touch")
    assert NOTHING in call(folder, *command).stdout
    shutil.rmtree(folder / ".snakemake")
    assert NOTHING in call(folder, *command).stdout
    assert (folder / result).read_bytes() == before[folder / result][1]


def test_chunks_of_an_earlier_config_are_never_joined(folder):
    for text, size in ((STUDY, 2), (EDITED, 4), (EDITED, 2)):
        study = load(folder, text.replace("samples: 4", f"samples: 4\n    chunk_size: {size}"))["mine"]
        call(folder, *OBSINV, TARGET)
        pd.testing.assert_frame_equal(pd.read_parquet(folder / TARGET), results_of(study))


def test_the_report_follows_the_list_of_studies(folder):
    (folder / "items.csv").write_text(
        "item,horizon,demand_rate,setup_cost,unit_cost,holding_cost\na,5,1,1,1,1\n"
    )
    study = "{model: plan, instances: items.csv, lifetime: uniform}"
    for names in (["a", "work"], ["work"]):
        load(folder, f"run: {names}\nstudies: {{a: {study}, work: {study}}}")
        call(folder, *OBSINV, "results/report.html")
        assert re.findall(r'id="study-(\w+)"', (folder / "results/report.html").read_text()) == names
        shutil.rmtree(folder / ".snakemake")


def test_moving_the_user_s_files_reruns_nothing_and_later_jobs_find_them(finished):
    (finished / "moved").mkdir()
    for name in ("mine.yaml", "rules.py"):
        (finished / name).rename(finished / "moved" / name)
    elsewhere, again = finished, ("obsinv", "run", "moved/mine.yaml", TARGET)
    assert NOTHING in call(elsewhere, *again).stdout
    assert "100%" in call(elsewhere, *again, "--forcerun", "optimum").stdout
    assert "moved/rules.py" in (finished / "results/mine/source/config.json").read_text()


def test_a_cluster_job_refuses_a_config_that_was_edited_while_it_waited(folder):
    (folder / "submit").write_text('echo "seed: 1" >> mine.yaml; bash "$1" > job.log 2>&1; echo 1')
    executor = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash submit"
    done = call(
        folder, *OBSINV, TARGET, "-j1", "--seconds-between-status-checks", "1", *executor, check=False
    )
    assert done.returncode and "results/mine/work/config/" in (folder / "job.log").read_text()
    assert not list(folder.glob("results/**/*.parquet"))


@pytest.mark.skipif(not shutil.which("rsync"), reason="the storage plugin copies with rsync")
def test_results_can_go_to_a_storage_provider(folder):
    stored = *OBSINV, "--default-storage-provider", "fs", "--default-storage-prefix", "store"
    for text, targets in ((STUDY, ["--until", "join"]), (EDITED, [])):
        expected = results_of(load(folder, text)["mine"])
        call(folder, *stored, *targets)
        pd.testing.assert_frame_equal(pd.read_parquet(folder / "store" / TARGET), expected)
    assert (folder / "store/results/report.html").exists() and NOTHING in call(folder, *stored).stdout
