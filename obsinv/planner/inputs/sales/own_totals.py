"""Check the totals that a file gives against the lines that were read from it."""

from dataclasses import replace

import numpy as np

from obsinv.files.reports.totals import total_labels
from obsinv.files.table import Table
from obsinv.models.checks import Floats
from obsinv.planner.inputs.account import Account, amount
from obsinv.planner.inputs.sales.quantities import units_in

DIFFERENCES_SHOWN = 3
MARK_SHOWN_BY = 1000  # rows


def check_total_rows(account: Account, table: Table, names: list[str], readings: Floats) -> None:
    """Check the rows of totals. `readings` are what each row may count for: all its units, or its sales.

    A total agrees if it is the sum of the rows since an earlier total, or of all of them.
    """
    if not table.totals:
        return
    cells = {name: [total.cells.get(name) for total in table.totals] for name in names}
    stated = _numbers(table, cells)
    ends = np.searchsorted(table.lines, [total.line for total in table.totals])
    running = np.hstack([np.zeros((len(readings), 1)), np.cumsum(readings, axis=1)])
    differences = []
    for at in np.flatnonzero(~np.isnan(stated)):
        since = running[:, [ends[at]]] - running[:, [0, *ends[:at]]]
        if not _agree(np.append(since, running[:, -1]), stated[at]).any():
            found = since[0, -1] if at == 0 or ends[at] > ends[at - 1] else running[0, -1]
            differences.append((table.totals[at].line, stated[at], found if ends[at] else running[0, -1]))
    _record(account, table, "total", int((~np.isnan(stated)).sum()), differences)


def check_total_column(account: Account, table: Table, by_row: Floats) -> None:
    """Check a column that is headed Total. One that agrees in no row is a total of something else."""
    for heading in sorted(total_labels(table.unnamed)):
        stated = _numbers(table, {heading: table.unnamed[heading]})
        has_figure = np.nan_to_num(stated) != 0
        wrong = np.flatnonzero(has_figure & ~_agree(by_row, stated))
        if 2 * len(wrong) <= has_figure.sum():
            differences = [(table.lines[at], stated[at], by_row[at]) for at in wrong]
            _record(account, table, "row total", int(has_figure.sum()), differences)


def _numbers(table: Table, cells: dict[str, list[object]]) -> Floats:
    """Return each row's sum over these columns, or NaN if it has no number."""
    count = len(next(iter(cells.values())))
    # Some of the table's own cells follow, to show the decimal mark.
    columns = {name: [*own, *table.columns.get(name, [])[:MARK_SHOWN_BY]] for name, own in cells.items()}
    size = len(next(iter(columns.values())))
    scratch = replace(table, columns=columns, lines=[0] * size, faults={})
    units = units_in(scratch, list(columns), np.ones(size, bool))[:count]
    has_only_words = np.isin(range(count), list(scratch.faults)) & (np.nansum(units, axis=1) == 0)
    return np.where(np.isnan(units).all(axis=1) | has_only_words, np.nan, np.nansum(units, axis=1))


def _agree(found: Floats, stated: Floats) -> np.ndarray:
    return np.isclose(found, stated, rtol=1e-9, atol=0.011)


def _record(
    account: Account, table: Table, what: str, count: int, differences: list[tuple[int, float, float]]
) -> None:
    if count and not differences:
        account.checks.append(f"its own {what} agrees" if count == 1 else f"its own {count:,} {what}s agree")
    for line, stated, found in differences[:DIFFERENCES_SHOWN]:
        account.checks.append(
            f"its own {what} on {table.place(line)} does not agree: it says {amount(stated)}, and "
            f"what was read adds up to {amount(found)}"
        )
    if len(differences) > DIFFERENCES_SHOWN:
        account.checks.append(f"{len(differences) - DIFFERENCES_SHOWN:,} more of its {what}s do not agree")
    account.ties_out &= not differences
