"""The cache of compiled code, tried on small kernels in a copy of the package."""

import fcntl
import json
import os
import shutil
import subprocess
import sys

import pytest
from forked import CONTEXT
from support import ROOT

from obsinv.models import SOURCE_AT_IMPORT

pytestmark = pytest.mark.slow

KERNELS = """
from obsinv.models.constant import FACTOR
from obsinv.models.jit import kernel

@kernel
def scaled(x):
    return FACTOR * x

@kernel
def plus_one(x):
    return scaled(x) + 1

@kernel
def halved(x: float):
    return x / 2
"""
LEFT_OUT = "__pycache__", "planner", "research", "files"
IMPORT = "from obsinv.models.tiny import halved, plus_one, scaled"


@pytest.fixture
def package(tmp_path, monkeypatch):
    for name in "NUMBA_CACHE_DIR", "NUMBA_DISABLE_JIT", "XDG_CACHE_HOME":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    package = tmp_path / "first/obsinv"
    shutil.copytree(ROOT / "obsinv", package, ignore=shutil.ignore_patterns(*LEFT_OUT))
    (package / "models/constant.py").write_text("FACTOR = 2\n")
    (package / "models/tiny.py").write_text(KERNELS)
    return package


# The process is forked from one that has imported numba, but has compiled nothing.
SET_UP = """
import os, sys, numba.core.config
os.environ.clear()
os.environ.update(environment)
numba.core.config.reload_config()
os.chdir(folder)
sys.path.insert(0, folder)
sys.dont_write_bytecode = True
os.dup2(printed.fileno(), 1)
os.dup2(said.fileno(), 2)
for name in [name for name in sys.modules if name.partition(".")[0] == "obsinv"]:
    del sys.modules[name]
assert __import__("obsinv").__file__.startswith(folder)
"""


def start(package, before="", result="scaled(3)", **environment):
    (printed, printing), (said, saying) = CONTEXT.Pipe(duplex=False), CONTEXT.Pipe(duplex=False)
    names = {"folder": str(package.parent), "environment": os.environ | environment}
    names |= {"printed": printing, "said": saying}
    process = CONTEXT.Process(target=exec, args=(f"{SET_UP}{before}\n{IMPORT}\nprint({result})", names))
    with printing, saying:
        process.start()
    return process, printed, said


def answer(started):
    """What the process printed, and whether it said that it was compiling."""
    process, *pipes = started
    process.join(300)
    process.kill()
    process.join()
    printed, said = (os.read(pipe.fileno(), 2**16).decode() for pipe in pipes)
    assert process.exitcode == 0, said
    return json.loads(printed), "compiling" in said


def archives(folder):
    return list(folder.glob("**/obsinv-kernels/*/*.zip"))


def test_one_process_compiles_for_all_until_the_cache_is_damaged_or_a_constant_changes(package):
    assert sorted(map(answer, [start(package), start(package)])) == [(6, False), (6, True)]
    (stored,) = archives(package)
    content = stored.read_bytes()
    for damaged in (b"", content[:-100], content[:2900] + b"\xff" * 200 + content[3100:]):
        stored.write_bytes(damaged)
        assert answer(start(package)) == (6, True)
    assert answer(start(package)) == (6, False)
    (package / "models/constant.py").write_text("FACTOR = 5\n")
    assert answer(start(package)) == (15, True)


def test_the_digest_covers_what_kernels_import_in_any_way_and_nothing_else(package):
    def digest():
        return answer(start(package, "from obsinv.models import Source", "int(Source().digest, 16)"))[0]

    models = package / "models"
    (models / "constant.py").write_text(
        "import obsinv.models.first\nfrom obsinv.models import second\n"
        "def later():\n    from obsinv.models.third import X\nFACTOR = 2\n"
    )
    for name in "first", "second", "third":
        (models / f"{name}.py").write_text("X = 1\n")
    seen = [digest()]
    for name in "parameters", "periodic/model", "periodic/stages", "steady/model", "distributions/lifetime":
        with (models / f"{name}.py").open("a") as file:
            file.write("# a comment\n")
    assert digest() == seen[0]
    for name in "first", "second", "third":
        (models / f"{name}.py").write_text("X = 2\n")
        seen.append(digest())
    assert len(set(seen)) == 4


def test_the_digest_covers_every_module_that_the_kernels_load():
    code = """
import importlib, sys
from obsinv.models import SOURCE_AT_IMPORT as source
for module, text in source.texts.items():
    if b"@kernel" in text:
        importlib.import_module(module)
print(*[name for name, module in sys.modules.items()
        if name.startswith("obsinv.models.") and not hasattr(module, "__path__")])
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert len(loaded) > 10 and set(loaded) <= set(SOURCE_AT_IMPORT.compiled_modules)


def test_a_moved_package_keeps_its_cache(package, tmp_path):
    assert answer(start(package)) == (6, True)
    moved = package.parent.rename(tmp_path / "second") / "obsinv"
    assert answer(start(moved)) == (6, False)


@pytest.mark.parametrize("imported", [IMPORT, "import obsinv.models.constant", "import obsinv.models"])
def test_an_edit_after_the_import_leaves_no_stale_kernel(package, imported):
    edit = "open('obsinv/models/constant.py', 'w').write('FACTOR = 5\\n')"
    answer(start(package, f"{imported}\n{edit}"))
    assert answer(start(package))[0] == 15
    (package / "models/constant.py").write_text("FACTOR = 2\n")
    assert answer(start(package))[0] == 6


def test_an_edit_that_is_imported_and_taken_back_leaves_no_stale_kernel(package):
    edit = "open('obsinv/models/constant.py', 'w').write('FACTOR = {}\\n')".format
    assert answer(start(package, f"import obsinv.models\n{edit(5)}\n{IMPORT}\n{edit(2)}"))[0] == 15
    assert answer(start(package))[0] == 6


def test_old_digests_are_removed(package):
    cache = package / "models/__pycache__/obsinv-kernels"
    for age in range(9):
        (cache / f"old{age}").mkdir(parents=True)
        os.utime(cache / f"old{age}", (1e9 - age, 1e9 - age))
    answer(start(package))
    assert sorted(path.name for path in cache.glob("old*")) == ["old0", "old1", "old2"]
    assert archives(package)


def test_a_full_disk_does_not_stop_a_solve(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert answer(start(package, full)) == (6, True)
    assert answer(start(package)) == (6, True)
    assert answer(start(package, full)) == (6, True)


def test_the_user_s_cache_serves_where_the_package_cannot_be_written(package, tmp_path):
    (package / "models/__pycache__").write_text("a file in the folder's place stops even root")
    assert answer(start(package, XDG_CACHE_HOME=str(tmp_path / "cache"))) == (6, True)
    assert archives(tmp_path / "cache")
    (tmp_path / "home").write_text("nor can the home be written")
    assert answer(start(package)) == (6, True)


def test_numba_s_cache_folder_is_honoured_and_the_user_s_functions_stay_in_it(package, tmp_path):
    (package.parent / "own.py").write_text("import numba\none = numba.njit(cache=True)(lambda: 1)")
    chosen = tmp_path / "chosen"
    process = start(package, result="scaled(3) + __import__('own').one()", NUMBA_CACHE_DIR=str(chosen))
    assert answer(process) == (7, True)
    assert archives(chosen) and not archives(package)
    assert list(chosen.glob("first_*/own.*.nbc"))


def test_threads_and_processes_with_other_types_share_a_cold_cache(package):
    threads = """
from concurrent.futures import ThreadPoolExecutor
def at_once(*calls):
    return list(ThreadPoolExecutor(len(calls)).map(lambda call: call[0](call[1]), calls))
"""
    whole, halves = (f"at_once((plus_one, {x}), (scaled, {x}), (plus_one, {x}))" for x in (3, 0.25))
    for _ in "cold", "warm":
        processes = [start(package, threads, result) for result in (whole, halves)]
        assert [answer(process)[0] for process in processes] == [[7, 6, 7], [1.5, 0.5, 1.5]]


def test_a_later_call_may_bring_other_types(package):
    result = "[halved(3), halved(0.5), scaled(3), float(scaled(__import__('numpy').ones(2)).sum())]"
    assert answer(start(package, result=result)) == ([1.5, 0.25, 6, 4], True)
    assert answer(start(package, result=result)) == ([1.5, 0.25, 6, 4], False)


def test_a_float_is_never_cast_to_fit_a_version_for_an_int(package):
    result = "[scaled(3), scaled(0.25), scaled(__import__('numpy').float64(1.75)), scaled(3)]"
    assert answer(start(package, result=result))[0] == [6, 0.5, 3.5, 6]


def test_a_lock_that_is_never_released_does_not_hold_up_a_warm_cache_nor_a_cold_one_for_long(package):
    answer(start(package))
    (stored,) = archives(package)
    patience = "from obsinv.models import jit; jit.PATIENCE = {}".format
    with stored.with_suffix(".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert answer(start(package, patience(10**6))) == (6, False)
        stored.unlink()
        assert answer(start(package, patience(0.2))) == (6, True)


def test_a_kernel_that_others_call_at_several_depths_is_compiled_into_them_once(package):
    users = "\n@kernel\ndef both(x):\n    return scaled(x) + plus_one(x)\n"
    (package / "models/tiny.py").write_text(KERNELS + users)
    before = """
from numba.core import event
from obsinv.models.tiny import both
with event.install_recorder("numba:compile") as record:
    both(3)
names = [one.data["dispatcher"].py_func.__name__ for _, one in record.buffer if one.is_start]
"""
    assert answer(start(package, before, "names.count('scaled')"))[0] == 1


TWO_USERS = """
import numpy as np
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.fourier import convolve_by_fft

@kernel
def squared(x):
    total = np.zeros(len(x))
    convolve_by_fft(total, x, x)
    return round(total[-1])

@kernel
def summed(x):
    total = np.zeros(len(x))
    convolve_by_fft(total, x, np.ones(len(x)))
    return round(total[-1])
"""


def test_kernels_that_share_a_part_and_were_compiled_by_different_processes_load_together(package):
    (package / "models/users.py").write_text(TWO_USERS)
    before = "from obsinv.models.users import *; x = np.array([1.0, 2, 3])"
    assert answer(start(package, before, "squared(x)")) == (10, True)
    assert answer(start(package, before, "summed(x)")) == (6, True)
    assert answer(start(package, before, "[squared(x), summed(x), squared(x)]")) == ([10, 6, 10], False)


SOLVES = """
import json, math
from scipy import stats
from obsinv import ContinuousModel, Lifetime, MarkovDemand, PeriodicModel

costs = dict(setup_cost=20, unit_cost=3, holding_cost=0.5)
steady = ContinuousModel(Lifetime(stats.gamma(3), 6), **costs)
results = [steady.solve().cost, steady.approximate(4).cost]
fading = MarkovDemand([stats.poisson(4), 1], [[0.8, 0.2], [0, 1]], start=[0.5, 0.5])
for demand, options in [
    (stats.poisson(3), dict(lead_time=1, pack_size=3, price_breaks={9: 2})),
    (fading, dict(capacity=6, last_order=2)),
    (stats.geom(0.002), dict(lost_sales=True)),
    ({0: 0.5, 3: 0.5}, dict(backlog_cost=math.inf, capacity=3)),
    (stats.zipf(3), dict(backlog_cost=1)),
]:
    model = PeriodicModel(demand, Lifetime.uniform(4), **costs | dict(backlog_cost=9) | options)
    policy = model.solve()
    results += [policy.order(0), policy.cost(), model.evaluate(policy, 2).cost, model.evaluate((1, 5)).cost]
print(json.dumps(results))
"""


def test_the_answers_are_the_same_without_the_compiler():
    def results(disabled):
        command = [sys.executable, "-W", "error::RuntimeWarning", "-c", SOLVES]
        environment = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        return json.loads(subprocess.check_output(command, env=environment, timeout=900))

    assert results("1") == pytest.approx(results("0"), rel=1e-10)
