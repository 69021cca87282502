"""Rows as a workbook that can be filtered, read and printed, and in which a user's text stays text."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.output import Rows, would_run

MAX_SHEET_ROWS = 2**20 - 1
LONGEST_SHEET_NAME = 31  # in UTF-16 code units, of which an emoji takes two
WIDEST = 60  # characters; longer text wraps
LINE_POINTS, HIGHEST_ROW = 15, 409
# What XML cannot hold, and the underscore of what looks like a character's code, such as _x000D_.
SPECIAL = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"


class Look(NamedTuple):
    """How a column of numbers is shown. The cells keep all their digits."""

    unit: str = ""
    decimals: int = 0
    is_share: bool = False

    def text(self, value: float) -> str:
        return f"{value:z,.{self.decimals}{'%' if self.is_share else 'f'}}"

    @property
    def number_format(self) -> str:
        digits = "#,##0" + ("." + "0" * self.decimals if self.decimals else "")
        return f"{digits}%" if self.is_share else digits


class Sheet(NamedTuple):
    """A table, with any paragraphs above and below it. A column with no look is text."""

    name: str
    rows: Rows
    looks: Mapping[str, Look | None]
    total: Mapping[str, Any] | None = None
    above: Sequence[str] = ()  # the first is the title
    below: Sequence[str] = ()


def write_workbook(table: Sheet, about: list[list[str]], path: Path, more: Sequence[Sheet] = ()) -> None:
    """The `table` is the first sheet, `about` fills the second, and any `more` follow."""
    from openpyxl import Workbook

    if len(table.rows) > MAX_SHEET_ROWS:
        raise InputError(f"{len(table.rows):,} rows do not fit in a workbook; write .csv or .parquet")
    book = Workbook(write_only=True)
    first, second, *others = sheet_names([table.name, "about", *(sheet.name for sheet in more)])
    _write_table(_new_sheet(book, first), table)
    _write_about(_new_sheet(book, second), about)
    for name, sheet in zip(others, more, strict=True):
        _write_table(_new_sheet(book, name), sheet)
    # A zip file that meets a full disk fails again when it is collected, and prints a traceback.
    book.save(whole := BytesIO())
    path.write_bytes(whole.getbuffer())


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """The nearest names that a spreadsheet allows: short, without some signs, and unlike in any case."""
    names, taken = [], {"history"}  # Excel keeps that one for itself.
    for text in wanted:
        plain = " ".join(re.sub(rf"{SPECIAL}|[\[\]:*?/\\]", " ", text).split())
        name, copy = _cut(plain, ""), 1
        while name.upper().casefold() in taken:
            copy += 1
            name = _cut(plain, f" ({copy})")
        taken.add(name.upper().casefold())
        names.append(name)
    return names


def _cut(name: str, ending: str) -> str:
    kept = name.encode("utf-16-le")[: 2 * (LONGEST_SHEET_NAME - len(ending))].decode("utf-16-le", "ignore")
    return (kept.strip("' ") or "sheet") + ending


def _new_sheet(book: Any, name: str) -> Any:
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet = book.create_sheet(name)
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins = PageMargins(left=0.3, right=0.3, top=0.5, bottom=0.5)
    return sheet


def _write_about(sheet: Any, about: list[list[str]]) -> None:
    for letter, width in zip("ABC", (20, 18, 100), strict=True):
        sheet.column_dimensions[letter].width = width
    for at, line in enumerate(about):
        sheet.row_dimensions[at + 1].height = _height(line, 100)
        sheet.append([_cell(sheet, text, **_style(None, is_bold=at == 0)) for text in line])


def _write_table(sheet: Any, table: Sheet) -> None:
    from openpyxl.utils import get_column_letter

    top, last = len(table.above) + 1, get_column_letter(len(table.looks))
    bottom, widths = top + len(table.rows), _widths(table)
    sheet.freeze_panes, sheet.print_title_rows = f"B{top + 1}", f"{top}:{top}"
    sheet.auto_filter.ref = f"A{top}:{last}{bottom}"
    for at, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(at)].width = width

    def add_paragraphs(texts: Sequence[str], first: int) -> None:
        for number, text in enumerate(texts, first):
            sheet.merged_cells.add(f"A{number}:{last}{number}")
            sheet.row_dimensions[number].height = _height([text], sum(widths))
            sheet.append([_cell(sheet, text, **_style(None, is_bold=number == 1))])

    add_paragraphs(table.above, 1)
    _fill(sheet, table.rows, table.looks, top)
    if total := table.total:
        sheet.append([])  # The gap keeps the total out of a filter or a sort.
        sheet.append(
            [_cell(sheet, total.get(name), **_style(look, True)) for name, look in table.looks.items()]
        )
    add_paragraphs(table.below, bottom + (3 if total else 1))
    sheet.close()  # Each open sheet holds a file, and there may be thousands.


def _widths(table: Sheet) -> list[int]:
    widths = []
    for name, look in table.looks.items():
        values = (row[name] for row in (*table.rows, table.total or {}) if row.get(name) is not None)
        longest = max(map(len, map(look.text if look else str, values)), default=0)
        widths.append(min(max(len(name) + 2, longest), WIDEST) + 3)  # with room for the filter's button
    return widths


def _fill(sheet: Any, rows: Rows, looks: Mapping[str, Look | None], top: int) -> None:
    headings = [
        _cell(sheet, name, **_style(look, is_bold=True, is_heading=True)) for name, look in looks.items()
    ]
    for cell, look in zip(headings, looks.values(), strict=True):
        # The cell holds the name that programs look for, and shows the unit after it.
        cell.number_format = f'@" ({look.unit})"' if look and look.unit else "General"
    sheet.row_dimensions[top].height = 3 * LINE_POINTS
    sheet.append(headings)
    models = {name: _cell(sheet, 0, **_style(look)) for name, look in looks.items()}
    texts = [name for name, look in looks.items() if not look]
    for number, row in enumerate(rows, top + 1):
        if (height := _height([str(row.get(name)) for name in texts], WIDEST)) > LINE_POINTS:
            sheet.row_dimensions[number].height = height
        sheet.append([_like(models[name], sheet, row.get(name)) for name in looks])


def _style(look: Look | None, is_bold: bool = False, is_heading: bool = False) -> dict[str, Any]:
    from openpyxl.styles import Alignment, Font

    wraps, side = is_heading or not look, "right" if look else "left"
    return {
        "alignment": Alignment(horizontal=side, vertical="top", wrap_text=wraps, indent=0 if look else 1),
        "font": Font(name="Calibri", size=11, bold=is_bold),
        "number_format": look.number_format if look else "General",
    }


def _height(texts: list[str], width: int) -> int:
    """Estimate the height of a row, since not every spreadsheet fits it to its wrapped text."""
    lines = max(len(textwrap.wrap(text, width)) if len(text) > width else 1 for text in ["", *texts])
    return min(LINE_POINTS * lines, HIGHEST_ROW)


def _cell(sheet: Any, value: Any, style: Any = None, **looks: Any) -> Any:
    from openpyxl.cell.cell import Cell

    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    is_text = isinstance(value, str)
    escaped = re.sub(SPECIAL, lambda char: f"_x{ord(char[0]):04X}_", value) if is_text else value
    cell = Cell(sheet, row=1, column=1, value=escaped, style_array=style)
    for name, look in looks.items():
        setattr(cell, name, look)
    if is_text:
        cell.data_type, cell.quotePrefix = "s", would_run(value)
    return cell


def _like(model: Any, sheet: Any, value: Any) -> Any:
    """A cell in the model's style. Copying a style is many times faster than setting one."""
    return None if value is None else _cell(sheet, value, model._style)
