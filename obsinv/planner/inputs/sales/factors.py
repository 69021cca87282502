"""`sales_factors`: what a line's quantity is multiplied by, given its value under some headings."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError, unknown
from obsinv.files.cells import as_text
from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.models.checks import Floats
from obsinv.planner.inputs.sales.quantities import Mask

OTHER, PACK_SIZE = "other", "pack_size"
VALUES_SHOWN = 20

# By heading and by value. A factor is a number, or PACK_SIZE.
SalesFactors = Mapping[str, Mapping[str, float | str]]


class RowFactors(NamedTuple):
    numbers: Floats  # NaN where a value is not listed
    in_packs: Mask  # these are also to be multiplied by their item's pack size


def as_value(cell: Any) -> str:
    """Return what is compared of a cell: its text, in any case and with any spaces."""
    return "" if cell is None else " ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split())


def factors_by_row(table: Table, factors: SalesFactors) -> RowFactors:
    numbers, in_packs = np.ones(len(table.lines)), np.zeros(len(table.lines), bool)
    for heading, listed in factors.items():
        if not (column := table.under(heading)):
            headings = [*table.headings.values(), *table.others]
            raise InputError(f"{table.path}: for the sales_factors, {unknown('heading', heading, headings)}")
        typed, cells = column
        table.others = [other for other in table.others if other != typed]
        by_cell = {cell: _factor(listed, cell) for cell in set(cells)}
        in_packs |= np.array([by_cell[cell] == PACK_SIZE for cell in cells])
        own = np.array([1 if by_cell[cell] == PACK_SIZE else by_cell[cell] for cell in cells], dtype=float)
        # A line that one heading leaves out needs no factor under another.
        numbers = np.where((numbers == 0) | (own == 0), 0, numbers * own)
    return RowFactors(numbers, in_packs)


def _factor(listed: Mapping[str, float | str], cell: Any) -> float | str | None:
    by_value = {as_value(value): factor for value, factor in listed.items()}
    return by_value.get(as_value(cell), by_value.get(OTHER))


def refuse_unlisted(table: Table, factors: SalesFactors, rows: Mask) -> None:
    """Refuse these rows, which have a value with no factor."""
    for heading, listed in factors.items() if rows.any() else ():
        typed, cells = table.under(heading) or (heading, [])
        places = list(compress(zip(table.lines, cells, strict=True), rows.tolist()))
        unlisted = {cell for cell in {cell for _, cell in places} if _factor(listed, cell) is None}
        if places := [(line, cell) for line, cell in places if cell in unlisted]:
            counts = value_counts(cell for _, cell in places)
            raise InputError(
                f"{table.path}, {table.place(places[0][0])}, column {typed!r}: the sales_factors "
                f"have none for {with_counts(counts)}. Give each a factor, or give one to `{OTHER}`:\n\n"
                + setting(typed, {**listed, **dict.fromkeys(counts)})
            )


def value_counts(cells: Iterable[Any]) -> dict[str, int]:
    """Return how many lines have each value, the commonest first, as it was first typed."""
    typed: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for cell, count in Counter(cells).items():
        counts[typed.setdefault(as_value(cell), "" if cell is None else as_text(cell))] += count
    return dict(counts.most_common())


def with_counts(counts: Mapping[str, int]) -> str:
    shown = [
        f"{repr(value) if value else 'blank'} ({count:,} line{'s' * (count > 1)})"
        for value, count in list(counts.items())[:VALUES_SHOWN]
    ]
    return ", ".join(shown) + (f" and {len(counts) - len(shown):,} more" if len(counts) > len(shown) else "")


def setting(heading: str, factors: Mapping[str, float | str | None]) -> str:
    """Return the line for a settings file, with FACTOR for each that is to be filled in."""
    shown = list(factors.items())[: 2 * VALUES_SHOWN]
    entries = (f"{as_yaml(value)}: {'FACTOR' if factor is None else factor}" for value, factor in shown)
    return f"sales_factors: {{{as_yaml(heading)}: {{{', '.join(entries)}}}}}"
