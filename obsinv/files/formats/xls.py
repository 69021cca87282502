"""The sheets of an old .xls workbook."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import xlrd  # type: ignore[import-untyped, unused-ignore]

from obsinv.files.cells import Line, as_shown, clean, failed, shows_a_date, uncomputed
from obsinv.files.formats.sheets import EPOCH_1900, EPOCH_1904, Area, Worksheet

FORMULA, SHARED_FORMULA, ARRAY_FORMULA, BEGINNING = 0x0006, 0x04BC, 0x0221, 0x0809  # kinds of record
NO_TEXT = b"\3\0\0\0\0\0\xff\xff"  # a formula's result
QUOTES = b"\x17\0"  # "" in a formula


def xls_sheets(content: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [
        getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list
    ]
    placeholders = cache(lambda: _placeholders(content))

    def value(sheet: Any, row: int, position: int, kind: int, saved: Any) -> Any:
        if kind == xlrd.XL_CELL_TEXT:
            if not saved and (row, position) in placeholders().get(sheet.number, ()):
                return uncomputed(row + 1, position)
            return clean(saved)
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            code = formats[sheet.cell_xf_index(row, position)]
            if saved >= 1 and (shows_a_date(saved, code) if code else kind == xlrd.XL_CELL_DATE):
                with suppress(OverflowError):
                    return xlrd.xldate_as_datetime(saved, book.datemode)
            return as_shown(saved, code)
        if kind == xlrd.XL_CELL_ERROR:
            return failed(row + 1, position, xlrd.error_text_from_code.get(saved, "#N/A"))
        return bool(saved) if kind == xlrd.XL_CELL_BOOLEAN else None

    def adapted(sheet: Any) -> Worksheet:
        def rows() -> Iterator[Line]:
            for row in range(sheet.nrows):
                cells = enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True))
                yield row + 1, [value(sheet, row, position, kind, saved) for position, (kind, saved) in cells]

        merged = [Area(range(top + 1, end + 1), range(*across)) for top, end, *across in sheet.merged_cells]
        hidden = {row + 1 for row, shape in sheet.rowinfo_map.items() if shape.hidden}
        return Worksheet(sheet.name, rows, merged, hidden, epoch=EPOCH_1904 if book.datemode else EPOCH_1900)

    return [adapted(sheet) for sheet in book.sheets() if not sheet.visibility]


def _placeholders(content: bytes) -> dict[int, set[tuple[int, int]]]:
    """Return each sheet's formulas, if all were saved with empty text for a result. xlrd cannot tell."""
    stream = content
    if content.startswith(xlrd.compdoc.SIGNATURE):
        stream = xlrd.compdoc.CompDoc(content, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    places: dict[int, set[tuple[int, int]]] = {}
    at, sheet = 0, -2  # the workbook's own records begin first
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == BEGINNING:
            sheet += 1
        elif kind in (SHARED_FORMULA, ARRAY_FORMULA):  # only a spreadsheet writes these, and it computes
            return {}
        elif kind == FORMULA:
            record = stream[at + 4 : at + 4 + size]
            if record[6:14] != NO_TEXT or QUOTES + b"\0" in record[22:] or QUOTES + b"\1" in record[22:]:
                return {}
            places.setdefault(sheet, set()).add(struct.unpack_from("<HH", record))
        at += 4 + size
    return places
