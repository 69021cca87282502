"""The cells of a text file, a workbook or a Parquet file, before anything is made of them."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.files.text import decode, read_bytes

MAX_MEGABYTES = 500
MAX_ROWS = 10**6
UNCOMPUTED = "a formula with no saved value (open the workbook and save it again)"

Line = tuple[int, list[Any]]  # its number, and its cells: None where empty


@dataclass(frozen=True)
class Grid:
    """One way to read a file as rows."""

    lines: Callable[[], Iterator[Line]]
    delimiter: str | None = None
    sheet: str | None = None
    line_word: str = "line"


def grids(path: Path, notes: list[str]) -> list[Grid]:
    """The ways to read a file: by each sheet, or by each delimiter. Its content tells its format."""
    content = read_bytes(path, MAX_MEGABYTES)
    if content.startswith(b"PAR1"):
        return [Grid(partial(_parquet_lines, path, content), line_word="row")]
    if content.startswith(b"PK\3\4"):
        return _sheets(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook; save it as .xlsx or .csv")
    text = decode(path, content, notes)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    body = text[declared.end() :] if declared else text
    delimiters = declared[1] if declared else ",;\t|"
    return [Grid(partial(_text_lines, path, body, delimiter), delimiter) for delimiter in delimiters]


def _clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff") or None
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _text_lines(path: Path, text: str, delimiter: str) -> Iterator[Line]:
    """Not the csv module: it either drops the quotes of `"Best" pipe`, or fails on `"a, b" ,` as well."""
    stop = re.escape(delimiter)
    cell = re.compile(rf' *=?"((?:[^"]|"")*+)" *(?=[{stop}\r\n]|$)|[^{stop}\r\n]*')
    at, line = 0, 1
    while at < len(text):
        start, cells = line, []
        while match := cell.match(text, at):
            if match[1] is not None:
                line += len(f"{match[1]}.".splitlines()) - 1
            elif match[0].lstrip().startswith('"') and match[0].count('"') % 2:
                raise InputError(f"{path}, line {line}: a quote opens here and is never closed")
            cells.append(_clean(match[0] if match[1] is None else match[1].replace('""', '"')))
            at = match.end() + 1 + text.startswith("\r\n", match.end())
            if not text.startswith(delimiter, match.end()):
                break
        yield start, cells
        line += 1


def _sheets(path: Path, content: bytes) -> list[Grid]:
    import openpyxl

    try:
        _check_unpacked(path, sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, never values
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{path} cannot be read as a workbook ({error}); save it as .xlsx or .csv") from None
    return [
        Grid(partial(_sheet_lines, path, sheet, formulas[sheet.title]), sheet=sheet.title)
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


def _sheet_lines(path: Path, values: Any, formulas: Any) -> Iterator[Line]:
    # The size that a sheet declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    try:
        for line, cells in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
            yield line, list(map(_sheet_cell, *cells))
    except Exception as error:
        raise InputError(f"{path}: the sheet {values.title!r} is damaged ({error})") from None


def _sheet_cell(cell: Any, source: Any) -> Any:
    if cell.value is None:
        return UNCOMPUTED if source.data_type == "f" and cell.data_type == "n" else None
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    if isinstance(cell.value, int | float) and cell.number_format.endswith("%"):
        return f"{100 * cell.value:g}%"  # as it is shown, and as a CSV file would have it
    return _clean(cell.value)


def _parquet_lines(path: Path, content: bytes) -> Iterator[Line]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_rows(path, file.metadata.num_rows)
        groups = range(file.metadata.num_row_groups)
        _check_unpacked(path, sum(file.metadata.row_group(group).total_byte_size for group in groups))
        yield 0, list(file.schema_arrow.names)
        line = unpacked = 0
        for batch in file.iter_batches(1024):
            unpacked += batch.nbytes
            _check_unpacked(path, unpacked)
            # By way of text, the 32-bit 0.9 stays 0.9.
            columns = [
                c.cast(pa.string()).cast(pa.float64()) if c.type == pa.float32() else c for c in batch.columns
            ]
            for cells in zip(*(column.to_pylist() for column in columns), strict=True):
                line += 1
                yield line, list(map(_clean, cells))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error})") from None


def check_rows(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}")


def _check_unpacked(path: Path, size: int) -> None:
    if size > MAX_MEGABYTES * 10**6:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_MEGABYTES} MB")
