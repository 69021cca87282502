"""The cells of a text file, a workbook, a Parquet file or a DataFrame, before anything is made of them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.files.blocks import RowBlock, in_blocks
from obsinv.files.formats import frames
from obsinv.files.formats.aligned import aligned_blocks
from obsinv.files.formats.delimited import text_blocks
from obsinv.files.formats.sheets import Parts, Worksheet
from obsinv.files.text import decode, read_bytes

MAX_MEGABYTES = 500
MAX_ROWS = 10**6
# The oldest .xls files have no OLE wrapper, and start with this record.
BARE_XLS = re.compile(rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0")


@dataclass(frozen=True)
class Grid:
    """One way to read a file as rows."""

    blocks: Callable[[], Iterator[RowBlock]]
    delimiter: str | None = None
    sheet: Worksheet | None = None
    line_word: str = "line"


def grids(path: Path, notes: list[str], max_rows: int) -> list[Grid]:
    """Return the ways to read a file: by each sheet, or by each delimiter. The content tells the format."""
    content = read_bytes(path, MAX_MEGABYTES)
    if content.startswith(b"PAR1"):
        return [Grid(lambda: frames.blocks(_parquet_batches(path, content, max_rows)), line_word="row")]
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")) or BARE_XLS.match(content):
        return [Grid(partial(_sheet_blocks, path, one), sheet=one) for one in _sheets(path, content, notes)]
    text = decode(path, content, notes)
    if re.match(r"\s*<(\?xml|!doctype|html|table)\b", text, re.IGNORECASE):
        raise InputError(f"{path} is HTML or XML; open it in a spreadsheet, and save it as .xlsx or .csv")
    if text.startswith("```"):  # pasted from Markdown, whose closing fence would be a row
        text = text.rstrip().removesuffix("```")
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    body = text[declared.end() :] if declared else text
    delimiters = declared[1] if declared else ",;\t|"
    ways = [Grid(partial(text_blocks, path, body, delimiter), delimiter) for delimiter in delimiters]
    return ways if declared else [*ways, Grid(partial(aligned_blocks, body))]


def memory_grid(table: Any) -> Grid:
    """Return the grid of a DataFrame or of an Arrow table."""
    return Grid(partial(frames.blocks, [frames.as_frame(table)]), line_word="row")


def _sheets(path: Path, content: bytes, notes: list[str]) -> list[Worksheet]:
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


def _zipped_sheets(path: Path, archive: zipfile.ZipFile, remarks: list[str]) -> list[Worksheet]:
    from obsinv.files.formats.ods import ods_sheets
    from obsinv.files.formats.xlsx import xlsx_sheets

    _check_unpacked(path, sum(part.file_size for part in archive.infolist()))
    parts = Parts(archive)
    if "META-INF/manifest.xml" in parts and b"encryption-data" in parts.read("META-INF/manifest.xml"):
        raise ValueError("it is password-protected")
    if "content.xml" in parts:
        return ods_sheets(parts)
    if "_rels/.rels" in parts:
        return xlsx_sheets(parts, remarks)
    raise ValueError("it is a zip file of something else")


def _sheet_blocks(path: Path, sheet: Worksheet) -> Iterator[RowBlock]:
    try:
        yield from in_blocks(sheet.lines())
    except Exception as error:
        raise InputError(f"{path}: the sheet {sheet.name!r} is damaged ({error})") from None


def _parquet_batches(path: Path, content: bytes, max_rows: int) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_rows(path, file.metadata.num_rows, max_rows)
        groups = range(file.metadata.num_row_groups)
        _check_unpacked(path, sum(file.metadata.row_group(group).total_byte_size for group in groups))
        # An empty table comes first, so that a file without rows has a header.
        yield frames.as_frame(file.schema_arrow.empty_table(), 0, file.metadata.num_rows)
        unpacked = rows = 0
        for batch in file.iter_batches(frames.BATCH):
            unpacked += batch.nbytes
            _check_unpacked(path, unpacked)
            yield frames.as_frame(batch, rows, file.metadata.num_rows)
            rows += len(batch)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, SyntaxError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error})") from None


def check_rows(path: Path, rows: int, max_rows: int) -> None:
    if rows > max_rows:
        raise InputError(f"{path} has more rows than the limit of {max_rows:,}")


def _check_unpacked(path: Path, size: int) -> None:
    if size > MAX_MEGABYTES * 10**6:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_MEGABYTES} MB")
