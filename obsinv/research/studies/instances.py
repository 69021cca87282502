"""A study's instances, drawn from its ranges."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from obsinv.items.rows import Row, ends, is_pattern, is_whole
from obsinv.models.checks import Ints
from obsinv.models.parameters import PARAMETERS, Pairs
from obsinv.research.studies.draws import draw, is_drawn, uniforms
from obsinv.research.studies.study import Study

BATCH = 2**16
WHOLE, NUMBER, PATTERN, FLAG, TEXT = pa.int64(), pa.float64(), pa.list_(pa.float64()), pa.bool_(), pa.string()
WIDENING = [WHOLE, NUMBER, PATTERN, FLAG, TEXT]


def drawn_instances(study: Study) -> Iterator[pa.Table]:
    """Draw all of a study's instances in their fixed order, in batches."""
    size, step = study.replicates * study.samples, max(BATCH // len(study.cases), 1)
    types = column_types([row for case in study.cases for row in case.ranges.values()])
    for name in study.ranges:
        for start in range(0, size, step):
            yield drawn(study, name, np.arange(start, min(start + step, size)), types)


def drawn(
    study: Study, range_name: str, positions: Ints, types: dict[str, pa.DataType] | None = None
) -> pa.Table:
    """Draw a range's instances in every combination. The positions count through its replicates."""
    replicate, sample = np.divmod(positions, study.samples)
    types = types or column_types([case.ranges[range_name] for case in study.cases])
    shares = cache(partial(uniforms, study.seed, range_name, replicate=replicate, sample=sample))
    tables = []
    for case in study.cases:
        values = case.ranges[range_name]
        columns = {"range": pa.repeat(range_name, len(sample)), "replicate": replicate, "sample": sample}
        for name, kind in types.items():
            value = values.get(name)
            if not is_drawn(value):
                columns[name] = pa.repeat(pa.scalar(as_cell(value, kind), kind), len(sample))
                continue
            numbers = draw(name, values, shares)
            columns[name] = pa.array(numbers[:, None].tolist() if kind == PATTERN else numbers).cast(kind)
        tables.append(pa.table(columns))
    return interleaved(study, tables)


def interleaved(study: Study, tables: list[pa.Table]) -> pa.Table:
    if not study.factors:
        return tables[0]
    for case, table in enumerate(tables):
        levels = study.levels(case)
        for factor in study.named_factors:
            table = table.append_column(factor, pa.repeat(levels[factor], len(table)))
        tables[case] = table
    return pa.concat_tables(tables).take(
        np.arange(len(tables) * len(tables[0])).reshape(len(tables), -1).T.ravel()
    )


def column_types(rows: Sequence[Row]) -> dict[str, pa.DataType]:
    """Each column's type: the narrowest that holds it in every row."""
    # In a large table, one row stands for all with the same names and types. Fractions are looked for below.
    unlike = (
        {(*row, *map(type, row.values())): row for row in rows}
        if len(rows) > BATCH // 8
        else dict(enumerate(rows))
    )
    types: dict[str, pa.DataType] = {}
    for row in unlike.values():
        for name in row:
            types[name] = max(types.get(name, WHOLE), _type(name, row), key=WIDENING.index)
    for name in [name for name, kind in types.items() if kind == WHOLE]:
        if any(type(value := row.get(name)) is float and value % 1 != 0 for row in rows):
            types[name] = NUMBER
    return types


def _type(name: str, row: Row) -> pa.DataType:
    value = row[name]
    if isinstance(value, str) or (name in PARAMETERS and isinstance(PARAMETERS[name].values, Pairs)):
        return TEXT
    if isinstance(value, bool):
        return FLAG
    return PATTERN if is_pattern(value) else WHOLE if is_whole(name, row) else NUMBER


def as_cell(value: Any, kind: pa.DataType) -> Any:
    if value is not None and kind == PATTERN:
        return ends(value)
    return int(value) if value is not None and kind == WHOLE else value
