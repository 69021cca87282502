"""What a run shows: progress and faults, through a Snakemake logger plugin, and the closing words."""

import csv
import logging
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from obsinv.research.running import stopping
from obsinv.research.studies import published

if TYPE_CHECKING:
    from obsinv.research.studies.study import Study

PROGRESS_LINES = 15  # in a pipe, where there can be no bar
STUDIES_NAMED = 4


class LogHandler(LogHandlerBase):
    """A logger that shows only progress and errors, unless no run starts, as with --unlock."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.is_run = False
        self.held_back: list[logging.LogRecord] = []
        self.bar: Any = None
        self.last_line = -1

    def handle(self, record: logging.LogRecord) -> bool:
        # Noted here, since --quiet may keep this record from `emit`.
        self.is_run |= getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED
        return super().handle(record)

    def emit(self, record: Any) -> None:
        if stopping.ending_jobs.is_set():  # each would be reported as a failure
            return
        if getattr(record, "event", None) == LogEvent.PROGRESS:
            self._show_progress(record)
        elif record.levelno >= logging.WARNING or record.msg == NOTHING_TO_BE_DONE_MSG:
            self._show(record)
        elif not self.is_run:
            self.held_back.append(record)

    def close(self) -> None:
        if self.bar:
            self.bar.stop()
        while self.held_back and not self.is_run:
            self._show(self.held_back.pop(0))
        super().close()

    def _show_progress(self, record: Any) -> None:
        if sys.stderr.isatty():
            self.bar = self.bar or _start_bar()
            self.bar.update(self.bar.task_ids[0], completed=record.done, total=record.total)
        elif (line := PROGRESS_LINES * record.done // record.total) > self.last_line:
            self.last_line = line
            self._show(record)

    def _show(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # the reader may have gone
            print(self.format(record), file=sys.stderr, flush=True)


def _start_bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    console = Console(stderr=True, soft_wrap=True)
    bar = progress.Progress(
        "Running", *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    )
    bar.add_task("")
    bar.start()
    return bar


def say_where_results_are(studies: Mapping[str, "Study"], has_paper: bool) -> None:
    done = [name for name in studies if Path(f"results/{name}/summary.md").exists()]
    lines = [f"{name}: results/{name}/summary.md" for name in done[:STUDIES_NAMED]]
    if len(done) > STUDIES_NAMED:
        lines.append(f"... and {len(done) - STUDIES_NAMED} more, each in its folder under results/")
    if Path("results/report.html").exists():
        lines.append("Every table and figure on one page: results/report.html")
    if has_paper and (path := Path("results/paper/comparison.csv")).exists():
        lines.append("The paper's tables are in results/paper/.")
        if inside := [row["inside"] == "True" for row in csv.DictReader(path.read_text().splitlines())]:
            repeats = min(studies[name].replicates for name in published.EXAMPLES)
            caveat = " That is too few repeats to judge by." if repeats < 200 else ""
            count = f"{sum(inside)} of {len(inside)} published cells agree"
            lines.append(f"{count}: they lie in the central 99% of {repeats:,} repeats.{caveat}")
    with suppress(BrokenPipeError):
        for line in lines:
            print(line, flush=True)
