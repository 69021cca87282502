"""Rows as CSV and Parquet, in which a user's text never becomes a formula or splits a row."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Rows = Sequence[Mapping[str, Any]]
Columns = Mapping[str, str]  # each one's type, by Arrow's name for it


def as_csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    return "".join(",".join(map(_csv_cell, row)) + "\n" for row in (headings, *rows))


def _csv_cell(value: Any) -> str:
    if is_missing(value):
        return ""
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if would_run(value) else value
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def cell_text(value: Any) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(value))


def is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or value != value


def would_run(text: str) -> bool:
    """Whether a spreadsheet would take the text for a formula, unless an apostrophe came before it."""
    return text.startswith(("=", "+", "-", "@", "\t", "\r")) and not re.fullmatch(r"[+-][0-9.]*", text)


def rows_as_csv(rows: Rows, columns: Columns) -> str:
    return as_csv(columns, ([row.get(name) for name in columns] for row in rows))


def as_arrow(rows: Rows, columns: Columns) -> "pa.Table":
    import pyarrow as pa

    return pa.Table.from_pylist(rows, pa.schema(columns))


def as_frame(rows: Rows, columns: Columns) -> "pd.DataFrame":
    import pandas as pd
    import pyarrow as pa

    return as_arrow(rows, columns).to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)


def write_csv(rows: Rows, columns: Columns, path: Path) -> None:
    path.write_text(rows_as_csv(rows, columns), encoding="utf-8", newline="")


def write_parquet(rows: Rows, columns: Columns, path: Path) -> None:
    as_frame(rows, columns).to_parquet(path, index=False)
