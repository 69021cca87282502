"""Ways to look at a table by its rows, which every step of flattening needs."""

import re
from collections.abc import Collection, Iterable
from itertools import compress, count
from typing import Any

from obsinv.files.cells import as_text
from obsinv.files.table import Labels, Table


def rows_with(cells: list[Any], values: Collection[Any]) -> list[int]:
    return list(compress(count(), map(values.__contains__, cells))) if values else []


def blank_rows(cells: list[Any]) -> list[int]:
    return [] if all(cells) else rows_with(cells, {None})


def filled_cells(table: Table, row: int) -> dict[str, Any]:
    return {name: cells[row] for name, cells in table.columns.items() if cells[row] is not None}


def text_of(table: Table, row: int) -> str:
    return joined(filled_cells(table, row).values())


def joined(cells: Iterable[Any]) -> str:
    return " ".join(as_text(cell) for cell in cells if cell is not None)


def words_in(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.lower()))


def figure_columns(table: Table, labels: Labels) -> dict[str, list[Any]]:
    """Return the named columns that are no labels, from left to right."""
    named = table.headings.keys() - set(labels)
    return {name: cells for name, cells in table.columns.items() if name in named}
