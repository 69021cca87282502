"""How a study is cut into chunks of instances, each of which is one job."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from obsinv.items.rows import Row, ends
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Study

JOB_SECONDS = 1.5  # to start a job, roughly
MAX_ROWS = 500_000  # of results in a chunk, which keeps a job well under 1 GB
WIDE_ROW = 8  # a row of a study without n holds lists, and takes the memory of this many


class Size(NamedTuple):
    instances: int
    seconds_each: float  # roughly


def size_of(study: Study, instances: int, typical: Sequence[Row]) -> Size:
    """Estimate a study's work from `typical` rows. A value still to be drawn counts as its midpoint."""
    seconds = kind_named(study.model).seconds
    middles = ({name: _middle(value) for name, value in row.items()} for row in typical)
    return Size(instances, fmean(seconds(row, study) for row in middles))


def chunk_size(study: Study, size: Size) -> int:
    """Choose a job's instances so that the jobs' number and length both grow as the work's square root.

    Several jobs come in an even number, so that no core of two is idle at the end.
    """
    jobs_by_time = math.sqrt(size.instances * size.seconds_each / JOB_SECONDS)
    jobs_by_memory = size.instances * (len(study.n) or WIDE_ROW) / MAX_ROWS
    pairs = max(round(jobs_by_time / 2), math.ceil(jobs_by_memory / 2))
    return math.ceil(size.instances / (2 * pairs if max(jobs_by_time, jobs_by_memory) > 1 else 1))


def _middle(value: Any) -> Any:
    return fmean(ends(value)) if isinstance(value, list | dict) else value
