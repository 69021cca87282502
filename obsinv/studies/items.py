"""Item tables: a row of parameters for each item."""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, nearest
from obsinv.files.numbers import number_parser
from obsinv.files.table import Table, as_flag, as_name, as_text, read_table
from obsinv.models.checks import ANY, DOMAINS
from obsinv.models.distribution import shape_names
from obsinv.models.families import scipy_families
from obsinv.studies.rows import PARAMETERS
from obsinv.studies.study import Row

ROLES = ("lifetime", "demand")
LABELS = ("item", "range")
USUAL_COLUMNS = [
    "item",
    *PARAMETERS,
    *ROLES,
    *(f"{role}_{name}" for role in ROLES for name in ("mean", "sd", "scale")),
]
PARSERS = {"item": as_text, "range": as_text, "lifetime": as_name, "demand": as_name, "lost_sales": as_flag}


def read_items(path: Path, complete: Callable[[Row], Row]) -> tuple[Table, list[Row]]:
    """Each item's parameters, after `complete`. Faults in rows are left on the table, to be added to."""
    known = {*USUAL_COLUMNS, *LABELS, *(f"{role}_{name}" for role in ROLES for name in _scipy_parameters())}
    table = read_table(path, known, "columns such as item, horizon, setup_cost and lifetime")
    _check_headings(table)
    number = number_parser(table, [name for name in table.columns if name not in PARSERS])
    columns = {
        name: table.parse(name, PARSERS.get(name, partial(_checked, name, number))) for name in table.columns
    }

    rows = []
    for at, cells in enumerate(zip(*columns.values(), strict=True)):
        row = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        labels = {"item": row.pop("item", None), "range": row.pop("range", path.stem)}
        if at not in table.faults:
            try:
                if labels["item"] is None:
                    raise InputError("the item has no name", "item")
                row = complete(_with_scipy_capitals(row))
            except InputError as error:
                blame(table, at, error)
        rows.append(labels | row)
    return table, rows


def blame(table: Table, row: int, error: InputError) -> None:
    """Record an error that a row's model raised, under the column that it came from."""
    column = error._argument and error._argument.partition("[")[0].lower()
    table.fault(row, column if column in table.columns or column in USUAL_COLUMNS else None, str(error))


def _checked(name: str, number: Callable[[Any], float], cell: Any) -> float:
    return DOMAINS.get(name, ANY).check(name, number(cell))


def _check_headings(table: Table) -> None:
    """Passing over a misspelt parameter would silently change the plan."""
    for heading in table.others:
        name = as_name(re.sub(r"\(.*\)|\[.*\]", "", heading)).strip("_")
        absent = [column for column in USUAL_COLUMNS if column not in table.columns]
        scrambled = (column for column in absent if sorted(column) == sorted(name))
        cut_short = (
            column for column in absent if column.startswith(f"{name}_") and name not in ("unit", "final")
        )
        if (
            meant := nearest(name, USUAL_COLUMNS, cutoff=0.8)
            or next(scrambled, None)
            or next(cut_short, None)
        ):
            advice = "If not, give it a heading that is less like it"
            table.fault(-1, None, f"unknown column {heading!r}. Did you mean {meant!r}? {advice}")
    if "item" not in table.columns and not table.faults:
        table.fault(-1, None, "there is no column 'item' to name the items")
    if -1 in table.faults:
        table.refuse_faults()
    table.note_others()


@cache
def _scipy_parameters() -> set[str]:
    return {"loc", *(name.lower() for family in scipy_families().values() for name in shape_names(family))}


def _with_scipy_capitals(row: Row) -> Row:
    """Headings may be in any case, but a few of SciPy's parameters are capitals."""
    for role in ROLES:
        for name in shape_names(family) if (family := scipy_families().get(row.get(role, ""))) else ():
            if f"{role}_{name.lower()}" in row:
                row[f"{role}_{name}"] = row.pop(f"{role}_{name.lower()}")
    return row
