"""Frames as CSV, workbooks and Parquet, in which a user's text never becomes a formula."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from obsinv.errors import InputError

MAX_SHEET_ROWS = 2**20 - 1


def as_csv(frame: pd.DataFrame) -> str:
    guarded = frame.rename(columns=_guard)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, guarded.iloc[:, position].map(_guard))
    return str(guarded.to_csv(index=False, lineterminator="\n"))


def _guard(cell: Any) -> Any:
    """An apostrophe makes a spreadsheet show the cell where it would have run it."""
    runs = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if runs and not re.fullmatch(r"[+-][0-9.]*", cell) else cell


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(frame) > MAX_SHEET_ROWS:
        raise InputError(f"{len(frame):,} rows do not fit in a workbook; write .csv or .parquet")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("obsinv")
    sheet.freeze_panes = "A2"
    for position in range(len(frame.columns)):
        sheet.column_dimensions[get_column_letter(position + 1)].width = 17 if position else 28

    def cell(value: Any) -> Any:
        if pd.isna(value):
            return None
        if not isinstance(value, str):
            return value if abs(value) < float("inf") else str(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda char: f"_x{ord(char[0]):04X}_", value))
        text.data_type, text.quotePrefix = "s", _guard(value) != value
        return text

    for row in (frame.columns, *frame.itertuples(index=False)):
        sheet.append([cell(value) for value in row])
    book.save(path)


WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    ".csv": lambda frame, path: path.write_text(as_csv(frame), encoding="utf-8", newline=""),
    ".xlsx": _write_workbook,
    ".parquet": lambda frame, path: frame.to_parquet(path, index=False),
}
