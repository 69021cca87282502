"""Labels that a report gives only on the first of the rows that they hold for."""

from typing import Any

from obsinv.files.reports.rows import blank_rows
from obsinv.files.table import Labels, Table


def fill_labels_given_once(table: Table, labels: Labels) -> None:
    """Fill labels down. They nest from left to right: a warehouse once, and within it each item once."""
    names = list(table.columns)
    last_label = max((at for at, name in enumerate(names) if name in labels), default=-1)
    groups: list[list[int]] = []  # for each column that was filled, the rows that had a label
    for position, (name, cells) in enumerate(table.columns.items()):
        is_of_figures = name in table.headings and name not in labels
        if is_of_figures or cells[0] is None or not blank_rows(cells):
            continue
        starts = [at for at, cell in enumerate(cells) if cell is not None]
        # An order's status or date may stand only on the first of the lines with that order's number.
        follows_another = starts in groups or (position > 0 and starts == _changes(table.columns[names[0]]))
        outer_starts = groups[-1] if groups else []
        if follows_another or (position <= last_label and _is_given_once(table, labels, name, outer_starts)):
            for start, stop in zip(starts, [*starts[1:], len(cells)], strict=True):
                cells[start:stop] = [cells[start]] * (stop - start)
            groups.append(starts)
            if name in labels:
                heading = table.headings[name]
                table.notes.append(f"{table.path}: each label under {heading!r} holds for the rows below it")


def _changes(cells: list[Any]) -> list[int]:
    return [at for at, cell in enumerate(cells) if not at or cell != cells[at - 1]]


def _is_given_once(table: Table, labels: Labels, name: str, outer_starts: list[int]) -> bool:
    """Return whether a column's blanks mean the label above. They do not among labels that recur."""
    cells = table.columns[name]
    blanks = blank_rows(cells)
    at_tops_of_pages = len(blanks) // 10 if name == labels.subject else 0
    if name == labels.description or _repeats(cells, set(outer_starts)) > at_tops_of_pages:
        return False

    # Something else must tell the rows under one label apart: a date, an item, or one of a few words.
    others = {other: one for other, one in table.columns.items() if other not in (name, labels.description)}
    unnamed = [one for other, one in others.items() if other not in table.headings]
    telling = [one for other, one in others.items() if other in labels]
    is_mostly_blank = labels.date is not None and 2 * len(blanks) >= len(cells)  # no sales are so nameless
    telling += [one for one in unnamed if is_mostly_blank or 2 * len(set(one)) <= len(one) + 1]

    is_item_of_lines = name == labels.subject and labels.date in table.columns
    if len(blanks) >= (2 if is_item_of_lines else max(2, len(cells) / 5)):
        return any(3 * _differing(one, blanks) > len(blanks) for one in telling)
    # A few blanks need more. Each must be a second warehouse, say, that other items have as their first.
    if name != labels.subject or is_item_of_lines:
        return False
    return any(_differing(one, blanks) == len(blanks) and _are_usual(one, blanks) for one in telling)


def _repeats(cells: list[Any], outer_starts: set[int]) -> int:
    """Return how many labels were given before, under the same outer label."""
    repeats, seen = 0, set[Any]()
    for at, cell in enumerate(cells):
        if at in outer_starts:
            seen = set()
        repeats += cell is not None and cell in seen
        seen.add(cell)
    return repeats


def _differing(cells: list[Any], rows: list[int]) -> int:
    return sum(cells[at] not in (None, cells[at - 1]) for at in rows)


def _are_usual(cells: list[Any], rows: list[int]) -> bool:
    """Return whether other rows have these rows' values too."""
    return {cells[at] for at in rows} <= {cells[at] for at in set(range(len(cells))) - set(rows)}
