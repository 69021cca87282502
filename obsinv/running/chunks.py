"""How a study is cut into jobs."""

import math
from statistics import fmean

from obsinv.studies.instances import table_rows
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Row, Study, ends

JOB_SECONDS = 0.5  # what one more job costs, roughly
MAX_ROWS = 500_000  # of results in a chunk, which keeps a job well under 1 GB
WIDE_ROW = 8  # a row of a study without n holds lists, and counts as this many


def spans(study: Study, size: int | None, items: list[Row] | None) -> list[str]:
    """Each chunk as `start-stop`. `items` are the rows of the study's table, if they have been read.

    With no `size` given, jobs grow in number and in length alike: each as the root of the work.
    """
    if study.instances:
        rows = items or table_rows(study)[1]
        count = len(rows)
    else:
        rows = list(study.ranges.values())
        count = len(rows) * study.samples * study.replicates
    if size is None:
        seconds = kind_named(study.model).seconds
        work = count * fmean(seconds(_middle(row), study.n) for row in rows[:: 1 + len(rows) // 100])
        jobs = max(math.sqrt(work / JOB_SECONDS), count * (len(study.n) or WIDE_ROW) / MAX_ROWS)
        size = math.ceil(count / math.ceil(jobs))
    return [f"{start}-{min(start + size, count)}" for start in range(0, count, size)]


def _middle(row: Row) -> Row:
    return {name: fmean(ends(v)) if isinstance(v, list | dict) else v for name, v in row.items()}
