"""Keeps the item tables of the first release readable.

That release knew few headings, and ignored the others. So a table that it planned may have dates under
`Last order`, or `n/a` under `MOQ`. Such columns and cells are taken out here, with a note, before the rest
of the code reads the table.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace

from obsinv.errors import InputError, each_fault
from obsinv.files import dates, numbers
from obsinv.files.cells import as_text
from obsinv.files.table import Table, as_letters
from obsinv.items.rows import LABELS, UNREADABLE, Row
from obsinv.models.parameters import PARAMETERS, Pairs
from obsinv.planner.inputs.item_cells import parse_rows
from obsinv.planner.inputs.time_units import split_time, split_unit

# These are read only where the settings name them, so that no table changes its numbers with a release.
ON_REQUEST = ("successor", "discontinued", "price_per", "like", "min_stock")
LATER_PARAMETERS = {name for name, record in PARAMETERS.items() if record.release > 1}
# A table with settings or sales may have had these headings too, for something else.
NEWEST = ("demand_factor", "repair_share", "repair_cost")
QUANTITIES = ("stock", "on_order", "min_order", "pack_size")


def later_columns(table: Table) -> list[str]:
    """Return the named columns whose headings the first release ignored."""
    return [
        name
        for name, heading in table.headings.items()
        if name in (*LATER_PARAMETERS, *NEWEST)
        or (name in (*PARAMETERS, *LABELS) and not _is_own_heading(name, heading))
    ]


def _is_own_heading(name: str, heading: str) -> bool:
    stem, unit = split_unit(heading)
    return as_letters(name) == as_letters(stem if unit and heading.endswith((")", "]")) else heading)


def ignore_unfit_columns(table: Table, names: Collection[str], has_period: bool) -> None:
    """Take out each of these columns whose cells show that it is about something else."""
    for name in names:
        if name in PARAMETERS and (cause := _why_unfit(table, name, has_period)):
            heading = table.headings.pop(name)
            table.unnamed[heading] = table.columns.pop(name)
            table.notes.append(f"{table.path}: {heading!r} is not read as {name}, and plays no part: {cause}")


def _why_unfit(table: Table, name: str, has_period: bool) -> str | None:
    cells = {as_text(cell) for cell in set(table.columns[name]) if cell is not None}
    values = PARAMETERS[name].values
    if name in LATER_PARAMETERS and not has_period and split_unit(table.headings[name])[1]:
        return "its unit needs a `period` in a settings file"
    if cells and all(map(dates.readings, cells)):
        return "it holds dates, and a time is counted in periods from now"
    if not cells or table.headings[name] == name:
        return None
    if isinstance(values, Pairs):
        return None if any(":" in cell for cell in cells) else f"it holds no `{values.form}`"
    if name in QUANTITIES and any(set(cell) & set(numbers.CURRENCIES) for cell in cells):
        return "it holds money"
    has_times = has_period and any(map(split_time, cells))
    return None if has_times or any(map(numbers.readings, cells)) else "it holds no numbers"


def ignore_unfit_newest_cells(table: Table, names: Collection[str]) -> None:
    """Empty the bad cells of these columns, with a warning. A share that is out of range stays a fault."""
    for at, row in enumerate(parse_rows(replace(table, faults={}, notes=[]), None, {}) if names else ()):
        for name in names:
            cell = table.columns[name][at]
            if row.get(name) is UNREADABLE and not (
                name == "repair_share" and numbers.possible_numbers(cell)
            ):
                table.columns[name][at] = None
                table.warn(at, f"Its {name} of {as_text(cell)} was ignored, as it is no number of 0 or more.")


def ignore_unfit_cells(table: Table, given: Collection[str], check: Callable[[Row], object]) -> None:
    """Empty the later cells that would get a table refused, if it has all that the first release needed.

    `given` are the parameters that a study sets for all rows, and `check` raises the faults of a row.
    """
    later = set(later_columns(table))
    earlier = {*table.columns, *given} - later
    has_costs = earlier >= {"item", "setup_cost", "unit_cost", "holding_cost"}
    has_demand = earlier >= {"demand", "backlog_cost"} or "demand_rate" in earlier
    if not (later and has_costs and has_demand):
        return
    emptied = defaultdict(list)
    for at, row in enumerate(parse_rows(replace(table, faults={}, notes=[]), None, {})):
        for name in _unfit_names(row, later, check):
            table.columns[name][at] = None
            emptied[name].append(table.lines[at])
    for name, lines in sorted(emptied.items()):
        heading = table.headings[name]
        table.note_lines(lines, f"ignored the cells of {heading!r} that are no {name}")


def _unfit_names(row: Row, later: set[str], check: Callable[[Row], object]) -> set[str]:
    unfit = {name for name in later if row.get(name) is UNREADABLE}
    while suspects := later.intersection(row) - unfit:
        try:
            check({name: value for name, value in row.items() if name not in unfit})
            break
        except InputError as error:
            unfit |= suspects & {fault.argument for fault in each_fault(error)} or suspects
    return unfit
