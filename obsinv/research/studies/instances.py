"""A study's instances, drawn from its ranges or read from its item table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from obsinv.files.cells import as_text
from obsinv.items.rows import Row, ends, is_pattern, is_whole
from obsinv.models.checks import Floats, Ints
from obsinv.models.parameters import PARAMETERS, Pairs
from obsinv.planner.inputs.item_table import Items, Sources, read_items
from obsinv.research.studies.draws import uniforms
from obsinv.research.studies.study import TABLE_ROW, Study

BATCH = 2**16
WHOLE, NUMBER, PATTERN, FLAG, TEXT = pa.int64(), pa.float64(), pa.list_(pa.float64()), pa.bool_(), pa.string()
WIDENING = [WHOLE, NUMBER, PATTERN, FLAG, TEXT]


def drawn_instances(study: Study) -> Iterator[pa.Table]:
    """All of them in their fixed order, in batches."""
    size, step = study.replicates * study.samples, max(BATCH // len(study.cases), 1)
    types = _types([row for case in study.cases for row in case.ranges.values()])
    for name in study.ranges:
        for start in range(0, size, step):
            yield drawn(study, name, np.arange(start, min(start + step, size)), types)


def drawn(
    study: Study, range_name: str, positions: Ints, types: dict[str, pa.DataType] | None = None
) -> pa.Table:
    """Some of a range's draws, numbered through its replicates, in every combination."""
    replicate, sample = np.divmod(positions, study.samples)
    types = types or _types([case.ranges[range_name] for case in study.cases])
    shares: dict[str, Floats] = {}
    tables = []
    for case in study.cases:
        values = case.ranges[range_name]
        columns = {"range": pa.repeat(range_name, len(sample)), "replicate": replicate, "sample": sample}
        for name, kind in types.items():
            value = values.get(name)
            if not _is_drawn(value):
                columns[name] = pa.repeat(pa.scalar(_cell(value, kind), kind), len(sample))
                continue
            if name not in shares:
                shares[name] = uniforms(study.seed, range_name, name, replicate, sample)
            numbers = _draw(name, values, shares[name])
            columns[name] = pa.array(numbers[:, None].tolist() if kind == PATTERN else numbers).cast(kind)
        tables.append(pa.table(columns))
    return _interleaved(study, tables)


def read_table_of(study: Study) -> Items:
    items, settings, sales = (path and Path(path) for path in (study.instances, study.settings, study.sales))
    # The table need not have what every combination gives.
    given = {
        name: value
        for name, value in study.parameters.items()
        if all(case.parameters.get(name) is not None for case in study.cases)
    }
    is_replay = study.model == "replay"
    return read_items(
        Sources(items, settings, sales), "plan" if is_replay else study.model, given, for_replay=is_replay
    )


def listed(study: Study, items: Items, rows_by_case: Sequence[Sequence[Row]]) -> pa.Table:
    """Instances from the first rows of an item table. An item's sample is its place in its range."""
    count = len(rows_by_case[0])
    seen: Counter[str] = Counter()
    ranges = [name or items.table.path.stem for name in items.table.parse("range", as_text)[:count]]
    samples = []
    for name in ranges:
        samples.append(seen[name])
        seen[name] += 1
    labels: dict[str, Any] = {
        "range": ranges,
        "replicate": np.zeros(count, int),
        "sample": samples,
        "item": items.names[:count],
    }
    if study.model == "plan":  # its results repeat these
        warnings = [" ".join(items.table.warnings.get(at, ())) or None for at in range(count)]
        texts = {"warning": warnings, "description": items.descriptions, "location": items.locations}
        labels |= {name: pa.array(cells[:count], TEXT) for name, cells in texts.items() if any(cells)}
    if study.model == "replay":
        labels[TABLE_ROW] = np.arange(count)
        labels |= {"location": pa.array(items.locations[:count], TEXT)} if any(items.locations) else {}
    types = _types(list(chain.from_iterable(rows_by_case)))

    tables = []
    for case, rows in zip(study.cases, rows_by_case, strict=True):
        columns = dict(labels)
        for name, kind in types.items():
            cells = list(map(dict.get, rows, repeat(name)))
            if _is_drawn(case.parameters.get(name)):
                shares = {
                    key: uniforms(study.seed, key, name, np.zeros(size, int), np.arange(size))
                    for key, size in seen.items()
                }
                cells = [
                    _draw(name, row, shares[key][sample : sample + 1])[0] if name in row else None
                    for row, key, sample in zip(rows, ranges, samples, strict=True)
                ]
            if kind == PATTERN:
                cells = [_cell(cell, kind) for cell in cells]
            columns[name] = pa.array(cells, NUMBER).cast(kind) if kind == WHOLE else pa.array(cells, kind)
        tables.append(pa.table(columns))
    return _interleaved(study, tables)


def _interleaved(study: Study, tables: list[pa.Table]) -> pa.Table:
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


def _is_drawn(value: Any) -> bool:
    return isinstance(value, list | dict) and not is_pattern(value)


def _draw(name: str, row: Row, shares: Floats) -> Floats:
    value, whole = row[name], is_whole(name, row)
    if isinstance(value, dict) and "choice" in value:
        choices: Floats = np.array(value["choice"], dtype=float)
        return choices.take((shares * len(choices)).astype(np.int64))
    low, high = ends(value)
    if isinstance(value, dict):
        numbers = low * ((high + whole) / low) ** shares
        return np.asarray(np.minimum(np.floor(numbers) if whole else numbers, high))
    return np.asarray(low + np.floor(shares * (high - low + 1)) if whole else low + shares * (high - low))


def _types(rows: Sequence[Row]) -> dict[str, pa.DataType]:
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


def _cell(value: Any, kind: pa.DataType) -> Any:
    if value is not None and kind == PATTERN:
        return ends(value)
    return int(value) if value is not None and kind == WHOLE else value
