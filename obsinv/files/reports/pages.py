"""What printing adds to a list: rules, page numbers, and the titles and the header on every page."""

import re

from obsinv.files.header import Header
from obsinv.files.reports.rows import blank_rows, figure_columns, filled_cells, joined, rows_with, text_of
from obsinv.files.table import Labels, Table

RULE = re.compile(r"[-=_+|:~. ]*[-=_]{3}[-=_+|:~. ]*")
PAGE_NUMBER = re.compile(r"\b(page|seite|pagina|página|blatt|side|sida)\W*\d+\b", re.IGNORECASE)


def repeated_headers(table: Table, header: Header, positions: dict[str, int]) -> list[int]:
    """Return the rows that have a line of the header again, in at least two named columns."""
    found = []
    for _, line in header.lines:
        filled = {at: cell for at, cell in enumerate(line) if cell is not None}
        headings = {name: filled[at] for name, at in positions.items() if at in filled}
        first = next(iter(headings), None)
        if first is None or headings[first] not in table.columns[first]:
            continue
        for at in rows_with(table.columns[first], {headings[first]}):
            named = {name: cell for name, cell in filled_cells(table, at).items() if name in table.headings}
            if len(named) > 1 and named.items() <= headings.items():
                found.append(at)
    return found


def page_furniture(table: Table, header: Header, labels: Labels) -> list[int]:
    """Return rules, page numbers, and the titles above the header where they come again."""
    titles = {joined(cells) for _, cells in header.titles}
    titles_of_any_page = set(map(_without_digits, titles))

    def is_furniture(row: int) -> bool:
        text = text_of(table, row)
        if RULE.fullmatch(text) or text in titles:
            return True
        # An item may be called `Page 12` too, but it has other cells.
        is_alone = len(filled_cells(table, row)) == 1 < len(table.headings)
        return bool(PAGE_NUMBER.search(text)) and (is_alone or _without_digits(text) in titles_of_any_page)

    return list(filter(is_furniture, _suspects(table, header, labels)))


def _suspects(table: Table, header: Header, labels: Labels) -> set[int]:
    """Return the few rows that are worth a closer look. They are found by the column, which is fast."""
    named = [table.columns[name] for name in table.headings]
    figures = next(iter(figure_columns(table, labels).values()), named[0])
    suspects = set(rows_with(figures, {cell for cell in set(figures) if RULE.fullmatch(str(cell))}))

    with_gaps = {at for cells in named[:3] for at in blank_rows(cells)}
    starts_of_titles = {next(cell for cell in cells if cell is not None) for _, cells in header.titles}
    for cells in table.columns.values():
        texts = {cells[at] for at in with_gaps if isinstance(cells[at], str)}
        if marks := {text for text in texts if RULE.fullmatch(text) or PAGE_NUMBER.search(text)}:
            suspects.update(at for at in with_gaps if cells[at] in marks)
        suspects.update(rows_with(cells, starts_of_titles))
    return suspects


def _without_digits(text: str) -> str:
    return re.sub(r"\d", "", text)
