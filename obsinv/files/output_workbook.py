"""Rows as a workbook that can be filtered, read and printed, and in which a user's text stays text."""

import math
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.output import Rows, would_run

MAX_SHEET_ROWS = 2**20 - 1
WIDEST = 60  # characters; longer text wraps
LINE_POINTS, HIGHEST_ROW = 15, 409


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


def write_workbook(
    rows: Rows, looks: Mapping[str, Look | None], path: Path, title: str, about: list[list[str]]
) -> None:
    """A column with no look is text. `about` fills a second sheet."""
    from openpyxl import Workbook
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.properties import PageSetupProperties

    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"{len(rows):,} rows do not fit in a workbook; write .csv or .parquet")
    book = Workbook(write_only=True)
    sheet, legend = book.create_sheet(title), book.create_sheet("about")
    for page in (sheet, legend):
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_setup.orientation = "landscape"
        page.page_setup.fitToWidth, page.page_setup.fitToHeight = 1, 0
        page.page_margins = PageMargins(left=0.3, right=0.3, top=0.5, bottom=0.5)
    _lay_out(sheet, rows, looks)
    _fill(sheet, rows, looks)
    for letter, width in zip("ABC", (20, 18, 100), strict=True):
        legend.column_dimensions[letter].width = width
    for at, line in enumerate(about):
        legend.row_dimensions[at + 1].height = _height(line, 100)
        legend.append([_cell(legend, text, **_style(None, is_heading=at == 0)) for text in line])
    book.save(path)


def _lay_out(sheet: Any, rows: Rows, looks: Mapping[str, Look | None]) -> None:
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(looks))}{len(rows) + 1}"
    for at, (name, look) in enumerate(looks.items(), 1):
        values = (row[name] for row in rows if row.get(name) is not None)
        longest = max(map(len, map(look.text if look else str, values)), default=0)
        # The heading leaves room for the filter's button.
        sheet.column_dimensions[get_column_letter(at)].width = min(max(len(name) + 2, longest), WIDEST) + 3


def _fill(sheet: Any, rows: Rows, looks: Mapping[str, Look | None]) -> None:
    headings = [_cell(sheet, name, **_style(look, is_heading=True)) for name, look in looks.items()]
    for cell, look in zip(headings, looks.values(), strict=True):
        # The cell holds the name that programs look for, and shows the unit after it.
        cell.number_format = f'@" ({look.unit})"' if look and look.unit else "General"
    sheet.row_dimensions[1].height = 3 * LINE_POINTS
    sheet.append(headings)
    models = {name: _cell(sheet, 0, **_style(look)) for name, look in looks.items()}
    texts = [name for name, look in looks.items() if not look]
    for number, row in enumerate(rows, 2):
        if (height := _height([str(row.get(name)) for name in texts], WIDEST)) > LINE_POINTS:
            sheet.row_dimensions[number].height = height
        sheet.append([_like(models[name], sheet, row.get(name)) for name in looks])


def _style(look: Look | None, is_heading: bool = False) -> dict[str, Any]:
    from openpyxl.styles import Alignment, Font

    wraps, side = is_heading or not look, "right" if look else "left"
    return {
        "alignment": Alignment(horizontal=side, vertical="top", wrap_text=wraps, indent=0 if look else 1),
        "font": Font(name="Calibri", size=11, bold=is_heading),
        "number_format": look.number_format if look else "General",
    }


def _height(texts: list[str], width: int) -> int:
    """Not every spreadsheet makes a row as high as its wrapped text."""
    lines = max(len(textwrap.wrap(text, width)) if len(text) > width else 1 for text in ["", *texts])
    return min(LINE_POINTS * lines, HIGHEST_ROW)


def _cell(sheet: Any, value: Any, style: Any = None, **looks: Any) -> Any:
    from openpyxl.cell.cell import Cell

    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    is_text = isinstance(value, str)
    # Control characters are written by their code, and so is the underscore of what looks like such a code.
    special = r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)"
    escaped = re.sub(special, lambda char: f"_x{ord(char[0]):04X}_", value) if is_text else value
    cell = Cell(sheet, row=1, column=1, value=escaped, style_array=style)
    for name, look in looks.items():
        setattr(cell, name, look)
    if is_text:
        cell.data_type, cell.quotePrefix = "s", would_run(value)
    return cell


def _like(model: Any, sheet: Any, value: Any) -> Any:
    """A cell in the model's style. Copying a style is many times faster than setting one."""
    return None if value is None else _cell(sheet, value, model._style)
