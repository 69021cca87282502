"""Share rows among processes, once there is enough work to pay for starting them."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

WORTH_SHARING = 4  # seconds of work that is left. A process takes about one to start.


def map_on_cores(
    work: Callable[[Task], Result], tasks: Sequence[Task], cores: int | None
) -> Iterator[Result]:
    """The results, in order. With `cores` of None, all that this process may use, if the work is long.

    The first task is always done here. So if kernels must be compiled, that happens once.
    """
    yield from map(work, tasks[:1])
    done, began = 1, time.monotonic()
    while done < len(tasks):
        seconds_left = (time.monotonic() - began) / done * (len(tasks) - done)
        is_long = time.monotonic() - began > WORTH_SHARING / 20 and seconds_left > WORTH_SHARING
        if cores != 1 and (cores or is_long):
            yield from _in_processes(work, tasks[done:], cores)
            return
        yield work(tasks[done])
        done += 1


def _in_processes(
    work: Callable[[Task], Result], tasks: Sequence[Task], cores: int | None
) -> Iterator[Result]:
    import joblib

    workers = min(cores or joblib.cpu_count(), len(tasks))
    # The backend is named, since a caller's `parallel_config` may choose one that cannot yield results.
    pool = joblib.Parallel(
        workers, "loky", return_as="generator", initializer=_end_with_parent, initargs=(os.getpid(),)
    )
    try:
        yield from pool(map(joblib.delayed(work), tasks))
    except BrokenExecutor:
        raise ChildProcessError(
            "a worker process was killed, perhaps for want of memory; nothing was written. Try fewer cores"
        ) from None


def _end_with_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and exits as soon as the parent is gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
