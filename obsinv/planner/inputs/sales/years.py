"""Sales whose years stand in a column of their own."""

import re
from contextlib import suppress
from typing import Any

from obsinv.errors import InputError
from obsinv.files.cells import as_text, is_empty
from obsinv.files.dates import month_number, year_number
from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.sales.period_headings import PLAIN_MEASURES, PREFIX

MONTH = "month "  # starts the name of a column that is headed by a month with no year
YEAR = re.compile(r"([fc]y ?)?(19|2[05])\d\d|[fc]y ?\d\d")
MONTH_HEADING = re.compile(r"^(fiscal |cal\w* )?(mo|mth|mes|maand|period|per\b)", re.IGNORECASE)


def _bare(cell: Any) -> str:
    """Return a cell without the decimals of 2024.0, which a column with blanks is often saved with."""
    return re.sub(r"(?<=\d)[.,]0+$", "", as_text(cell).casefold())


def month_of(cell: Any) -> int | None:
    """Return the month that a text such as `3`, `M03`, `Mar` or `March qty` names."""
    words = [word for word in re.findall(r"\w+", _bare(cell)) if word not in PLAIN_MEASURES]
    with suppress(ValueError):
        (month,) = {month_number(re.sub(r"^[mp](?=\d)", "", word)) for word in words}
        return month if 1 <= month <= 12 else None
    return None


def _year(cell: Any) -> int:
    digits = re.fullmatch(r"(?:[fc]y ?)?((?:19|2[05])?\d\d)", _bare(cell))
    if not digits:
        raise InputError(f"{as_text(cell)!r} is not a year; write it like 2024")
    return year_number(digits[1])


def _month(cell: Any) -> int:
    if not (month := month_of(cell)):
        raise InputError(f"{as_text(cell)!r} is not a month; write its name, or a number from 1 to 12")
    return month


def join_years(table: Table, heading: str) -> None:
    """Give the year under this heading to each line's month, or to each column of a month."""
    if not (column := table.under(heading)):
        raise InputError(f"{table.path} has no heading {heading!r}, which the settings give for its year")
    table.headings["year"], table.columns["year"] = column
    table.others.remove(column[0])
    table.unnamed.pop(column[0])
    years, by_month = table.parse("year", _year), [name for name in table.columns if name.startswith(MONTH)]
    for row, cell in enumerate(table.columns.pop("year")):
        if cell is None:
            table.fault(row, "year", "the year is missing")
    if "date" in table.columns and "quantity" in table.columns:
        months = table.parse("date", _month)
        table.columns["date"] = [
            month and f"{year}-{month:02}" for year, month in zip(years, months, strict=True)
        ]
    table.refuse_faults()
    del table.headings["year"]
    for name in by_month:
        cells = table.columns.pop(name)
        del table.headings[name]
        for year in sorted(filter(None, set(years))):
            if not is_empty([cell for cell, own in zip(cells, years, strict=True) if own == year]):
                period = f"{year}-{int(name.removeprefix(MONTH)):02}"
                table.headings[PREFIX + period] = period
                table.columns[PREFIX + period] = [
                    cell if own == year else 0 for cell, own in zip(cells, years, strict=True)
                ]
                for total in table.totals:
                    total.cells[PREFIX + period] = total.cells.pop(name, None)


def refuse_months_without_years(table: Table) -> None:
    """Ask whether years and months in separate columns go together, as a fiscal year's would not."""
    columns = {
        table.headings.get(name, name): cells for name, cells in (table.unnamed | table.columns).items()
    }
    firsts = {heading: {_bare(cell) for cell in cells[:1000] if cell} for heading, cells in columns.items()}
    years = [one for one, texts in firsts.items() if texts and all(map(YEAR.fullmatch, texts))]
    months = [one for one, texts in firsts.items() if texts and all(map(month_of, texts))]
    # In another language, a column is known by having all twelve.
    months = [
        one
        for one in months
        if one == table.headings.get("date")
        or MONTH_HEADING.search(one)
        or (len(firsts[one]) == 12 and one in table.unnamed and "date" not in table.columns)
    ]
    is_wide = sum(bool(month_of(heading)) for heading in table.others) > 5
    if years and (months or is_wide):
        month = "" if is_wide else f", month: {as_yaml(months[0])}"
        raise InputError(
            f"{table.path}: its months have no year, and {years[0]!r} holds years. If those are the "
            f"calendar's, say so in the settings file:\n\nsales_columns: {{year: {as_yaml(years[0])}{month}}}"
        )
