"""A report becomes a plain table, in which every row is a record and has all its labels."""

from collections.abc import Collection

from obsinv.files.header import Header
from obsinv.files.reports.labels import fill_labels_given_once
from obsinv.files.reports.pages import page_furniture, repeated_headers
from obsinv.files.reports.rows import joined, rows_with, text_of
from obsinv.files.reports.sections import label_sections, rows_without_figures, section_headings
from obsinv.files.reports.subtotals import find_subtotals, hand_labels_down
from obsinv.files.reports.totals import find_totals
from obsinv.files.table import Labels, Table, TotalRow


def flatten(table: Table, header: Header, positions: dict[str, int], labels: Labels) -> None:
    """Flatten the table in place. `table.columns` has the unnamed columns too, at their `positions`."""
    headers = repeated_headers(table, header, positions)
    _drop(table, headers, "the repeated header")
    _drop(table, page_furniture(table, header, labels), "rules and page headers")
    # Where each section has the header again, the first section's heading stands above the first header.
    first_heading = joined(header.titles[-1][1]) if headers and header.titles else None
    if table.lines:
        _remove_sections(table, labels, first_heading)
    if table.lines:
        _remove_subtotals(table, labels)
        fill_labels_given_once(table, labels)


def _remove_sections(table: Table, labels: Labels, first_heading: str | None) -> None:
    """Turn the sections' headings into labels of their rows, and keep their totals to be checked."""
    texts = {at: text_of(table, at) for at in rows_without_figures(table, labels)}
    totals = find_totals(table, labels, texts.values())
    headings = section_headings(table, labels, texts, totals, first_heading)
    _keep_totals(table, totals)
    label_sections(table, labels, headings, totals, first_heading)
    heading_lines = {table.lines[at] for at in headings}
    _drop(table, totals, "the totals")
    _drop(table, rows_with(table.lines, heading_lines), "the headings of sections")


def _remove_subtotals(table: Table, labels: Labels) -> None:
    subtotals = find_subtotals(table, labels)
    _keep_totals(table, [at for at, rows in subtotals.items() if at >= rows.stop])
    hand_labels_down(table, labels, subtotals)
    _drop(table, subtotals, "subtotals that agree with their rows")


def _keep_totals(table: Table, rows: list[int]) -> None:
    for at in rows:
        cells = {name: table.columns[name][at] for name in table.headings}
        table.totals.append(TotalRow(table.lines[at], cells))
    table.totals.sort(key=lambda total: total.line)


def _drop(table: Table, rows: Collection[int], what: str) -> None:
    if rows := set(rows):
        table.note_lines([table.lines[at] for at in sorted(rows)], f"ignored {what}")
        table.skipped[what] += len(rows)
        table.keep([at for at in range(len(table.lines)) if at not in rows])
