import os
import re
import resource
import signal
import subprocess
from contextlib import suppress

import pandas as pd
import pytest
from support import BIN, ROOT, call, load, results_of

pytestmark = pytest.mark.slow

STUDY = """
run: [mine]
studies:
  mine:
    lifetime: uniform
    ranges: [I1, I2]
    samples: 7
    chunk_size: 5
"""
TARGET = "results/mine/results.parquet"


@pytest.mark.parametrize(
    ("program", "kill", "backend"),
    [
        ("obsinv", os.killpg, "file"),
        ("obsinv", os.killpg, "db"),
        ("obsinv", os.kill, "file"),
        ("snakemake", os.kill, "file"),
    ],
)
def test_a_killed_run_is_finished_by_the_next_and_a_live_one_is_left_alone(tmp_path, program, kill, backend):
    whole = results_of(load(tmp_path, STUDY)["mine"])
    again = ("obsinv", "run", "mine.yaml", TARGET, "--persistence-backend", backend)
    first = (
        again
        if program == "obsinv"
        else ("snakemake", TARGET, "-s", ROOT / "Snakefile", "--configfile", "mine.yaml")
    )
    with subprocess.Popen(
        [BIN / first[0], *first[1:], "--cores", "1"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("4 of"))
            kill(process.pid, signal.SIGSTOP)
            refused = call(tmp_path, *again, check=False)
        finally:
            with suppress(ProcessLookupError):
                kill(process.pid, signal.SIGKILL)
    assert refused.returncode == 2 and "another run is alive" in refused.stdout
    finished = sorted(
        (path.stat().st_mtime_ns, path) for path in tmp_path.glob("results/mine/work/optimum/[0-9]*")
    )[:2]

    printed = call(tmp_path, *again).stdout
    assert backend == "db" or "cut short" in printed
    assert len(finished) == 2 and all(path.stat().st_mtime_ns == stamp for stamp, path in finished)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / TARGET), whole, check_exact=True)


def test_a_write_that_fails_leaves_no_result(tmp_path):
    load(tmp_path, "run: [example1]")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))  # noqa: E731
    done = call(tmp_path, "obsinv", "run", "mine.yaml", check=False, preexec_fn=limit)
    assert done.returncode and "File too large" in done.stdout
    files = [path for path in (tmp_path / "results").rglob("*") if path.is_file()]
    assert not [path for path in files if not re.fullmatch(r"([0-9a-f]+|times)\.json", path.name)]  # records


def test_an_instance_that_cannot_be_solved_fails_its_job_by_name(tmp_path):
    (tmp_path / "items.csv").write_text(
        "item,horizon,setup_cost,unit_cost,holding_cost\na,5,1,1,1\nb,5,1e-12,1,1\n"
    )
    load(tmp_path, "run: [mine]\nstudies: {mine: {lifetime: uniform, instances: items.csv}}")
    done = call(tmp_path, "obsinv", "run", "mine.yaml", TARGET, check=False)
    assert done.returncode and not (tmp_path / TARGET).exists()
    assert re.search(
        r"range 'items', replicate 0, sample 1 \(item='b', horizon=5, setup_cost=1e-12.*limit", done.stdout
    )


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "lifetime: uniform, ranges: [I1], sample: 3",
            "line 2: studies.mine.sample: unknown key 'sample'. Did you mean 'samples'?",
        ),
        (
            "lifetime: {survival: {1: 0}}, ranges: [I1], parameters: {age: 2}",
            "line 2: studies.mine.parameters.age",
        ),
        ("model: plan, instances: absent.csv", "line 2: studies.mine.instances: there is no 'absent.csv'"),
    ],
)
def test_a_bad_config_stops_plain_snakemake_before_any_job(tmp_path, body, words):
    (tmp_path / "mine.yaml").write_text(f"studies:\n  mine: {{{body}}}")
    done = call(
        tmp_path, "snakemake", "-s", ROOT / "Snakefile", "-c1", "--configfile", "mine.yaml", check=False
    )
    assert done.returncode == 2 and words in done.stdout and "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


def test_chunks_are_sized_by_their_work(tmp_path):
    easy = "easy: &easy {lifetime: deterministic, ranges: [I1], samples: 1e6}"
    load(tmp_path, f"run: [easy, hard]\nstudies: {{{easy}, hard: {{<<: *easy, lifetime: uniform}}}}")
    printed = call(tmp_path, "obsinv", "run", "mine.yaml", "--dry-run").stdout
    easy, hard = (printed.count(f"output: results/{name}/work/optimum/") for name in ("easy", "hard"))
    assert 1 < easy <= 10 and hard > 3 * easy
