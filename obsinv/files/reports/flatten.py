"""A report becomes a plain table, in which every row is a record and has all its labels.

A report has lines that are no records: rules, page headers, the header again, totals, and the headings of
sections. And it may give a label only on the first of the rows that it holds for.
"""

import re
from collections.abc import Collection, Iterable
from itertools import compress, count
from typing import Any

from obsinv.files.cells import as_text
from obsinv.files.header import Header
from obsinv.files.reports.totals import find_totals
from obsinv.files.table import Labels, Table, Total

SECTION = "section"  # the column that the headings of sections become
RULE = re.compile(r"[-=_+|:~. ]*[-=_]{3}[-=_+|:~. ]*")
PAGE_NUMBER = re.compile(r"\b(page|seite|pagina|página|blatt|side|sida)\W*\d+\b", re.IGNORECASE)


def flatten(table: Table, header: Header, positions: dict[str, int], labels: Labels) -> None:
    """`table.columns` has the unnamed columns too, from left to right, and `positions` says where each is."""
    _drop(table, _repeated_headers(table, header, positions), "the repeated header")
    _drop(table, _page_furniture(table, header, labels), "rules and page headers")
    if not table.lines:
        return
    bare = {at: _text(table, at) for at in _rows_without_figures(table, labels)}
    totals = find_totals(table, labels, bare.values())
    table.totals = [
        Total(table.lines[at], {name: table.columns[name][at] for name in table.headings}) for at in totals
    ]
    headings = _section_headings(table, bare, totals, labels)
    _label_sections(table, header, headings, totals, labels)
    lines = [table.lines[at] for at in headings]
    _drop(table, totals, "the totals")
    _drop(table, _rows_on(table, lines), "the headings of sections")
    _fill_labels_given_once(table, labels)


def _drop(table: Table, rows: Collection[int], what: str) -> None:
    if rows := set(rows):
        table.note_lines([table.lines[at] for at in sorted(rows)], f"passed over {what}")
        table.skipped[what] += len(rows)
        table.keep([at for at in range(len(table.lines)) if at not in rows])


def _rows_on(table: Table, lines: Collection[int]) -> list[int]:
    return _rows_with(table.lines, set(lines))


def _rows_with(cells: list[Any], values: Collection[Any]) -> list[int]:
    if not values or (values == {None} and all(cells)):
        return []
    return list(compress(count(), map(values.__contains__, cells)))


def _filled(table: Table, row: int) -> dict[str, Any]:
    return {name: cells[row] for name, cells in table.columns.items() if cells[row] is not None}


def _text(table: Table, row: int) -> str:
    return _joined(_filled(table, row).values())


def _joined(cells: Iterable[Any]) -> str:
    return " ".join(as_text(cell) for cell in cells if cell is not None)


def _repeated_headers(table: Table, header: Header, positions: dict[str, int]) -> list[int]:
    rows = []
    for _, line in header.lines:
        own = {name: line[at] for name, at in positions.items() if at < len(line) and line[at] is not None}
        for name, heading in list(own.items())[:1]:
            for at in _rows_with(table.columns[name], {heading} if heading in table.columns[name] else ()):
                cells = _filled(table, at)
                named = [name for name in cells if name in table.headings]
                rows += [at] if len(named) > 1 and all(cells[name] == own.get(name) for name in named) else []
    return rows


def _page_furniture(table: Table, header: Header, labels: Labels) -> list[int]:
    """Rules, page numbers, and the titles above the header where they come again."""
    titles = {_joined(cells) for _, cells in header.titles}
    first_cells = {next(cell for cell in cells if cell is not None) for _, cells in header.titles}
    # Such a line leaves a cell empty, starts as a title does, or is a rule with dashes in every cell.
    named = [table.columns[name] for name in table.headings]
    rows = {at for cells in named[:3] for at in _rows_with(cells, {None})}
    figures = next((table.columns[name] for name in table.headings if name not in labels), named[0])
    suspects = set(_rows_with(figures, {one for one in set(figures) if RULE.fullmatch(str(one))}))
    for cells in table.columns.values():
        values = {cells[at] for at in rows}
        marks = {
            one for one in values if isinstance(one, str) and (RULE.fullmatch(one) or PAGE_NUMBER.search(one))
        }
        suspects.update(at for at in rows if marks and cells[at] in marks)
        suspects.update(_rows_with(cells, first_cells))

    def is_furniture(row: int) -> bool:
        text = _text(table, row)
        # An item may be called `Page 12` too, but it has other cells.
        is_alone = len(_filled(table, row)) == 1 < len(table.headings)
        is_like_a_title = re.sub(r"\d", "", text) in {re.sub(r"\d", "", title) for title in titles}
        is_of_a_page = PAGE_NUMBER.search(text) and (is_alone or is_like_a_title)
        return bool(RULE.fullmatch(text) or text in titles or is_of_a_page)

    return list(filter(is_furniture, suspects))


def _rows_without_figures(table: Table, labels: Labels) -> list[int]:
    figures = [table.columns[name] for name in table.headings if name not in labels]
    rows = _rows_with(figures[0], {None}) if figures else []
    return [at for at in rows if all(cells[at] is None for cells in figures)]


def _section_headings(table: Table, bare: dict[int, str], totals: list[int], labels: Labels) -> list[int]:
    """Of the rows without figures, those that head a section. Others are items with empty cells."""
    subjects, dates = (table.columns.get(name or "") for name in (labels.subject, labels.date))
    in_totals = " ".join(_text(table, at) for at in totals)

    def is_heading(at: int) -> bool:
        cells, following = _filled(table, at), min(at + 1, len(table.lines) - 1)
        if dates is not None:
            return dates[at] is None or len(cells) == 1
        is_given_once = subjects is not None and following not in totals and subjects[following] is None
        return len(cells) == 1 and (labels.subject not in cells or bare[at] in in_totals or is_given_once)

    return [at for at in sorted(bare.keys() - set(totals)) if labels.subject and is_heading(at)]


def _label_sections(
    table: Table, header: Header, headings: list[int], totals: list[int], labels: Labels
) -> None:
    """Give each row its section's heading: in the label's own column if that is empty, or in a new one."""
    if not headings:
        return
    # Where each section has the header again, the first heading stands above the first header.
    section = (
        _joined(header.titles[-1][1]) if header.titles and table.skipped["the repeated header"] else None
    )
    sections, given = [], {}
    starts, ends = set(headings), set(totals)
    for at in range(len(table.lines)):
        if at in starts:
            own = {name: cell for name, cell in _filled(table, at).items() if name in labels}
            is_open = at + 1 not in starts and at + 1 < len(table.lines)
            given = {
                name: cell for name, cell in own.items() if is_open and table.columns[name][at + 1] is None
            }
            section = section if given else _text(table, at)
        elif at in ends:
            closed = _text(table, at)
            section = None if section and section in closed else section
            given = {name: cell for name, cell in given.items() if as_text(cell) not in closed}
        else:
            for name, cell in given.items():
                table.columns[name][at] = cell if table.columns[name][at] is None else table.columns[name][at]
        sections.append(section)

    name = SECTION
    if labels.subject and labels.subject not in table.columns:
        name = labels.subject
    elif labels.date and labels.date not in table.columns and len(table.headings.keys() - set(labels)) == 1:
        name = labels.date
    table.columns = {name: sections} | table.columns
    if name != SECTION:
        table.headings[name] = SECTION


def _fill_labels_given_once(table: Table, labels: Labels) -> None:
    """Labels nest from left to right, as in a pivot table: a warehouse once, and within it each item once."""
    names = list(table.columns)
    last_label = max((at for at, name in enumerate(names) if name in labels), default=-1)
    groups: list[list[int]] = []  # for each column that was filled, the rows that had a label
    for position, name in enumerate(names):
        cells = table.columns[name]
        if (
            cells[0] is None
            or not _rows_with(cells, {None})
            or (name in table.headings and name not in labels)
        ):
            continue
        starts = [at for at, cell in enumerate(cells) if cell is not None]
        # An order's status or date may stand only on the first of the lines with that order's number.
        follows_another = starts in groups or (position and starts == _run_starts(table.columns[names[0]]))
        if not follows_another and not (
            position <= last_label and _is_given_once(table, name, starts, groups, labels)
        ):
            continue
        for start, stop in zip(starts, [*starts[1:], len(cells)], strict=True):
            cells[start:stop] = [cells[start]] * (stop - start)
        groups.append(starts)
        if name in labels:
            table.notes.append(
                f"{table.path}: each label under {table.headings[name]!r} holds for the rows below it"
            )

    # In an outline, a label has a row of its own with its subtotal, and the dated rows follow.
    dates = table.columns.get(labels.date or "")
    if dates and groups and all(dates[at] is None for at in groups[-1]):
        _drop(table, groups[-1], "the headings of sections")


def _run_starts(cells: list[Any]) -> list[int]:
    return [at for at, cell in enumerate(cells) if not at or cell != cells[at - 1]]


def _is_given_once(
    table: Table, name: str, starts: list[int], groups: list[list[int]], labels: Labels
) -> bool:
    """Not if labels recur, as they do around the odd line of freight that has no item."""
    cells = table.columns[name]
    blanks = _rows_with(cells, {None})
    is_subject_of_lines = name == labels.subject and labels.date in table.columns
    if name == labels.description or len(blanks) < (2 if is_subject_of_lines else max(2, len(cells) / 5)):
        return False
    outer, repeats = set(groups[-1] if groups else ()), 0
    seen: set[Any] = set()
    for at in starts:
        seen = set() if at in outer else seen
        repeats += cells[at] in seen
        seen.add(cells[at])
    # A label may be given again at the top of a page.
    if repeats > (len(blanks) // 10 if name == labels.subject else 0):
        return False

    # Something else must tell the rows under one label apart: a date, an item, or one of a few words.
    def tells_apart(other: str) -> bool:
        values = table.columns[other]
        is_a_kind = other not in table.headings and 2 * len(set(values)) <= len(values) + 1
        differing = sum(values[at] not in (None, values[at - 1]) for at in blanks)
        return (other in labels or is_a_kind) and 3 * differing > len(blanks)

    return any(map(tells_apart, table.columns.keys() - {name}))
