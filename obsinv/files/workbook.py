"""Rows as a workbook that can be filtered, read and printed, and in which a user's text stays text."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.output import Rows, would_run

MAX_SHEET_ROWS = 2**20 - 1
WIDEST = 60  # characters; longer text wraps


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
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"{len(rows):,} rows do not fit in a workbook; write .csv or .parquet")
    book = Workbook(write_only=True)
    sheet, legend = book.create_sheet(title), book.create_sheet("about")
    for page in (sheet, legend):
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_setup.orientation, page.page_setup.fitToWidth, page.page_setup.fitToHeight = (
            "landscape",
            1,
            0,
        )
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(looks))}{len(rows) + 1}"
    for at, (name, look) in enumerate(looks.items(), 1):
        shown = (
            look.text(value) if look else str(value) for row in rows if (value := row.get(name)) is not None
        )
        # The heading leaves room for the filter's button.
        sheet.column_dimensions[get_column_letter(at)].width = (
            min(max([len(name) + 3, *map(len, shown)]), WIDEST) + 2
        )
    for letter, width in zip("ABC", (20, 18, 100), strict=True):
        legend.column_dimensions[letter].width = width

    wrapped, on_top, bold = (
        Alignment(wrap_text=True, vertical="top"),
        Alignment(vertical="top"),
        Font(bold=True),
    )
    headings = [_cell(sheet, name, font=bold) for name in looks]
    for cell, look in zip(headings, looks.values(), strict=True):
        if look and look.unit:  # the cell holds the name that programs look for, and shows the unit under it
            cell.number_format, cell.alignment = f'@"\n({look.unit})"', wrapped
    sheet.row_dimensions[1].height = 32
    sheet.append(headings)
    styles = {
        name: _cell(
            sheet,
            0,
            **(
                {"number_format": look.number_format, "alignment": on_top} if look else {"alignment": wrapped}
            ),
        )
        for name, look in looks.items()
    }
    for row in rows:
        sheet.append([_like(styles[name], sheet, row.get(name)) for name in looks])
    for at, line in enumerate(about):
        legend.append([_cell(legend, text, alignment=wrapped, font=Font(bold=at == 0)) for text in line])
    book.save(path)


def _cell(sheet: Any, value: Any, style: Any = None, **looks: Any) -> Any:
    from openpyxl.cell.cell import Cell

    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    is_text = isinstance(value, str)
    escaped = (
        re.sub(r"[\x00-\x08\x0b-\x1f]", lambda char: f"_x{ord(char[0]):04X}_", value) if is_text else value
    )
    cell = Cell(sheet, row=1, column=1, value=escaped, style_array=style)
    for name, look in looks.items():
        setattr(cell, name, look)
    if is_text:
        cell.data_type, cell.quotePrefix = "s", would_run(value)
    return cell


def _like(model: Any, sheet: Any, value: Any) -> Any:
    """Copying a style is many times faster than setting one."""
    return None if value is None else _cell(sheet, value, model._style)
