"""Ctrl-C, within compiled code and while it is compiled."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow


def printed_by(script, **environment):
    command, variables = [sys.executable, "-c", script], os.environ | environment
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout.split()


# The signal comes once the kernel has begun. If it were heard only afterwards, the kernel would be gone.
LONG_KERNEL = """
import os, signal, sys, threading, time
from scipy import stats
from obsinv import Lifetime, PeriodicModel

def solve(periods, mean):
    costs = dict(setup_cost=5 * mean, unit_cost=2, holding_cost=1, backlog_cost=20)
    model = PeriodicModel(stats.norm(mean, mean / 5), Lifetime.deterministic(periods), **costs)
    return {work}

def is_in_a_kernel():
    frames = sys._current_frames().values()
    return any(frame.f_code.co_filename.endswith("jit.py") and frame.f_code.co_name in ("call", "run")
               for frame in frames)

def press():
    in_a_row = 0
    while in_a_row < 30:
        time.sleep(0.01)
        in_a_row = in_a_row + 1 if is_in_a_kernel() else 0
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
before = solve(4, 10)
threading.Thread(target=press, daemon=True).start()
try:
    solve(1000, 20_000)
except KeyboardInterrupt:
    print(is_in_a_kernel(), solve(4, 10) == before)
"""


@pytest.mark.parametrize("work", ["model.solve().cost()", "model.evaluate((2 * mean, 6 * mean)).cost"])
def test_a_long_kernel_is_left_before_it_ends_and_later_solves_are_sound(work):
    assert printed_by(LONG_KERNEL.format(work=work)) == ["True", "True"]


SHORT_SOLVES = """
import random, signal
from obsinv import ContinuousModel, Lifetime, PeriodicModel
from obsinv.models.periodic.lost_sales.futures import Futures
from obsinv.models.periodic.lost_sales.rule import Rule

costs, life = dict(setup_cost=20, unit_cost=6, holding_cost=1), Lifetime.uniform(6)

def model(**options):
    return PeriodicModel({{0: 0.5, 3: 0.5}}, life, **costs, backlog_cost=25, **options)

def evaluated(model):
    return model.evaluate(policy := model.solve()).cost, policy.order(0)

shop = model(lost_sales=True, lead_time=2)._stages
rule = Rule.tuned(shop, Futures(shop), 0, (0,))
works = [
    lambda: evaluated(model()),
    lambda: evaluated(model(capacity=4, lead_time=1)),
    lambda: evaluated(model(lost_sales=True, lead_time=2)),
    lambda: (rule.top, rule.course(0, (0,), 3).totals(shop)),
    lambda: ContinuousModel(life, **costs).approximate(2).cost,
    lambda: ContinuousModel(life, **costs).solve().cost,
]
before, rng = [work() for work in works], random.Random(0)
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, {on_alarm})
handlers = [signal.getsignal(number) for number in signal.valid_signals()]
for presses in range(1, 601):
    try:
        signal.setitimer(signal.ITIMER_REAL, rng.uniform(0.0002, 0.003))
        while True:
            assert works[presses % len(works)]() == before[presses % len(works)]
    except KeyboardInterrupt:
        pass
print(presses, [work() for work in works] == before)
print(handlers == [signal.getsignal(number) for number in signal.valid_signals()])
"""


@pytest.mark.parametrize(
    "on_alarm", ["signal.default_int_handler", "lambda *_: signal.raise_signal(signal.SIGINT)"]
)
def test_short_solves_survive_hundreds_of_interrupts_and_lose_none(on_alarm):
    assert printed_by(SHORT_SOLVES.format(on_alarm=on_alarm)) == ["600", "True", "True"]


# LLVM calls this hook back when it has made machine code, so a signal during that work arrives here.
WHILE_COMPILING = """
import signal
from numba.core.codegen import CPUCodeLibrary

usual, presses = CPUCodeLibrary._object_compiled_hook.__func__, []

def hook(library, module, code):
    if presses:
        signal.raise_signal(presses.pop())
    usual(library, module, code)

CPUCodeLibrary._object_compiled_hook = classmethod(hook)
signal.signal(signal.SIGINT, signal.default_int_handler)

import numba
from obsinv.models.periodic.kernels.orders import allowed_quantity

numba.njit(lambda: 0)()
presses.append(signal.SIGINT)
try:
    allowed_quantity(7, 5, 5, 20)
except KeyboardInterrupt:
    print("stopped", allowed_quantity(7, 5, 5, 20))
"""


def test_ctrl_c_is_not_lost_within_the_compiler(tmp_path):
    assert printed_by(WHILE_COMPILING, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DISABLE_JIT="0") == [
        "stopped",
        "10",
    ]
