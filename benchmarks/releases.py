"""This version beside the releases, each exported from git and run by the same interpreter on one core."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.commands import ROOT, files_beside, measured, own_tables, plan_words, planned, run
from benchmarks.inputs import catalogue, daily_item, lumpy_catalogue, weekly_catalogue
from benchmarks.timing import same, say, show
from obsinv.items.item import item_of
from obsinv.items.rows import complete_item
from obsinv.planner.inputs.item_table import Sources, read_items
from obsinv.planner.item_plan import plan_item

FIRST, SECOND, THIRD = "c46137a", "a3a6639", "649a3db"
PATIENCE = 10  # a release is stopped once it has taken so many times as long as this version


def releases() -> None:
    with exported(FIRST) as first, exported(SECOND) as second, exported(THIRD) as third:
        first_plan(second, "all cores")
        if hasattr(os, "sched_setaffinity"):  # the commands inherit this, and so start no workers
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        first_plan(second, "one core")
        daily_row(third)
        small_solve(first)
        instances(second)
        volume(second)
        plans(third)
        for table in own_tables():
            own_table(table, third)


@contextmanager
def exported(commit: str) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder, "--exclude=benchmarks"], input=archive, check=True)
        yield Path(folder)


def printed_under(source: Path, benchmark: str, *arguments: object) -> str:
    """Run a benchmark of this version on the obsinv that lies in `source`, and return what it printed."""
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (source, ROOT)))}
    command = [sys.executable, "-P", "-m", f"benchmarks.{benchmark}", *map(str, arguments)]
    return subprocess.check_output(command, env=variables, text=True)


def first_plan(release: Path, cores: str) -> None:
    """Both are timed on the clock, since the release compiles in a second process too."""
    with TemporaryDirectory() as our_cache, TemporaryDirectory() as their_cache:
        ours, theirs = planned(catalogue(5), ROOT, our_cache), planned(catalogue(5), release, their_cache)
    same(ours.result.expected_cost.sum(), theirs.result.expected_cost.sum())
    show(f"The first plan, over {SECOND}, on {cores}", ours.seconds, theirs.seconds)


def daily_row(release: Path) -> None:
    def net_cpu(source: Path) -> tuple[float, float]:
        planned(daily_item(30, 8), source)  # to compile
        start, long = planned(daily_item(30, 8), source), planned(daily_item(730, 60), source)
        return long.cpu - start.cpu, long.result.expected_cost[0]

    ours, theirs = net_cpu(ROOT), net_cpu(release)
    same(ours[1], theirs[1], 1e-3)
    show(f"A daily row with lost sales: {THIRD} over this version", theirs[0], ours[0])


def small_solve(release: Path) -> None:
    def best_time(source: Path) -> tuple[float, float]:
        seconds, cost = map(float, printed_under(source, "plain").split())
        return 1e3 * seconds, cost

    ours, theirs = zip(*((best_time(ROOT), best_time(release)) for _ in range(4)), strict=True)
    same(ours[0][1], theirs[0][1])
    show(f"A small plain solve, over {FIRST}", min(ours)[0], min(theirs)[0], "ms")


def instances(release: Path) -> None:
    def each(kind: str, source: Path) -> tuple[float, float]:
        run(kind, 4, source)  # to compile
        start, many = run(kind, 4, source), run(kind, 10_000, source)
        return 1e3 * (many.cpu - start.cpu) / 10_000, many.result.mean_cost.mean()

    for kind in ("periodic", "continuous"):
        ours, theirs = each(kind, ROOT), each(kind, release)
        same(ours[1], theirs[1], 1e-6)
        show(f"An instance of a {kind} study, over {SECOND}", ours[0], theirs[0], "ms")


def volume(release: Path) -> None:
    usual, vast = weekly_catalogue(200), weekly_catalogue(200, times=100_000)
    start, ours, larger = _start(ROOT), planned(usual), planned(vast)
    their_start, theirs = _start(release), planned(usual, release)
    same(ours.result.service_level.mean(), theirs.result.service_level.mean(), 1e-3)
    same(larger.result.service_level.mean(), 0.95, 1e-3)
    show("100,000 times the demand, over the usual", larger.cpu - start, ours.cpu - start)
    show("  Their memory", larger.gigabytes, ours.gigabytes, "GB")
    show(f"  The usual, over {SECOND}", ours.cpu - start, theirs.cpu - their_start)


def plans(release: Path) -> None:
    start, their_start = _start(ROOT), _start(release)
    for name, items in (("lumpy", lumpy_catalogue(2000)), ("mixed", catalogue(2000))):
        ours, theirs = planned(items.assign(stock=5)), planned(items.assign(stock=5), release)
        same(ours.result.expected_cost.sum(), theirs.result.expected_cost.sum(), 1e-6)
        show(f"A plan of {name} items, over {THIRD}", ours.cpu - start, theirs.cpu - their_start)


def own_table(table: Path, release: Path) -> None:
    files, words = files_beside(table), plan_words(table)
    start, ours = _start(ROOT), measured(words, {}, "plan.csv")
    each = 1e3 * (ours.cpu - start) / len(ours.result)
    say(f"{table.parent.name}: each of {len(ours.result):,} items", each, "ms")
    say("  The slowest", 1e3 * _slowest(Sources(table, files.get("settings"), files.get("sales"))), "ms")
    their_start = _start(release)
    theirs = measured(words, {}, "plan.csv", release, round(PATIENCE * ours.cpu))
    bound = ", which gave no plan" if theirs.result.empty else ""
    show(f"  {THIRD}{bound}, over this version", theirs.cpu - their_start, ours.cpu - start)


def _start(source: Path) -> float:
    """The CPU time of a plan of next to nothing, once all that a plan needs is compiled."""
    few = pd.concat([weekly_catalogue(2)[:1], catalogue(2)])
    planned(few.assign(last_order=[0, None, None]), source)
    return planned(few, source).cpu


def _slowest(sources: Sources) -> float:
    def seconds(row: dict[str, object]) -> float:
        start = time.process_time()
        plan_item(item_of(complete_item(row)))
        return time.process_time() - start

    rows = read_items(sources).rows
    # The slowest few are timed again, since the first call of a kernel also loads it.
    return max(map(seconds, sorted(rows, key=seconds)[-5:]))
