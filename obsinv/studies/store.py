"""Instances and results as Parquet, written and read in batches so that memory stays flat."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version
from itertools import accumulate, chain, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from obsinv.files.atomic import replacing
from obsinv.studies.kinds import excess, kind_named
from obsinv.studies.study import Study

FORMAT_VERSION = 1
ROW_GROUP = 2**16
PACKAGES = ("obsinv", "numpy", "scipy", "numba", "pandas", "pyarrow", "snakemake")


def write(path: str, tables: Iterable[pa.Table], metadata: dict[str, str] | None = None) -> None:
    """Row groups have one size, so the file is the same however its rows were chunked."""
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


def read_rows(path: str, start: int, stop: int) -> pa.Table:
    with pq.ParquetFile(path) as file:
        groups = range(start // ROW_GROUP, (stop - 1) // ROW_GROUP + 1)
        return file.read_row_groups(groups, use_threads=False).slice(start % ROW_GROUP, stop - start)


def frames(path: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns, use_threads=False).to_pandas()


def join(study: Study, instances: str, optima: Sequence[str], solved: Sequence[str]) -> Iterator[pa.Table]:
    """Each chunk's instances beside their optima and, where the study has them, their other results."""
    kind, repeats = kind_named(study.model), len(study.n) or 1
    bounds = list(accumulate((pq.read_metadata(path).num_rows for path in optima), initial=0))
    if bounds[-1] != pq.read_metadata(instances).num_rows:
        raise RuntimeError(f"the chunks of {study.name} do not add up to its instances")
    for chunk, (start, stop) in enumerate(pairwise(bounds)):
        own = read_rows(instances, start, stop)
        once = _columns(own) | _columns(pq.read_table(optima[chunk], use_threads=False))
        columns = _columns(pa.table(once).take(np.arange(stop - start).repeat(repeats)))
        if solved:
            columns |= _columns(pq.read_table(solved[chunk], use_threads=False))
        if kind.has_n:
            columns["deviation"] = pa.array(
                excess(columns["approx_cost"], columns["optimal_cost"]), from_pandas=True
            )
        yield pa.table({name: columns[name] for name in (*own.column_names, *kind.columns)})


def _columns(table: pa.Table) -> dict[str, pa.ChunkedArray]:
    return dict(zip(table.column_names, table.columns, strict=True))


def provenance(study: Study) -> dict[str, str]:
    versions = {package: version(package) for package in PACKAGES}
    return {
        "obsinv": json.dumps(
            {"format_version": FORMAT_VERSION, "config": asdict(study), "versions": versions}
        )
    }
