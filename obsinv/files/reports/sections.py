"""A section's heading is a line without figures, which says what the rows below it are about."""

import re
from bisect import bisect
from collections.abc import Callable
from typing import Any

from obsinv.files.cells import as_text
from obsinv.files.numbers import readings
from obsinv.files.reports.rows import blank_rows, figure_columns, filled_cells, text_of, words_in
from obsinv.files.table import Labels, Table

SECTION = "section"  # the column that the headings become
CONTINUED = re.compile(
    r"[ ,(-]+(continued|cont'?d|cont|fortsetzung|forts|suite|vervolg|continuación)[.)]*$", re.IGNORECASE
)
DATES_SAMPLED = 1000


def rows_without_figures(table: Table, labels: Labels) -> list[int]:
    figures = list(figure_columns(table, labels).values())
    if not figures:
        return []
    if labels.date in table.columns and labels.subject not in table.columns:
        # The items must be in the headings, whose words may run on into the columns of figures.
        is_dated = _date_test(table, labels)
        return [at for at in range(len(table.lines)) if not is_dated(at) and not _has_a_number(figures, at)]
    return [at for at in blank_rows(figures[0]) if all(cells[at] is None for cells in figures)]


def _has_a_number(columns: list[list[Any]], row: int) -> bool:
    return any(readings(as_text(cells[row])) for cells in columns)


def _date_test(table: Table, labels: Labels) -> Callable[[int], bool]:
    """Return whether a row's date is written as those of the rows with figures are, like `9-9-9`."""
    dates, figures = table.columns[labels.date or ""], list(figure_columns(table, labels).values())

    def shape(row: int) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", as_text(dates[row])))

    usual = {shape(at) for at in range(len(dates))[:DATES_SAMPLED] if _has_a_number(figures, at)}
    return lambda row: "9" in shape(row) and shape(row) in usual


def section_headings(
    table: Table, labels: Labels, texts: dict[int, str], totals: list[int], first_heading: str | None
) -> list[int]:
    """Return which of the rows without figures head sections. The others are items with empty cells."""
    ends = set(totals)
    rows = sorted(texts.keys() - ends) if labels.subject else []
    subjects, dates = (table.columns.get(name or "") for name in (labels.subject, labels.date))
    if dates is not None:
        return [at for at in rows if not subjects or dates[at] is None or len(filled_cells(table, at)) == 1]

    rows = [at for at in rows if len(filled_cells(table, at)) == 1]
    if subjects is None or _part_lists_of_the_same_items(subjects, rows, first_heading):
        return rows
    in_totals = " ".join(text_of(table, at) for at in totals)

    def heads_nameless_rows(at: int) -> bool:
        return at + 1 < len(subjects) and at + 1 not in ends and subjects[at + 1] is None

    return [at for at in rows if subjects[at] is None or texts[at] in in_totals or heads_nameless_rows(at)]


def _part_lists_of_the_same_items(subjects: list[Any], rows: list[int], first_heading: str | None) -> bool:
    """Return whether the headings part lists of the same items, as `Units` and `Revenue` would."""
    borders = [*([-1] if first_heading and 0 not in rows else []), *rows, len(subjects)]
    if len(borders) < 3 or borders[0] > 0:
        return False
    first, second = (set(subjects[borders[at] + 1 : borders[at + 1]]) for at in (0, 1))
    return 2 * len(first & second) > len(second)


def label_sections(
    table: Table, labels: Labels, headings: list[int], totals: list[int], first_heading: str | None
) -> None:
    """Give each row its section's heading: in the label's own column if that is empty, or in a new one."""
    if not headings:
        return
    starts, ends = set(headings), set(totals)
    remarks = _remarks(table, headings, totals)
    section, sections = first_heading, []
    given: dict[str, Any] = {}  # by column, the labels that the heading gives
    for at in range(len(table.lines)):
        if at in starts and at not in remarks:
            given = {} if at + 1 in starts else _labels_missing_below(table, labels, at)
            section = section if given else CONTINUED.sub("", text_of(table, at))
        elif at in ends:
            total = text_of(table, at)
            section = None if section and section in total else section
            given = {name: cell for name, cell in given.items() if as_text(cell) not in total}
        else:
            for name, cell in given.items():
                if table.columns[name][at] is None:
                    table.columns[name][at] = cell
        sections.append(section)

    name = _what_sections_are(table, labels)
    table.columns = {name: sections} | table.columns
    if name != SECTION:
        table.headings[name] = SECTION


def _remarks(table: Table, headings: list[int], totals: list[int]) -> set[int]:
    """Return the lines of text within a section: they are indented further, or its total is to come."""
    names, no_records = list(table.columns), {*headings, *totals}

    def indent(row: int) -> int:
        return names.index(next(iter(filled_cells(table, row))))

    remarks, opened = set(), headings[0]
    for at in headings[1:]:
        following = bisect(totals, at)
        total = words_in(text_of(table, totals[following])) if following < len(totals) else set()
        is_within = indent(at) > indent(opened) or words_in(text_of(table, opened)) <= total
        if is_within and (at - 1 not in no_records or at - 1 in remarks):
            remarks.add(at)
        else:
            opened = at
    return remarks


def _labels_missing_below(table: Table, labels: Labels, heading: int) -> dict[str, Any]:
    below = filled_cells(table, min(heading + 1, len(table.lines) - 1))
    return {
        name: CONTINUED.sub("", cell) if isinstance(cell, str) else cell
        for name, cell in filled_cells(table, heading).items()
        if name in labels and name not in below
    }


def _what_sections_are(table: Table, labels: Labels) -> str:
    """Return whether the sections are the items or the dates, where no column has those."""
    if labels.subject and labels.subject not in table.columns:
        return labels.subject
    if labels.date and labels.date not in table.columns and len(figure_columns(table, labels)) == 1:
        return labels.date
    return SECTION
