"""Instances and results as Parquet, written and read in batches so that memory stays flat."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from obsinv.files.atomic import replacing
from obsinv.items.rows import Row
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pandas as pd

ROW_GROUP = 2**16


def write(path: str | Path, tables: Iterable[pa.Table], metadata: dict[str, str] | None = None) -> None:
    """Write Parquet in row groups of one size, so that the file does not depend on the chunks."""
    tables = iter(tables)
    waiting = next(tables)
    schema = waiting.schema.with_metadata(metadata or {})
    # Trying a dictionary on columns of drawn numbers costs time and saves nothing.
    repeating = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with replacing(path) as draft, pq.ParquetWriter(draft, schema, use_dictionary=repeating) as writer:
        for table in chain([waiting[:0]], tables):
            waiting = pa.concat_tables([waiting, table])
            while len(waiting) >= ROW_GROUP:
                writer.write_table(waiting[:ROW_GROUP].combine_chunks())
                waiting = waiting[ROW_GROUP:]
        if len(waiting):
            writer.write_table(waiting.combine_chunks())


def metadata(path: str | Path) -> Any:
    """The JSON that a file holds under the key `obsinv`."""
    return json.loads(pq.read_schema(path).metadata[b"obsinv"])


def read_rows(path: str, start: int, stop: int) -> pa.Table:
    with pq.ParquetFile(path) as file:
        groups = range(start // ROW_GROUP, (stop - 1) // ROW_GROUP + 1)
        return file.read_row_groups(groups, use_threads=False).slice(start % ROW_GROUP, stop - start)


def frames(path: str, columns: Sequence[str]) -> Iterator["pd.DataFrame"]:
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns, use_threads=False).to_pandas()


def batches(path: str | Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, use_threads=False)


def joined(chunks: Sequence[str], study: Study, instances: int) -> Iterator[pa.Table]:
    """Read the chunks' results in order, and check that they add up to so many `instances`."""
    for batch in chain.from_iterable(map(batches, chunks)):
        instances -= kind_named(study.model).begins_instance(batch, study).sum()
        yield batch
    if instances:
        raise RuntimeError("the chunks do not add up to the study's instances")


def candidates(path: str, study: Study, count: int = 21) -> list[Row]:
    """Some results of the first range and combination, from which a figure picks a typical one."""
    step = len(study.cases) * (len(study.n) or 1)
    # These columns have the user's names, which could be taken for a lifetime's parameters.
    named = [*study.policy_factors, *study.measure_names, *(f"{name}_cost" for name in study.policies)]
    first = next(batches(path)).drop_columns(named)
    rows = first.take(list(range(0, len(first), step))[:count]).to_pylist()
    return [row | study.shared for row in rows if row["range"] == rows[0]["range"]]
