"""The cells of an item table become rows: a dict of parameters for each item."""

from collections.abc import Callable
from typing import Any

from obsinv.files import numbers
from obsinv.files.cells import as_text
from obsinv.files.numbers import NumberParser, number_parser
from obsinv.files.table import Table, as_flag, as_name
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.time_units import WHOLE_PERIODS
from obsinv.items.rows import LABELS, ROLES, UNREADABLE, Row
from obsinv.items.values import domain_of, pairs_as_text
from obsinv.models.checks import NON_NEGATIVE
from obsinv.models.distributions.families import scipy_shapes
from obsinv.models.parameters import PARAMETERS, Pairs


def parse_rows(table: Table, period: str | None) -> list[Row]:
    """Each row's parameters. A cell that cannot be read becomes UNREADABLE, and a fault on the table."""
    names = [name for name in table.columns if name not in LABELS and not name.startswith(PREFIX)]
    number = number_parser(table, [name for name in names if name not in ROLES and domain_of(name)])
    rows: list[Row] = [{} for _ in table.lines]
    for name in names:
        values = table.parse(name, _parser(table, name, number, period), on_fault=UNREADABLE)
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    for role in ROLES:
        _restore_capitals(rows, role)
    return rows


def _parser(table: Table, name: str, number: NumberParser, period: str | None) -> Callable[[Any], Any]:
    if name in ROLES:
        return as_name
    domain = domain_of(name)
    if domain is None:
        is_pairs = isinstance(PARAMETERS[name].values, Pairs)
        return (lambda cell: pairs_as_text(name, as_text(cell))) if is_pairs else as_flag
    if period and domain.whole and name in WHOLE_PERIODS:  # it is rounded once it is in periods
        domain = NON_NEGATIVE
    is_share = name in PARAMETERS and PARAMETERS[name].share
    is_per_cent = is_share and _is_in_per_cent(table, name)

    def parse(cell: Any) -> float | None:
        if is_per_cent and _size(cell) is not None:
            cell = f"{as_text(cell)}%"
        value = number(cell, is_share)
        if value == 0 and name in ("min_order", "pack_size"):  # an export's way to say that there is none
            return None
        return domain.check(name, value)

    return parse


def _is_in_per_cent(table: Table, name: str) -> bool:
    """Whether the sign stands in the heading alone."""
    return "%" in table.headings[name] and any((_size(cell) or 0) > 1 for cell in set(table.columns[name]))


def _size(cell: Any) -> float | None:
    """How large a number without a % sign is."""
    meanings = {} if "%" in as_text(cell) else numbers.readings(as_text(cell))
    return min(map(abs, meanings.values()), default=None)


def _restore_capitals(rows: list[Row], role: str) -> None:
    """Headings may be in any case, but a few of SciPy's parameters are capitals."""
    for family in {row.get(role) for row in rows} - {None, UNREADABLE, "deterministic", "uniform"}:
        for name in (name for name in scipy_shapes(str(family)) if name != name.lower()):
            for row in rows:
                if row.get(role) == family and f"{role}_{name.lower()}" in row:
                    row[f"{role}_{name}"] = row.pop(f"{role}_{name.lower()}")
