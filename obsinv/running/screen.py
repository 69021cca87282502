"""What a run says: Snakemake's output cut down to its progress and faults, and the closing words."""

import csv
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from obsinv.running import BRIEF_VARIABLE
from obsinv.studies import published
from obsinv.studies.study import Study

STUDIES_NAMED = 4


def quieten() -> None:
    """Under `obsinv run`, leave all but progress and faults to Snakemake's log file."""
    if os.environ.get(BRIEF_VARIABLE) == str(os.getpid()):
        for handler in logging.getLogger("snakemake.logging").handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    is_progress = str(getattr(record, "event", "")) == "progress"
    return (
        is_progress or record.levelno >= logging.WARNING or str(record.msg).startswith("Nothing to be done")
    )


def say_goodbye(studies: Mapping[str, Study], has_paper: bool) -> None:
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
            doubt = " That is too few repeats to judge by." if repeats < 200 else ""
            count = f"{sum(inside)} of {len(inside)} published cells agree"
            lines.append(f"{count}: they lie in the central 99% of {repeats:,} repeats.{doubt}")
    with suppress(BrokenPipeError):
        print("\n".join(lines), flush=True)
