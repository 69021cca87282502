"""Check and plan many rows on all cores, and name a row that keeps the user waiting."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from obsinv.errors import InputError
from obsinv.items.rows import Row, complete_item
from obsinv.planner import advice

PARALLEL_FROM = 20  # items
SLOW_SECONDS = 5

# Wraps the results as they come, and is told their number.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]
Named = tuple[str | None, Row]


class Workers:
    """Forked after the kernels are loaded, so that they neither import nor compile anything again."""

    def __init__(self, rows: Sequence[Row], names: Sequence[str | None]) -> None:
        self.named = list(zip(names, rows, strict=True))
        self.cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
        if len(rows) < PARALLEL_FROM or multiprocessing.current_process().daemon:
            self.cores = 1

    def check(self, places: Sequence[int]) -> list[tuple[int, InputError]]:
        return [(at, error) for at, error in self._map(_check, places) if error]

    def advise(
        self, places: Sequence[int], with_schedule: bool, progress: Progress
    ) -> Iterable[tuple[int, Any]]:
        """Each row's advice and schedule, or its InputError."""
        _load_kernels({self.named[at][1].get("demand") is None for at in places})
        return progress(self._map(partial(_advise, with_schedule), places), len(places))

    def _map(self, work: Callable[[Named], Any], places: Sequence[int]) -> Iterator[tuple[int, Any]]:
        named = [self.named[at] for at in places]
        if self.cores == 1 or not named:
            return zip(places, map(work, named), strict=True)
        pool = ProcessPoolExecutor(
            min(self.cores, len(named)), multiprocessing.get_context("fork"), _follow_parent, (os.getpid(),)
        )
        with warnings.catch_warnings(
            action="ignore", category=DeprecationWarning
        ):  # of libraries' idle threads
            results = pool.map(work, named, chunksize=1 + min(len(named) // (16 * self.cores), 50))
        return _until_done(pool, zip(places, results, strict=True))


def _until_done(pool: ProcessPoolExecutor, results: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    try:
        yield from results
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _follow_parent(parent: int) -> None:
    """End at Ctrl-C without a traceback, and with the parent however it dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _load_kernels(steadiness: Collection[bool]) -> None:
    """By planning a tiny item of each kind that is needed."""
    for is_steady in sorted(steadiness):
        row = {"horizon": 2, "setup_cost": 1, "unit_cost": 1, "holding_cost": 9, "lifetime": "uniform"}
        row |= {"demand_rate": 1} if is_steady else {"demand_mean": 1, "backlog_cost": 9}
        advice.advise(complete_item(row))


def _check(named: Named) -> InputError | None:
    try:
        advice.build(named[1])
    except InputError as error:
        return error
    return None


def _advise(with_schedule: bool, named: Named) -> tuple[Row, list[Row]] | InputError:
    name, row = named
    reminder = threading.Timer(
        SLOW_SECONDS, logging.getLogger("obsinv").warning, ["note: still planning %r", name]
    )
    reminder.daemon = True
    reminder.start()
    try:
        advised, schedule = advice.advise(row)
    except InputError as error:
        return error
    finally:
        reminder.cancel()
    return advised, schedule if with_schedule else []
