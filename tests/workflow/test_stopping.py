"""How `obsinv run` stops."""

import os
import signal
import subprocess
import time

import psutil
import pytest
from small_study import RULES, TARGET
from support import BIN

pytestmark = pytest.mark.slow


def wait_for(path, process):
    deadline = time.monotonic() + 600
    while not path.exists():
        if time.monotonic() > deadline:
            process.terminate()
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("stop", "closes"), [(signal.SIGINT, False), (signal.SIGTERM, True), (signal.SIGPIPE, True)]
)
def test_a_stop_ends_the_jobs_and_frees_the_folder(folder, stop, closes):
    endless = "import os, sys, time\nif 'optimum' in sys.argv[0]:\n    os.mkdir('begun'), time.sleep(9999)\n"
    (folder / "rules.py").write_text(endless + RULES)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([BIN / "obsinv", "run", "mine.yaml"], cwd=folder, **pipes) as process:
        wait_for(folder / "begun", process)
        jobs = psutil.Process(process.pid).children(recursive=True)
        if closes:
            process.stdout.close()
        if stop != signal.SIGPIPE:
            process.send_signal(stop)
        assert process.wait(120) in (128 + stop, 128 + signal.SIGPIPE * closes)
    assert all(job.status() == psutil.STATUS_ZOMBIE for job in psutil.wait_procs(jobs, 20)[1])
    assert not list(folder.glob(".snakemake/locks/*"))


def test_a_failed_scancel_is_shown(folder):
    """Slurm's commands are stand-ins that run nothing."""
    commands = {
        "sbatch": "echo 7; touch submitted",
        "scancel": "echo the controller is down >&2; exit 1",
        **dict.fromkeys(("squeue", "sinfo", "scontrol", "sacct", "sacctmgr", "srun"), "true"),
    }
    for name, body in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    site = "--slurm-no-account --slurm-init-seconds-before-status-checks 600"
    with subprocess.Popen(
        [BIN / "obsinv", "run", "mine.yaml", TARGET, "--profile", "slurm", *site.split()],
        cwd=folder,
        env=os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        wait_for(folder / "submitted", process)
        time.sleep(3)  # for the executor to read the job's number
        process.terminate()
        printed = process.communicate(timeout=200)[0]
    assert "the controller is down" in printed and process.returncode == 128 + signal.SIGTERM
