"""An item table's cells, read as the values of its rows."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from obsinv.files.cells import as_text
from obsinv.files.numbers import NumberParser, is_plain, number_parser
from obsinv.files.table import Table, as_flag, as_name
from obsinv.inputs.columns import LABELS
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.time_units import ROUNDED
from obsinv.items.pairs import pairs_as_text
from obsinv.items.rows import ROLES, UNREADABLE, Row
from obsinv.models.checks import ANY, NON_NEGATIVE, Domain
from obsinv.models.distributions.families import scipy_shapes
from obsinv.models.parameters import PARAMETERS, Pairs

TEXTS: dict[str, Callable[[Any], Any]] = {
    "item": as_text,
    "range": as_text,
    "lifetime": as_name,
    "demand": as_name,
}


def parse_rows(
    table: Table, period: str | None, spare: set[str]
) -> tuple[list[str | None], list[str], list[Row]]:
    """Each item's name, its range and its row. Faults are left on the table, but for the `spare` columns."""
    own = [name for name in table.columns if not name.startswith(PREFIX)]
    numeric = [name for name in own if name not in TEXTS and _domain(name)]
    # Where commas part the cells and none is in a number, `float` reads what the parser would.
    is_quick = table.grid.delimiter == "," and all(is_plain(table.columns[name]) for name in numeric)
    number = number_parser(table, [] if is_quick else numeric)
    columns: dict[str, list[Any]] = {}
    for name in own:
        values = _plain_numbers(table.columns[name], _domain(name)) if is_quick and name in numeric else None
        parser = _parser(name, number, bool(period))
        columns[name] = values or (
            _parse_spare(table, name, parser) if name in spare else table.parse(name, parser)
        )
        if table.faults and name not in LABELS:
            for at in table.faults:
                if columns[name][at] is None and table.columns[name][at] is not None:
                    columns[name][at] = UNREADABLE
    names = columns.pop("item")
    ranges = [name or table.path.stem for name in columns.pop("range", None) or [None] * len(names)]
    for at, cell in enumerate(table.columns["item"]):
        if cell is None:
            table.fault(at, "item", "the item has no name")
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        table.notes.append(
            f"{table.path}: {len(repeated)} of the names, such as {repeated[0]!r}, are on several rows"
        )

    rows: list[Row] = [{} for _ in names]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    for role in ROLES:
        _restore_capitals(rows, role, columns.get(role, []))
    return names, ranges, rows


def _domain(name: str) -> Domain | None:
    values = PARAMETERS[name].values if name in PARAMETERS else ANY
    return values if isinstance(values, Domain) else None


def _parse_spare(table: Table, name: str, parser: Callable[[Any], Any]) -> list[Any]:
    """A cell that cannot be read counts as empty, with a note."""
    trial = replace(table, faults={})
    values = trial.parse(name, parser)
    lines = [table.lines[at] for at in trial.faults]
    table.note_lines(lines, f"passed over the cells of {table.headings[name]!r} that are no {name}")
    table.columns[name] = values
    return values


def _plain_numbers(cells: list[Any], domain: Domain | None) -> list[float | None] | None:
    """The numbers, if all are allowed."""
    values = [float(cell) if cell else None for cell in cells]
    given = [value for value in values if value is not None]
    telling = set(given) if not given or (domain and domain.whole) else {min(given), max(given)}
    return values if domain and all(map(domain.allows, telling)) else None


def _parser(name: str, number: NumberParser, will_round: bool) -> Callable[[Any], Any]:
    if name in TEXTS:
        return TEXTS[name]
    domain, share = _domain(name), name in PARAMETERS and PARAMETERS[name].share
    if domain is None:
        return (
            (lambda cell: pairs_as_text(name, as_text(cell)))
            if isinstance(PARAMETERS[name].values, Pairs)
            else as_flag
        )
    if will_round and domain.whole and name in ROUNDED:
        domain = NON_NEGATIVE
    return lambda cell: value if domain.allows(value := number(cell, share)) else domain.check(name, value)


def _restore_capitals(rows: list[Row], role: str, families: list[Any]) -> None:
    """Headings may be in any case, but a few of SciPy's parameters are capitals."""
    for family in set(families) - {None, UNREADABLE, "deterministic", "uniform"}:
        for name in scipy_shapes(family):
            for row in rows if name != name.lower() else ():
                if row.get(role) == family and f"{role}_{name.lower()}" in row:
                    row[f"{role}_{name}"] = row.pop(f"{role}_{name.lower()}")
