"""A study's instances, drawn from its ranges or read from its item table."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from obsinv.errors import InputError
from obsinv.files.table import Table
from obsinv.items.rows import ROLES
from obsinv.items.table import read_items
from obsinv.models.checks import Ints
from obsinv.studies.draws import uniforms
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Row, Study, ends

BATCH = 2**16


def instances_of(study: Study) -> Iterator[pa.Table]:
    """All the instances in their fixed order, in batches."""
    if study.instances:
        table, rows = table_rows(study)
        table.refuse_faults()
        yield listed(study, rows)
        return
    size = study.replicates * study.samples
    for name in study.ranges:
        for start in range(0, size, BATCH):
            yield drawn(study, name, np.arange(start, min(start + BATCH, size)))


def drawn(study: Study, range_name: str, positions: Ints) -> pa.Table:
    """A range's instances, numbered through its replicates."""
    replicate, sample = np.divmod(positions, study.samples)
    values, schema = study.ranges[range_name], _schema(study.ranges.values())
    columns = {"range": pa.repeat(range_name, len(sample)), "replicate": replicate, "sample": sample}
    for name, kind in schema.items():
        value = values.get(name)
        if not isinstance(value, list):
            columns[name] = pa.repeat(pa.scalar(_cell(value, kind), kind), len(sample))
        else:
            numbers = _draw(study, range_name, name, values, replicate, sample)
            columns[name] = pa.array(numbers[:, None].tolist() if pa.types.is_list(kind) else numbers).cast(
                kind
            )
    return pa.table(columns)


def table_rows(study: Study) -> tuple[Table, list[Row]]:
    """The item table's rows under the study's overrides, which may still be intervals."""
    kind = kind_named(study.model)

    def complete(row: Row) -> Row:
        for role in ROLES:
            if role in row and role in study.parameters:
                raise InputError(f"the study {study.name} gives a {role} too; keep one of them", role)
        return kind.complete(row | study.parameters, study.n)

    return read_items(Path(str(study.instances)), complete, study.parameters)


def listed(study: Study, rows: list[Row]) -> pa.Table:
    """Instances from an item table's rows. An item's sample is its place in its range."""
    schema = _schema(rows)
    counts: Counter[str] = Counter()
    samples = []
    for row in rows:
        samples.append(counts[row["range"]])
        counts[row["range"]] += 1
    columns = {"range": [row["range"] for row in rows], "replicate": [0] * len(rows), "sample": samples}
    for name, kind in schema.items():
        cells = (
            _draw(study, row["range"], name, row, np.zeros(1, int), np.array([sample]))[0]
            if isinstance(row.get(name), list)
            else row.get(name)
            for row, sample in zip(rows, samples, strict=True)
        )
        columns.setdefault(name, pa.array([_cell(cell, kind) for cell in cells], kind))
    return pa.table(columns)


def _is_whole(name: str, values: Row) -> bool:
    counted = name in ("horizon", "capacity", "lead_time") or (name == "stock" and "demand" in values)
    return counted and all(end is None or end % 1 == 0 for end in ends(values[name]))


def _draw(study: Study, range_name: str, name: str, values: Row, replicate: Ints, sample: Ints) -> Any:
    (low, high), share = values[name], uniforms(study.seed, range_name, name, replicate, sample)
    if _is_whole(name, values):
        return low + np.floor(share * (high - low + 1))
    return low + share * (high - low)


def _schema(rows: Iterable[Row]) -> dict[str, pa.DataType]:
    """Each column's type: the narrowest that holds it in every row."""
    widening = [pa.int64(), pa.float64(), pa.list_(pa.float64()), pa.bool_(), pa.string()]
    widths: dict[str, int] = {}
    for row in rows:
        for name, value in row.items():
            width = {dict: 2, bool: 3, str: 4}.get(type(value)) or (0 if _is_whole(name, row) else 1)
            widths[name] = max(width, widths.get(name, 0))
    return {name: widening[width] for name, width in widths.items()}


def _cell(value: Any, kind: pa.DataType) -> Any:
    if value is not None and pa.types.is_list(kind):
        return ends(value)
    return int(value) if value is not None and kind == pa.int64() else value
