"""The cells of a DataFrame. Arrow tables and Parquet files are read by way of one."""

import json
from ast import literal_eval
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from obsinv.files.blocks import RowBlock
from obsinv.files.cells import as_text, clean

if TYPE_CHECKING:
    import pandas as pd

BATCH = 4096  # rows


def as_frame(table: Any, first_row: int = 0, all_rows: int | None = None) -> "pd.DataFrame":
    """Return an Arrow table as a DataFrame. It may be a batch of a file's rows, from `first_row` on.

    What pandas noted in it is applied here. Arrow would apply it only to a whole table, and fails on periods.
    """
    import pandas as pd
    import pyarrow as pa

    if isinstance(table, pd.DataFrame):
        return table
    table = pa.table(table)
    frame = table.to_pandas(integer_object_nulls=True, ignore_metadata=True)
    for at, field in enumerate(table.schema):
        about = field.metadata or {}
        if about.get(b"ARROW:extension:name") == b"pandas.period":  # Arrow holds them as bare numbers
            frequency = json.loads(about[b"ARROW:extension:metadata"])["freq"]
            ordinals = table[at].fill_null(pd.NaT.value)
            frame.isetitem(at, pd.PeriodIndex.from_ordinals(ordinals.to_numpy(), freq=frequency))

    noted = table.schema.pandas_metadata or {}
    names = {column.get("field_name"): column["name"] for column in noted.get("columns", ())}
    levels = []
    for level in noted.get("index_columns", ()):
        if isinstance(level, dict):  # an evenly spaced index is noted, and not stored
            index = pd.RangeIndex(level["start"], level["stop"], level["step"], name=level["name"])
            levels += [index[first_row:][: len(frame)]] if len(index) == (all_rows or len(frame)) else []
        elif level in frame.columns:
            levels.append(pd.Index(frame.pop(level)).rename(names.get(level)))
    if len(noted.get("column_indexes", ())) > 1:
        frame.columns = pd.MultiIndex.from_tuples(map(literal_eval, frame.columns))
    return frame.set_index(levels) if levels else frame


def blocks(frames: Iterable["pd.DataFrame"]) -> Iterator[RowBlock]:
    """Yield the header, on line 0, and then the rows of all the frames. A named index is a column."""
    line = 0
    for frame in frames:
        names = frame.index.names
        levels = [level for level, name in enumerate(names) if name is not None and name not in frame.columns]
        if not line:
            yield RowBlock.of([(0, [*(clean(names[level]) for level in levels), *_headings(frame.columns)])])
            line = 1
        for start in range(0, len(frame), BATCH):
            part = frame.iloc[start : start + BATCH]
            columns = [*map(part.index.get_level_values, levels), *(column for _, column in part.items())]
            yield RowBlock(
                range(line, line + len(part)), [len(columns)] * len(part), partial(_cells, columns)
            )
            line += len(part)


def _headings(labels: "pd.Index") -> list[Any]:
    """Name each column by those of a pivot's levels that differ between the columns."""
    if labels.nlevels == 1:
        return list(map(_cell, labels))
    filled = [[level for level in label if level != ""] for label in labels]
    full = [levels for levels in filled if len(levels) == labels.nlevels]
    shared = set(full[0][:-1]).intersection(*full) if full else set()
    last_levels = [levels[-1] if levels else None for levels in filled]
    if len(set(last_levels)) == len(last_levels):
        return list(map(_cell, last_levels))
    return [" ".join(as_text(level) for level in levels if level not in shared) or None for levels in filled]


def _cells(columns: list[Any], position: int) -> list[Any]:
    column = columns[position]
    kind = getattr(getattr(column.dtype, "categories", None), "dtype", column.dtype)
    kind = getattr(kind, "numpy_dtype", kind)
    is_short_float = kind in (np.float32, np.float16)
    values = column.to_numpy(kind, na_value=np.nan) if is_short_float else column.tolist()
    return [
        None if missing else _cell(value)
        for value, missing in zip(values, column.isna().tolist(), strict=True)
    ]


def _cell(value: Any) -> Any:
    if isinstance(value, np.float32 | np.float16):
        # By way of its shortest text, 0.9 stays 0.9. A whole number is exact as it is.
        return float(value) if value % 1 == 0 else float(str(value))
    if type(value).__name__ == "Period":
        return str(value)
    return clean(value.item() if isinstance(value, np.generic) else value)
