"""The tables of several sheets of a workbook, one below the other."""

from array import array
from collections import Counter
from dataclasses import replace
from typing import Any

from obsinv.files.cells import is_empty
from obsinv.files.formats.sheets import MAX_LINES
from obsinv.files.table import Table, TotalRow, as_letters


def stacked(tables: list[Table]) -> Table:
    """Stack the tables by their columns' names or headings. A sheet that lacks a named one gets 0."""
    if len(tables) == 1:
        return tables[0]
    whole = replace(
        tables[0], notes=[], lines=[], totals=[], digests=array("q"), faults={}, skipped=Counter()
    )
    whole.sheets = [table.grid.sheet.name for table in tables if table.grid.sheet]
    for number, table in enumerate(tables):
        whole.faults |= {len(whole.lines) + row: faults for row, faults in table.faults.items()}
        whole.lines += [number * MAX_LINES + line for line in table.lines]
        whole.totals += [TotalRow(number * MAX_LINES + line, cells) for line, cells in table.totals]
        whole.notes += [note for note in table.notes if note not in whole.notes]
        whole.digests += table.digests
        whole.skipped += table.skipped
        whole.headings = table.headings | whole.headings
    whole.others = list(dict.fromkeys(heading for table in tables for heading in table.others))
    whole.columns = _joined(tables, [table.columns for table in tables], 0)
    whole.unnamed = _joined(tables, [table.unnamed for table in tables], None)
    return whole


def _joined(tables: list[Table], columns: list[dict[str, list[Any]]], filler: Any) -> dict[str, list[Any]]:
    by_letters = [{as_letters(name): cells for name, cells in own.items()} for own in columns]
    joined: dict[str, list[Any]] = {}
    for letters, name in {as_letters(name): name for own in columns for name in own}.items():
        is_blank = all(is_empty(own.get(letters, [])) for own in by_letters)
        joined[name] = []
        for table, own in zip(tables, by_letters, strict=True):
            joined[name] += own.get(letters) or [None if is_blank else filler] * len(table.lines)
    return joined
