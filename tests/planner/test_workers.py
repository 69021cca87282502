"""Planning on several cores."""

import io
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import pandas as pd
import pytest
from support import ITEMS, call, plan_of

import obsinv
from obsinv.planner import workers
from obsinv.planner.decisions import together

pytestmark = pytest.mark.slow


def process_id(task):
    return os.getpid()


def test_one_core_starts_no_process_and_two_do():
    assert set(workers.map_on_cores(process_id, range(9), 1)) == {os.getpid()}
    assert os.getpid() not in list(workers.map_on_cores(process_id, range(9), 2))[1:]


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_a_caller_s_joblib_backend_changes_nothing(backend):
    with joblib.parallel_config(backend=backend):
        assert os.getpid() not in list(workers.map_on_cores(process_id, range(9), 2))[1:]


def test_only_long_work_is_shared_unasked(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert set(workers.map_on_cores(process_id, range(9), None)) == {os.getpid()}
    monkeypatch.setattr(workers, "WORTH_SHARING", -1)
    assert os.getpid() not in list(workers.map_on_cores(process_id, range(9), None))[1:]


def test_several_processes_give_what_one_gives(tmp_path, monkeypatch):
    alone = plan_of(tmp_path, ITEMS, "--cores", 1)[1].stdout
    # Only this process is broken, and only after the first row.
    advise, calls = together.plan_item, iter([True])
    monkeypatch.setattr(together, "plan_item", lambda *task: next(calls) and advise(*task))
    assert plan_of(tmp_path, ITEMS, "--cores", 2)[1].stdout == alone


def test_threads_may_plan_at_once():
    items = pd.read_csv(io.StringIO(ITEMS), dtype={"item": str}, keep_default_na=False, na_values=[""])
    threads = ThreadPoolExecutor(4)
    plans = list(threads.map(lambda cores: obsinv.plan(items, cores=cores), [1, 2, 2, None], timeout=300))
    assert all(plan.equals(plans[0]) for plan in plans)


def test_a_killed_worker_is_a_plain_error():
    def die_in_a_worker(parent):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(OSError, match="worker process was killed"):
        list(workers.map_on_cores(die_in_a_worker, [os.getpid()] * 4, 2))


@pytest.mark.parametrize("cores", [0, -1, 1.5, "all"])
def test_cores_must_be_a_count(cores):
    with pytest.raises(obsinv.InputError, match="cores must be"):
        obsinv.plan("items.csv", cores=cores)


def test_the_command_caps_the_threads_of_blas_before_numpy_is_loaded(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    script = """
import os, sys
from obsinv.__main__ import main
def spy(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print("threads:", os.environ.get("OPENBLAS_NUM_THREADS"))
sys.addaudithook(spy)
main()
"""
    assert call(tmp_path, sys.executable, "-c", script, "--help").stdout.startswith("threads: 1")
