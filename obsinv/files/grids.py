"""The cells of a text file, a workbook, a Parquet file or a DataFrame, before anything is made of them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.blocks import Block, in_blocks
from obsinv.files.cells import clean
from obsinv.files.formats.delimited import text_blocks
from obsinv.files.formats.sheets import Sheet
from obsinv.files.text import decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd

MAX_MEGABYTES = 500
MAX_ROWS = 10**6
BATCH = 4096  # rows


@dataclass(frozen=True)
class Grid:
    """One way to read a file as rows."""

    blocks: Callable[[], Iterator[Block]]
    delimiter: str | None = None
    sheet: Sheet | None = None
    line_word: str = "line"


def grids(path: Path, notes: list[str], max_rows: int) -> list[Grid]:
    """The ways to read a file: by each sheet, or by each delimiter. Its content tells its format."""
    content = read_bytes(path, MAX_MEGABYTES)
    if content.startswith(b"PAR1"):
        return [Grid(partial(_parquet_blocks, path, content, max_rows), line_word="row")]
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return [Grid(partial(_sheet_blocks, path, one), sheet=one) for one in _sheets(path, content, notes)]
    text = decode(path, content, notes)
    if re.match(r"\s*<(\?xml|!doctype|html|table)\b", text, re.IGNORECASE):
        raise InputError(f"{path} is HTML or XML; open it in a spreadsheet, and save it as .xlsx or .csv")
    if text.startswith("```"):  # pasted from Markdown, whose closing fence would be a row
        text = text.rstrip().removesuffix("```")
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    body = text[declared.end() :] if declared else text
    delimiters = declared[1] if declared else ",;\t|"
    return [Grid(partial(text_blocks, path, body, delimiter), delimiter) for delimiter in delimiters]


def frame_grid(frame: "pd.DataFrame") -> Grid:
    return Grid(partial(_frame_blocks, frame), line_word="row")


def _sheets(path: Path, content: bytes, notes: list[str]) -> list[Sheet]:
    remarks: list[str] = []
    try:
        with warnings.catch_warnings(action="ignore"):
            if content.startswith(b"PK"):
                sheets = _zipped_sheets(path, zipfile.ZipFile(io.BytesIO(content)), remarks)
            elif "EncryptedPackage".encode("utf-16-le") in content:
                raise ValueError("it is password-protected")
            else:
                from obsinv.files.formats.xls import xls_sheets

                sheets = xls_sheets(content)
    except (InputError, ImportError):
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{path} cannot be read as a workbook ({error}); save it as .xlsx or .csv") from None
    notes += [f"{path}: {remark}" for remark in remarks]
    return sheets


def _zipped_sheets(path: Path, archive: zipfile.ZipFile, remarks: list[str]) -> list[Sheet]:
    from obsinv.files.formats.ods import ods_sheets
    from obsinv.files.formats.xlsx import xlsx_sheets

    _check_unpacked(path, sum(part.file_size for part in archive.infolist()))
    parts = archive.namelist()
    if "META-INF/manifest.xml" in parts and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise ValueError("it is password-protected")
    if "content.xml" in parts:
        return ods_sheets(archive)
    if "_rels/.rels" in parts:
        return xlsx_sheets(archive, remarks)
    raise ValueError("it is a zip file of something else")


def _sheet_blocks(path: Path, sheet: Sheet) -> Iterator[Block]:
    try:
        yield from in_blocks(sheet.lines())
    except Exception as error:
        raise InputError(f"{path}: the sheet {sheet.name!r} is damaged ({error})") from None


def _parquet_blocks(path: Path, content: bytes, max_rows: int) -> Iterator[Block]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_rows(path, file.metadata.num_rows, max_rows)
        groups = range(file.metadata.num_row_groups)
        _check_unpacked(path, sum(file.metadata.row_group(group).total_byte_size for group in groups))
        yield Block.of([(0, list(map(clean, file.schema_arrow.names)))])
        line, unpacked = 1, 0
        for batch in file.iter_batches(BATCH):
            unpacked += batch.nbytes
            _check_unpacked(path, unpacked)
            lines = range(line, line + batch.num_rows)
            yield Block(lines, [batch.num_columns] * len(lines), partial(_parquet_cells, path, batch))
            line = lines.stop
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error})") from None


def _parquet_cells(path: Path, batch: Any, position: int) -> list[Any]:
    import pyarrow as pa

    column = batch.column(position)
    if column.type == pa.float32():  # by way of text, its 0.9 stays 0.9
        column = column.cast(pa.string()).cast(pa.float64())
    try:
        return list(map(clean, column.to_pylist()))
    except (pa.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error})") from None


def _frame_blocks(frame: "pd.DataFrame") -> Iterator[Block]:
    names = frame.index.names
    levels = [level for level, name in enumerate(names) if name is not None and name not in frame.columns]
    headings = [*(names[level] for level in levels), *frame.columns]
    yield Block.of([(0, list(map(_frame_heading, headings)))])
    for start in range(0, len(frame), BATCH):
        part = frame.iloc[start : start + BATCH]
        lines = range(start + 1, start + 1 + len(part))
        columns = [*map(part.index.get_level_values, levels), *(column for _, column in part.items())]
        yield Block(lines, [len(columns)] * len(lines), partial(_frame_cells, columns))


def _frame_heading(label: Any) -> Any:
    """Of several levels, as a pivot makes them, the last that is filled names the column."""
    if isinstance(label, tuple):
        label = next((level for level in reversed(label) if level != ""), None)
    return clean(label)


def _frame_cells(columns: list[Any], position: int) -> list[Any]:
    column = columns[position]
    if str(column.dtype).lower() == "float32":
        values = column.to_numpy("float32", na_value=np.nan).astype(str).astype(float).tolist()
    else:
        values = column.tolist()
    return [
        None if missing else clean(value.item() if isinstance(value, np.generic) else value)
        for value, missing in zip(values, column.isna().tolist(), strict=True)
    ]


def check_rows(path: Path, rows: int, max_rows: int) -> None:
    if rows > max_rows:
        raise InputError(f"{path} has more rows than the limit of {max_rows:,}")


def _check_unpacked(path: Path, size: int) -> None:
    if size > MAX_MEGABYTES * 10**6:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_MEGABYTES} MB")
