"""End a run promptly on Ctrl-C, SIGTERM, SIGHUP or a closed pipe.

Left to itself, Snakemake waits for its local jobs after Ctrl-C, and for all its jobs after SIGTERM.
"""

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import psutil

from obsinv.research.running import locks

# How long Snakemake may take to clean up. On a cluster, it gives scancel a minute.
LOCAL_SECONDS, CLUSTER_SECONDS = 3, 75

ending_jobs = threading.Event()  # set once local jobs are being ended on purpose


@contextmanager
def stopping_promptly(locked_folder: Path | None, jobs_are_local: bool) -> Iterator[None]:
    """Turn any stop into one KeyboardInterrupt, on which Snakemake cancels its cluster jobs, and exit."""
    stops: list[int] = []

    def watch() -> None:
        stops.append(_wait_for_a_stop(signals))
        if jobs_are_local:
            ending_jobs.set()
        signal.pthread_kill(main_thread, signal.SIGINT)
        deadline = time.monotonic() + (LOCAL_SECONDS if jobs_are_local else CLUSTER_SECONDS)
        while time.monotonic() < deadline:
            if jobs_are_local:
                _signal_children(signal.SIGTERM)
            time.sleep(0.1)
        _end_this_process(stops[0], locked_folder)

    def interrupt_once(*_: object) -> None:
        """A second interrupt would cut the cleaning up short."""
        if stops:
            signal.signal(signal.SIGINT, lambda *_: None)
            raise KeyboardInterrupt

    # Python writes each signal's number to this pipe, even once Snakemake has put in a handler of its own.
    signals, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    signal.signal(signal.SIGINT, interrupt_once)
    signal.signal(signal.SIGTERM, lambda *_: None)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, lambda *_: None)
    main_thread = threading.get_ident()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, lambda *_: None)
        if stops:
            _end_this_process(stops[0], locked_folder)


def _wait_for_a_stop(signals: int) -> int:
    """Wait for a signal to stop, and return its number. A closed output pipe counts as SIGPIPE."""
    poll = select.poll()
    poll.register(signals, select.POLLIN)
    for output in (1, 2):
        poll.register(output, 0)
    while True:
        for descriptor, event in poll.poll():
            if descriptor == signals:
                if (number := os.read(signals, 1)[0]) in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                    return number
            elif event & select.POLLERR and not os.isatty(descriptor):
                return signal.SIGPIPE
            else:
                poll.unregister(descriptor)


def _signal_children(number: int) -> None:
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.send_signal(number)


def _end_this_process(stop: int, locked_folder: Path | None) -> NoReturn:
    """Exit at once, since a normal exit would wait for Snakemake's threads."""
    _signal_children(signal.SIGKILL)
    if locked_folder:
        locks.clear_lock_files(locked_folder)
    with suppress(OSError):
        print("Stopped. The same command finishes the work.", file=sys.stderr, flush=True)
    os._exit(128 + stop)
