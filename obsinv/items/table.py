"""Item tables: a row of parameters for each item."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, nearest
from obsinv.files.numbers import number_parser
from obsinv.files.table import Table, as_flag, as_name, as_text, by_name, read_table
from obsinv.items.rows import PARAMETERS, REQUIRED, ROLES, STEADY
from obsinv.models.checks import ANY, DOMAINS
from obsinv.models.distributions.distribution import shape_names
from obsinv.models.distributions.families import scipy_families
from obsinv.studies.study import Row

LABELS = ("item", "range")
USUAL_COLUMNS = [
    "item",
    *PARAMETERS,
    *ROLES,
    *(f"{role}_{name}" for role in ROLES for name in ("mean", "sd", "scale")),
]
PARSERS = {"item": as_text, "range": as_text, "lifetime": as_name, "demand": as_name, "lost_sales": as_flag}


def read_items(
    path: Path, complete: Callable[[Row], Row], given: Collection[str] = ()
) -> tuple[Table, list[Row]]:
    """Each item's parameters, after `complete`. The columns `given` elsewhere need not be there.

    Faults in rows are left on the table, to be added to.
    """
    known = {*USUAL_COLUMNS, *LABELS, *(f"{role}_{name}" for role in ROLES for name in _scipy_parameters())}
    table = read_table(path, by_name(known), "columns such as item, horizon, setup_cost and lifetime")
    _check_headings(table, given)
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
    if repeated := [
        name for name, count in Counter(row["item"] for row in rows).items() if name and count > 1
    ]:
        table.notes.append(
            f"{path}: {len(repeated)} of the names, such as {repeated[0]!r}, are on several rows"
        )
    return table, rows


def check_models(table: Table, rows: Iterable[tuple[int, Row]], build: Callable[[Row], object]) -> None:
    """Build each numbered row that has no fault yet, and then refuse all the table's faults together."""
    for at, row in rows:
        if at not in table.faults:
            try:
                build(row)
            except InputError as error:
                blame(table, at, error)
    table.refuse_faults()


def blame(table: Table, row: int, error: InputError) -> None:
    """Record an error that a row's model raised, under the column that it came from."""
    column = error._argument.lower()
    table.fault(row, column if column in table.columns or column in USUAL_COLUMNS else None, str(error))


def _checked(name: str, number: Callable[[Any], float], cell: Any) -> float:
    return DOMAINS.get(name, ANY).check(name, number(cell))


def _check_headings(table: Table, given: Collection[str]) -> None:
    absent = [column for column in USUAL_COLUMNS if column not in table.columns]
    for heading in table.others:
        if meant := _misspelt(heading, absent):
            advice = "If not, give it a heading that is less like it"
            table.fault(-1, None, f"unknown column {heading!r}. Did you mean {meant!r}? {advice}")
    needed = [
        "item",
        *(name for name, default in STEADY.items() if default is REQUIRED and name not in given),
    ]
    if -1 not in table.faults and (missing := [name for name in needed if name in absent]):
        table.fault(-1, None, f"there is no column {' or '.join(map(repr, missing))}")
    table.note_others()
    if -1 in table.faults:
        table.refuse_faults()


def _misspelt(heading: str, absent: list[str]) -> str | None:
    """The column that a heading seems meant for. Passing over it would silently change the plan."""
    name = as_name(re.sub(r"\(.*\)|\[.*\]", "", heading)).strip("_")
    for column in absent:
        cut_short = column.startswith(f"{name}_") and name not in ("unit", "final")
        drawn_out = column in PARAMETERS and name.startswith(f"{column}_")
        if cut_short or drawn_out or sorted(column) == sorted(name):
            return column
    meant = nearest(name, USUAL_COLUMNS, cutoff=0.8)
    return None if meant == "age" and name[0] != "a" else meant  # a page or a wage is no typo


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
