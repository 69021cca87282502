"""Read a user's table: find its header, collect the cells of its columns, and flatten what is a report."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.files.blocks import RowBlock
from obsinv.files.cells import Unreadable, as_text, is_empty
from obsinv.files.formats.sheets import Worksheet
from obsinv.files.grids import MAX_ROWS, Grid, check_rows, grids, memory_grid
from obsinv.files.header import Header, NamesOf, find_header
from obsinv.files.reports.flatten import flatten
from obsinv.files.reports.sections import SECTION
from obsinv.files.reports.totals import total_labels
from obsinv.files.table import Labels, Table, as_letters

SHARED_TEXTS = 20_000  # in a column, beyond a tenth of its cells
# A column with no name may tell kinds of row apart, or have their totals. Not if it has this many values.
MANY_VALUES = 500
NO_LABELS = Labels()


def read_table(
    source: Any,
    names_of: NamesOf,
    expected: str,
    max_rows: int | None = None,
    labels: Labels = NO_LABELS,
    kept: Collection[str] | None = (),
    sheet_name: str | None = None,
    is_digested: Callable[[str], bool] = lambda heading: False,
) -> Table:
    """Read the table in a file, a DataFrame or an Arrow table, under the header that is named best.

    `expected` says what the header should have, for the error. `unnamed` gets the columns that have few
    values, and those whose headings are `kept`. None keeps all. The cells under the headings that
    `is_digested` picks are hashed into `digests`, with 0 for empty ones. So rows can be compared by them.
    """
    notes: list[str] = []
    max_rows = max_rows or MAX_ROWS
    if isinstance(source, Path):
        path, ways = source, grids(source, notes, max_rows)
    else:
        path, ways = Path(f"the {type(source).__name__}"), [memory_grid(source)]
    if sheet_name is not None:
        ways, expected = [_sheet_named(path, ways, sheet_name)], f"on the sheet {sheet_name!r} {expected}"
    header, like_sheets = find_header(path, ways, names_of, expected, notes)

    table = Table(
        path, header.grid, notes, header.lines[-1][0], header=header.headings, like_sheets=like_sheets
    )
    table.sheets = [] if sheet_name is None else [sheet_name]
    positions = _name_columns(table, header)
    positions = _collect_cells(
        table, header, positions, max_rows, kept, positions.get(labels.date or ""), is_digested
    )
    flatten(table, header, positions, labels)
    if not table.lines:
        raise InputError(f"{table.path} is empty: it has a header and no rows")
    _name_sections(table, names_of)
    _set_unnamed_apart(table, header, positions)
    if sheet := table.grid.sheet:
        named = {name: position for name, position in positions.items() if name in table.columns}
        _spread_merged(table, sheet, named)
        _note_unseen(table, sheet, named)
    return table


def _sheet_named(path: Path, ways: list[Grid], name: str) -> Grid:
    by_name = {grid.sheet.name.strip().casefold(): grid for grid in ways if grid.sheet}
    if not by_name:
        raise InputError(f"{path} is no workbook, so it has no sheet {name!r}")
    if name.casefold() not in by_name:
        raise InputError(
            f"{path}: {unknown('sheet', name, (grid.sheet.name for grid in ways if grid.sheet))}"
        )
    return by_name[name.casefold()]


def _name_columns(table: Table, header: Header) -> dict[str, int]:
    """Return the position of each named column."""
    positions: dict[str, int] = {}
    for position, (heading, name) in enumerate(zip(header.headings, header.names, strict=True)):
        if isinstance(heading, Unreadable):  # it may be the heading of a column that matters
            table.fault(-1, None, heading.cause)
        elif name is None:
            if heading is not None:
                table.others.append(as_text(heading))
        elif name not in positions:
            positions[name] = position
            table.headings[name] = f"column {position + 1}" if heading is None else as_text(heading)
        elif as_letters(heading) == as_letters(table.headings[name]):
            table.fault(-1, name, "two columns have this heading")
        else:
            table.fault(-1, name, f"two columns mean this; the other is {as_text(heading)!r}")
    return positions


def _collect_cells(
    table: Table,
    header: Header,
    named: dict[str, int],
    max_rows: int,
    kept: Collection[str] | None,
    dates: int | None,
    is_digested: Callable[[str], bool],
) -> dict[str, int]:
    """Fill `table.columns` from left to right, with unnamed columns too. Returns the position of each."""
    headings = {at: heading for at, heading in enumerate(header.headings) if heading is not None}
    leftmost = min([*headings, *named.values()])
    droppable = _droppable(headings, kept) - {leftmost, *named.values()}
    columns: dict[int, list[Any]] = {at: [] for at in (*headings, *named.values())}
    seen: dict[int, dict[Any, Any]] = {at: {} for at in columns}  # each column's distinct cells
    digested = sorted((as_letters(one), at) for at, one in headings.items() if is_digested(as_text(one)))
    hours: dict[str, str] = {}
    widths: list[int] = []
    for block in _body(table, leftmost):
        start = len(table.lines)
        table.lines += block.lines
        check_rows(table.path, len(table.lines), max_rows)
        widths += block.widths
        if digested:
            hashes = list(map(hash, zip(*(block.column(at) for _, at in digested), strict=True)))
            table.digests.extend(map({hash((None,) * len(digested)): 0}.get, hashes, hashes))
        for at in range(block.width):
            if at not in seen and not is_empty(list(block.column(at))):  # cells with no heading
                columns[at], seen[at] = [None] * start, {}
        for at in list(columns):
            if at in droppable and len(seen[at]) > MANY_VALUES:
                del columns[at]
            elif at == dates and _has_a_time_of_day(block.column(at)[0]):
                columns[at] += _one_for_each_hour(block.column(at), hours)
            elif table.grid.delimiter and len(seen[at]) < SHARED_TEXTS + start // 10:
                # Equal texts share one object, which is most of a large file's memory.
                columns[at] += map(seen[at].setdefault, block.column(at), block.column(at))
            else:
                columns[at] += block.column(at)
                seen[at] |= dict.fromkeys(block.column(at) if at in droppable else ())
        if table.grid.delimiter:
            _check_splits(table, block, start, len(header.headings))
    if table.grid.delimiter == "," and max(widths, default=0) > len(header.headings):
        _check_widths(table, widths, usual=max(len(header.headings), min(widths)))

    names = {at: name for name, at in named.items()}
    positions = {names.get(at, f"column {at + 1}"): at for at in sorted(columns)}
    table.columns = {name: columns[at] for name, at in positions.items()}
    return positions


def _droppable(headings: dict[int, Any], kept: Collection[str] | None) -> set[int]:
    """Return the columns that are of no use if they have no name and many values."""
    if kept is None:
        return set()
    wanted = set(map(as_letters, kept))
    return {at for at, one in headings.items() if as_letters(one) not in wanted and not total_labels([one])}


def _has_a_time_of_day(cell: Any) -> bool:
    return isinstance(cell, datetime) or ":" in str(cell)


def _one_for_each_hour(cells: Sequence[Any], firsts: dict[str, str]) -> list[Any]:
    """Let one date stand for all those of its hour, since otherwise each time of day would be parsed."""
    found: dict[Any, Any] = dict.fromkeys(cells)
    for cell in found:
        if type(cell) is not str:
            found[cell] = cell.date() if isinstance(cell, datetime) else cell
        elif (hour := cell.partition(":")[0]) in firsts:
            found[cell] = firsts[hour]
        else:
            found[cell] = firsts.setdefault(hour, cell) if hour[-1:].isdigit() else cell  # not `Item: 04257`
    return list(map(found.__getitem__, cells))


def _body(table: Table, leftmost: int) -> Iterator[RowBlock]:
    """Yield the rows below the header that are not empty."""
    for block in table.grid.blocks():
        if block.lines[0] > table.header_line and None not in block.column(leftmost):
            yield block
        elif rows := [row for row in block.rows() if row[0] > table.header_line and not is_empty(row[1])]:
            yield RowBlock.of(rows)


def _name_sections(table: Table, names_of: NamesOf) -> None:
    """Name the column `section` as the settings ask, as where each warehouse has a section."""
    name = names_of([SECTION])[0] if SECTION in table.columns else None
    if name and name not in table.columns:
        table.columns[name], table.headings[name] = table.columns.pop(SECTION), SECTION


def _set_unnamed_apart(table: Table, header: Header, positions: dict[str, int]) -> None:
    for name in [name for name in table.columns if name not in table.headings]:
        cells, at = table.columns.pop(name), positions.get(name)
        heading = header.headings[at] if at is not None and at < len(header.headings) else None
        if heading is not None:
            table.unnamed.setdefault(as_text(heading), cells)
        elif not is_empty(cells):
            table.unnamed[name] = cells
            table.others += [] if at is None else [f"({name}, which has no heading)"]


def _check_widths(table: Table, widths: list[int], usual: int) -> None:
    """Find the rows that are too wide, as an unquoted 1,200 makes one even if its last cell is empty."""
    for row, width in enumerate(widths):
        if width > usual and row not in table.faults:
            table.fault(row, None, f"this has {width} cells, not {usual}; put quotes around any with a comma")


def _check_splits(table: Table, block: RowBlock, first_row: int, width: int) -> None:
    """Find the cells that a missing quote has moved, and the rows that a stray quote has swallowed."""
    if isinstance(block.lines, range) and block.width <= width:  # each line is a row, and none is too wide
        return
    delimiter = table.grid.delimiter
    for row, (_, cells) in enumerate(block.rows(), first_row):
        if strays := [at for at in range(width, len(cells)) if cells[at] is not None]:
            advice = f"put quotes around any cell that holds {delimiter!r}"
            table.fault(row, str(strays[-1] + 1), f"{cells[strays[-1]]!r} has no heading; {advice}")
        elif any(
            cell and cell.count(delimiter) >= width - 1 and len(cell.splitlines()) > 1 for cell in cells
        ):
            table.fault(row, None, "a quote that opens here is closed only in a later row")


def _spread_merged(table: Table, sheet: Worksheet, positions: dict[str, int]) -> None:
    """Give a value that is merged across columns to each of them. Titles and headings are not spread."""
    named = {position: table.columns[name] for name, position in positions.items()}
    spread = set()
    for area in sheet.merged:
        first, *covered = area.positions
        rows = range(bisect_left(table.lines, area.lines.start), bisect_left(table.lines, area.lines.stop))
        for row in rows:
            for position in named.keys() & covered:
                if first in named:
                    named[position][row] = named[first][row]
                else:
                    named[position][row] = Unreadable("this cell is merged with another column; unmerge it")
                spread.add(table.lines[row])
    table.note_lines(sorted(spread), "a cell that is merged across columns holds for each of them")


def _note_unseen(table: Table, sheet: Worksheet, positions: dict[str, int]) -> None:
    hidden = [line for line in table.lines if line in sheet.hidden]
    table.note_lines(hidden, f"read the hidden or filtered rows too, {len(hidden):,} in all")
    used = set(positions.values())
    unchecked = {line for line, position in sheet.unchecked if position in used}
    table.note_lines(
        [line for line in table.lines if line in unchecked],
        "took the values that a program saved for its formulas, which no spreadsheet has computed",
    )
