"""How a study is cut into jobs."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from obsinv.items.rows import Row, ends
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Study

JOB_SECONDS = 1.5  # what one more job costs, roughly
MAX_ROWS = 500_000  # of results in a chunk, which keeps a job well under 1 GB
WIDE_ROW = 8  # a row of a study without n holds lists, and counts as this many


def work_of(study: Study, rows: Sequence[Row]) -> float:
    """The mean seconds for an instance, from some that are typical. Their values may be still to draw."""
    seconds = kind_named(study.model).seconds
    return fmean(seconds({name: _middle(value) for name, value in row.items()}, study) for row in rows)


def chunk_size(study: Study, count: int, seconds: float) -> int:
    """Jobs grow in number and in length alike: each as the root of the work. Pairs share out well."""
    by_time = math.sqrt(count * seconds / JOB_SECONDS)
    by_memory = count * (len(study.n) or WIDE_ROW) / MAX_ROWS
    pairs = max(round(by_time / 2), math.ceil(by_memory / 2))
    return math.ceil(count / (2 * pairs if max(by_time, by_memory) > 1 else 1))


def spans(count: int, size: int) -> list[str]:
    return [f"{start}-{min(start + size, count)}" for start in range(0, count, size)]


def _middle(value: Any) -> Any:
    return fmean(ends(value)) if isinstance(value, list | dict) else value
