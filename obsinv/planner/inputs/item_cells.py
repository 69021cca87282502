"""The cells of an item table become rows: a dict of parameters for each item."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from obsinv.errors import InputError
from obsinv.files import numbers
from obsinv.files.cells import as_text
from obsinv.files.numbers import NumberParser, decimal_mark, number_parser
from obsinv.files.table import Table, as_flag, as_name
from obsinv.items.rows import LABELS, MAY_BE_SHARES, ROLES, UNREADABLE, Row
from obsinv.items.values import domain_of, pairs_as_text
from obsinv.models.checks import NON_NEGATIVE, POSITIVE
from obsinv.models.distributions.families import scipy_shapes
from obsinv.models.parameters import PARAMETERS, Pairs
from obsinv.planner.inputs.life_cycle import is_discontinued
from obsinv.planner.inputs.prices import ShareOfCost
from obsinv.planner.inputs.sales.period_headings import PREFIX
from obsinv.planner.inputs.sales.periods import DAYS_IN
from obsinv.planner.inputs.time_units import WHOLE_PERIODS, is_a_time, split_time, time_in_periods

DOMAINS = {"price_per": POSITIVE, "demand_factor": NON_NEGATIVE}  # of the columns that are no parameters
NAME_ITEMS = ("successor", "like")
IN_PER_CENT = re.compile(r"%|per ?cent|\bpct\b|prozent", re.IGNORECASE)


def parse_rows(table: Table, period: str | None, lengths: Mapping[str, float]) -> list[Row]:
    """Return each row's parameters. A cell that cannot be read becomes UNREADABLE, and a fault on the table.

    `lengths` has the periods in each column's unit of time.
    """
    names = [name for name in table.columns if name not in LABELS and not name.startswith(PREFIX)]
    numeric = [name for name in names if name not in (*ROLES, *NAME_ITEMS) and domain_of(name)]
    number = number_parser(table, numeric)
    rows: list[Row] = [{} for _ in table.lines]
    for name in names:
        if name in numeric:
            parser = _number_parser(table, name, number, period, lengths.get(name, 1))
        elif name in ROLES:
            parser = as_name
        elif name in NAME_ITEMS:
            parser = as_text
        elif name == "discontinued":
            parser = partial(is_discontinued, table.headings[name])
        else:
            parser = (
                _pairs_parser(table, name, numeric) if isinstance(PARAMETERS[name].values, Pairs) else as_flag
            )
        for row, value in zip(rows, table.parse(name, parser, on_fault=UNREADABLE), strict=True):
            if value is not None:
                row[name] = value
    _round_minimums_up(table, rows)
    for role in ROLES:
        _restore_capitals(rows, role)
    return rows


def _number_parser(
    table: Table, name: str, number: NumberParser, period: str | None, length: float
) -> Callable[[Any], Any]:
    domain = DOMAINS.get(name) or domain_of(name)
    if name in ("min_order", "reserved") or (period and name in WHOLE_PERIODS and name != "horizon"):
        domain = NON_NEGATIVE  # those that must be whole are rounded later
    assert domain, "the column holds numbers"
    is_share = name in PARAMETERS and PARAMETERS[name].share
    is_share |= name in (*MAY_BE_SHARES, "demand_factor")
    is_per_cent = is_share and _is_in_per_cent(table, name, DAYS_IN[period] * length if period else None)

    def parse(cell: Any) -> float | None:
        if is_a_time(name) and (time := split_time(cell)):
            return domain.check(name, time_in_periods(number(time[0]), time[1], period) / length)
        if is_per_cent is None and _size(cell):
            raise InputError(
                f"under this heading, {as_text(cell)} may be {as_text(cell)}% or a hundred times that; "
                "write the % sign in the cells"
            )
        if name == "price_per" and isinstance(cell, str):  # such as `per 100 pcs`
            cell = re.sub(r"(?i)^(per|pro|je|/) ?(?=\d)|(?<=\d) +[^\W\d]+\.?$", "", cell)
            cell = "1" if cell.casefold() in ("each", "ea") else cell
        cell = f"{as_text(cell)}%" if is_per_cent and _size(cell) else cell
        value = number(cell, is_share)
        if name in MAY_BE_SHARES and "%" in as_text(cell):
            return ShareOfCost(domain.check(name, value))
        if value == 0 and name in ("min_order", "pack_size"):  # an export's way to say that there is none
            return None
        return domain.check(name, value)

    return parse


def _is_in_per_cent(table: Table, name: str, days: float | None) -> bool | None:
    """Return whether the % sign stands in the heading alone, or None if either is plausible.

    `days` is the length of the column's unit of time, if that is known.
    """
    largest = max((_size(cell) or 0 for cell in set(table.columns[name])), default=0)
    if not IN_PER_CENT.search(table.headings[name]) or not largest:
        return False
    if largest > 1 or name in ("service_target", "demand_uncertainty"):
        return largest > 1
    if name == "holding_rate" and days:
        yearly = largest * DAYS_IN["year"] / days  # were it a share. Usual rates are 10% to 50% a year.
        return False if yearly <= 0.5 else True if yearly > 1.5 else None
    return True if largest >= 0.5 else None


def _size(cell: Any) -> float | None:
    """Return how large a number without a % sign is."""
    meanings = {} if "%" in as_text(cell) else numbers.readings(as_text(cell))
    return min(map(abs, meanings.values()), default=None)


def _pairs_parser(table: Table, name: str, numeric: list[str]) -> Callable[[Any], Any]:
    mark = decimal_mark(table, numeric)
    # Semicolons part the cells where a decimal comma is usual, so there 1.250 needs some other evidence.
    mark = mark or ("unknown" if table.grid.delimiter == ";" else None)
    return lambda cell: pairs_as_text(name, as_text(cell), mark)


def _round_minimums_up(table: Table, rows: list[Row]) -> None:
    fractional = [
        at
        for at, row in enumerate(rows)
        if row.get("min_order", 0) is not UNREADABLE and row.get("min_order", 0) % 1
    ]
    for at in fractional:
        rows[at]["min_order"] = float(math.ceil(rows[at]["min_order"]))
    table.note_lines([table.lines[at] for at in fractional], "rounded the minimum order up to whole units")


def _restore_capitals(rows: list[Row], role: str) -> None:
    """Restore the capitals of a few of SciPy's parameters, since headings may be in any case."""
    for family in {row.get(role) for row in rows} - {None, UNREADABLE, "deterministic", "uniform"}:
        for name in (name for name in scipy_shapes(str(family)) if name != name.lower()):
            for row in rows:
                if row.get(role) == family and f"{role}_{name.lower()}" in row:
                    row[f"{role}_{name}"] = row.pop(f"{role}_{name.lower()}")


def parse_names(table: Table) -> list[str | None]:
    for at, cell in enumerate(table.columns["item"]):
        if cell is None:
            table.fault(at, "item", "the item has no name")
    names = table.parse("item", as_text)
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    if repeated and "location" not in table.columns:
        table.notes.append(
            f"{table.path}: {len(repeated)} of the names, such as {repeated[0]!r}, are on several rows"
        )
    return names
