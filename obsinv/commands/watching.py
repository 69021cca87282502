"""Run Snakemake in a child process, show its progress, and end it promptly when asked to."""

import os
import re
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

import psutil

from obsinv.running import BRIEF_VARIABLE

PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
PROGRESS_LINES = 15  # in a pipe
STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# How long Snakemake may take to clean up. On a cluster it has jobs to cancel.
LOCAL_PATIENCE, CLUSTER_PATIENCE = 3, 60


def watched(snakemake: Callable[[], int], is_brief: bool, is_local: bool) -> tuple[int, bool]:
    """The exit code, and whether the run was stopped from outside."""
    stops: list[int] = []
    for stop in STOPS:
        if signal.getsignal(stop) != signal.SIG_IGN or stop != signal.SIGHUP:  # as under nohup
            signal.signal(stop, lambda number, _: stops.append(number))
    reading, writing = os.pipe()
    sys.stdout.flush()
    if (child := os.fork()) == 0:
        os.close(reading)
        _be_the_child(snakemake, writing, is_brief)
    os.close(writing)

    process, deadline = psutil.Process(child), None
    with _display() as show:
        for line in _lines(reading, stops):
            if line is not None and not stops:
                try:
                    show(line)
                except BrokenPipeError:
                    stops.append(signal.SIGPIPE)
            if stops and deadline is None:
                deadline = time.monotonic() + (LOCAL_PATIENCE if is_local else CLUSTER_PATIENCE)
                _interrupt(process, is_local)
            if deadline and time.monotonic() > deadline:
                _signal([*_descendants(process), process], signal.SIGKILL)
            if line is None and process.status() == psutil.STATUS_ZOMBIE:
                break
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if stops and code:
        _say_stopped()
        return 128 + stops[0], True
    return (code if code >= 0 else 128 - code), False


def _be_the_child(snakemake: Callable[[], int], pipe: int, is_brief: bool) -> None:
    parent, code = os.getppid(), 1

    def interrupt_once(number: int, frame: FrameType | None) -> None:
        """A terminal and the parent both pass Ctrl-C on, and the second would cut the cleaning up short."""
        signal.signal(signal.SIGINT, lambda *_: None)
        raise KeyboardInterrupt

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        signal.signal(signal.SIGINT, interrupt_once)
        threading.Thread(target=follow_parent, daemon=True).start()
        if is_brief:
            os.environ[BRIEF_VARIABLE] = str(os.getpid())
            if os.isatty(1) and os.isatty(2):  # or it would print into the bar
                os.dup2(pipe, 1)
            os.dup2(pipe, 2)
        code = snakemake()
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else int(bool(stop.code))
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)


def _lines(pipe: int, stops: list[int]) -> Iterator[str | None]:
    """The child's lines, and None whenever there is none for a moment. A reader that has gone is a stop."""
    poll, waiting = select.poll(), b""
    poll.register(pipe, select.POLLIN)
    for output in (1, 2):
        poll.register(output, 0)
    while True:
        events = dict(poll.poll(50))
        for output in events.keys() - {pipe}:
            poll.unregister(output)
            stops += [signal.SIGPIPE] if events[output] & select.POLLERR else []
        if pipe in events and (more := os.read(pipe, 2**16)):
            *lines, waiting = (waiting + more).split(b"\n")
            yield from (line.decode(errors="replace") for line in lines)
            continue
        if pipe in events:
            poll.unregister(pipe)
            yield waiting.decode(errors="replace") or None
        yield None


@contextmanager
def _display() -> Iterator[Callable[[str], None]]:
    """Progress as a bar on a terminal, and as a few lines in a pipe. All else is shown once, as it is."""
    bar: Any = None
    seen: set[object] = set()

    def show(line: str) -> None:
        nonlocal bar
        if not (progress := PROGRESS.fullmatch(line)):
            if line not in seen:
                seen.update([line] if line.startswith("note:") else [])
                print(line, file=sys.stderr, flush=True)
        elif sys.stderr.isatty() or bar:
            bar = bar or _bar()
            bar.update(bar.task_ids[0], completed=int(progress[1]), total=int(progress[2]))
        elif (step := PROGRESS_LINES * int(progress[1]) // int(progress[2])) not in seen:
            seen.add(step)
            print(line, file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if bar:
            bar.stop()


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    bar = progress.Progress("Running", *columns, console=Console(stderr=True, soft_wrap=True), transient=True)
    bar.add_task("")
    bar.start()
    return bar


def _interrupt(process: psutil.Process, is_local: bool) -> None:
    jobs = _descendants(process)
    _signal([process], signal.SIGINT)
    if is_local:  # Snakemake would wait for them
        _signal(jobs, signal.SIGTERM)


def _descendants(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(process.children(recursive=True))
    return []


def _signal(processes: list[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def _say_stopped() -> None:
    with suppress(OSError):
        os.write(2, b"Stopped. The same command finishes the work.\n")
    # What is still buffered for a reader that has gone would be reported at exit.
    for output in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), output)
