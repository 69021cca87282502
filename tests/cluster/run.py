"""`make test-cluster`: a study on a real one-node Slurm, with one job cancelled, equals a local run.

With --possible, it only says by its exit code whether it could run here.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

PACKAGES = ["slurmctld", "slurmd", "slurm-client", "munge", "slurm-wlm-basic-plugins"]
# Jobs lose SLURM_CONF, so the file has to be in Slurm's own place.
CONF = Path("/etc/slurm/slurm.conf")
OBSINV = str(Path(sys.executable).with_name("obsinv"))
STUDY = """
run: [wear]
studies:
  wear:
    lifetime: {family: weibull, params: {mean: 5, sd: [1, 3]}}
    ranges: [I1]
    samples: 200
    chunk_size: 100
    policies: [ignore, "rules.py:once", {name: hopeful, times: {lifetime_mean: 1.5}}]
    measures: ["rules.py:orders"]
    tables: {errors: {rows: [n], columns: [range], value: mean_deviation}}
"""
RULES = "def once(model):\n    return [0]\ndef orders(model, plan):\n    return len(plan.order_times)\n"
RESULTS = "results/wear/results.parquet"
# This Slurm keeps no accounts.
SITE = [
    *("--slurm-no-account", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
    *("--default-resources", "slurm_partition=main"),
]


def obstacle():
    if CONF.exists() or CONF.is_symlink():
        return f"Slurm is already configured here, in {CONF}"
    if (
        "SLURM_CONF" in os.environ
        or Path("/run/slurm/conf").exists()
        or shutil.which("sbatch") not in (None, "/usr/bin/sbatch", "/bin/sbatch")
    ):
        return "Slurm is already configured here"
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        return "it needs root on Debian or Ubuntu"
    return None


def settings(scratch):
    node = socket.gethostname().split(".")[0]
    values = {
        "ClusterName": "obsinv-test",
        "SlurmctldHost": f"{node}(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "SlurmUser": "root",
        "AuthInfo": f"socket={scratch}/munge.sock",
        "StateSaveLocation": f"{scratch}/state",
        "SlurmdSpoolDir": f"{scratch}/spool",
        "SlurmctldPidFile": f"{scratch}/slurmctld.pid",
        "SlurmdPidFile": f"{scratch}/slurmd.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU_Memory",
        "MinJobAge": 43200,
        "ReturnToService": 2,
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{node} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000 State=UNKNOWN",
        "PartitionName": "main Nodes=ALL Default=YES State=UP",
    }
    return "# Written by obsinv's make test-cluster; safe to delete.\n" + "".join(
        f"{key}={value}\n" for key, value in values.items()
    )


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()


def until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting for {what}")
        time.sleep(0.2)
    return answer


def start(cleanup, *command, **options):
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)

    @cleanup.callback
    def stop():
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()

    return process


def start_slurm(cleanup, scratch):
    CONF.parent.mkdir(exist_ok=True)
    with CONF.open("x") as file:
        cleanup.callback(CONF.unlink)
        file.write(settings(scratch))
    for folder in ("state", "spool"):
        (scratch / folder).mkdir()
    (scratch / "munge.key").write_bytes(os.urandom(128))
    (scratch / "munge.key").chmod(0o600)
    log = cleanup.enter_context((scratch / "daemons.log").open("w"))
    cleanup.push(lambda failure, *_: failure and print((scratch / "daemons.log").read_text()))
    files = [f"--{name}-file={scratch}/munge.{name}" for name in ("key", "pid", "seed")]
    start(cleanup, "/usr/sbin/munged", "-F", "--force", f"--socket={scratch}/munge.sock", *files, stderr=log)
    until((scratch / "munge.sock").exists, "munged")
    for daemon in ("slurmctld", "slurmd"):
        start(cleanup, f"/usr/sbin/{daemon}", "-D", stderr=log)
    until(lambda: ask("sinfo", "--noheader", "--format=%T") == "idle", "the node")

    @cleanup.callback
    def drain():
        ask("scancel", "--partition=main")
        until(lambda: not ask("squeue", "--noheader"), "the jobs to end")


def running_chunk():
    jobs = ask("squeue", "--noheader", "--states=RUNNING", "--format=%i %k").splitlines()
    return next((job.split()[0] for job in jobs if "rule_optimum" in job), None)


def main():
    if not all(
        map(
            os.path.exists, ("/usr/sbin/slurmctld", "/usr/sbin/slurmd", "/usr/sbin/munged", "/usr/bin/sbatch")
        )
    ):
        # The last two keep the packages from starting services of their own.
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive", "RUNLEVEL": "1", "SYSTEMD_OFFLINE": "1"}
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(
            ["apt-get", "install", "-qq", "--no-install-recommends", *PACKAGES], check=True, env=quiet
        )

    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(TemporaryDirectory(prefix="obsinv-slurm-", dir="/tmp")))
        local, cluster, arrays = folders = scratch / "local", scratch / "on the cluster", scratch / "arrays"
        for folder in folders:
            folder.mkdir()
            (folder / "study.yaml").write_text(STUDY)
            (folder / "rules.py").write_text(RULES)
        subprocess.run([OBSINV, "run", "study.yaml", "--quiet"], cwd=local, check=True)

        start_slurm(cleanup, scratch)
        run = start(cleanup, OBSINV, "run", "study.yaml", "--profile", "slurm", *SITE, cwd=cluster)
        victim = until(running_chunk, "a job to cancel")
        ask("scancel", victim)
        assert run.wait(900) == 0, "the run on Slurm failed"
        assert ask("squeue", "--noheader", "--states=all", f"--jobs={victim}", "--format=%T") == "CANCELLED"
        assert len({(folder / "results/wear/summary.csv").read_text() for folder in (local, cluster)}) == 1

        (scratch / "the env").symlink_to(sys.prefix)
        spaced = scratch / "the env/bin/python", OBSINV, "run", "study.yaml", RESULTS, "--profile", "slurm"
        run = start(cleanup, *spaced, "--slurm-array-jobs", "optimum", "--retries", "0", *SITE, cwd=arrays)
        assert run.wait(900) == 0, "job arrays failed, from an environment with a space in its path"
        assert "_" in ask("squeue", "--noheader", "--states=all", "--format=%i"), "no job array ran"
        for folder in (cluster, arrays):
            ours, expected = (pd.read_parquet(one / RESULTS) for one in (folder, local))
            pd.testing.assert_frame_equal(ours, expected, check_exact=True)
    print(f"Job {victim} was cancelled and retried, and Slurm gave the same results as a local run.")


if __name__ == "__main__":
    if reason := obstacle():
        sys.exit(f"The cluster test cannot run: {reason}.")
    if "--possible" not in sys.argv:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
        main()
