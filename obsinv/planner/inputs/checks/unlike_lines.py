"""Checks that find that a file's lines are not all alike, so that their sum is not the demand."""

import re
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.files.table import as_letters
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.checks import telling_words as words
from obsinv.planner.inputs.checks.findings import Finding, SalesRows
from obsinv.planner.inputs.sales.factors import (
    OTHER,
    as_value,
    setting,
    value_counts,
    with_counts,
)
from obsinv.planner.inputs.sales.quantities import rows_of_money

FEW_VALUES = 20


class Column(NamedTuple):
    """A column of a few values, on the lines that count. Its words are in lower case."""

    heading: str
    values: list[str]  # the commonest first
    numbers: Ints  # which of them each line has
    items: Ints
    units: Floats

    def items_with_several(self, meanings: list[str]) -> Ints:
        """Return the items whose lines have several meanings. `meanings` has one for each value."""
        same = np.array(list(map(meanings.index, meanings)))
        pairs = np.unique(self.items * len(same) + same[self.numbers])
        return np.flatnonzero(np.bincount(pairs // len(same)) > 1)


def kinds_and_units(sales: SalesRows) -> Iterator[Finding]:
    """Find a column that tells statuses, kinds of document, measures or units apart."""
    table, used, items, units = sales.table, sales.used, sales.items, sales.units
    settled = set(map(as_letters, sales.settings.sales_factors))
    counting = used & (units != 0)
    for heading, cells in table.unnamed.items():
        if as_letters(heading) in settled or len(set(cells[:1000])) > 3 * FEW_VALUES:
            continue
        counts = value_counts(compress(cells, used.tolist()))
        values = list(map(as_value, counts))
        if not 1 < len(counts) <= FEW_VALUES or _is_of_parties(words.spaced(heading), values):
            continue
        by_cell = {cell: values.index(as_value(cell)) for cell in set(cells) if as_value(cell) in values}
        numbers = np.fromiter(map(by_cell.__getitem__, compress(cells, counting.tolist())), np.int64)
        column = Column(words.spaced(heading), values, numbers, items[counting], units[counting])

        if _is_of_units(column):
            meanings = ["" if words.SINGLE_UNIT.fullmatch(value) else value for value in values]
            touched = column.items_with_several(meanings)
            advice = "Give the units that each stands for, or pack_size"
        elif _is_of_kinds(column):
            # The commonest value is taken for the ordinary one, unless it is plainly no sale.
            touched = column.items if words.NO_SALE.search(values[0]) else column.items[numbers > 0]
            advice = "Give each a factor: 1 counts it, 0 leaves it out, and -1 turns its sign"
        else:
            continue
        if len(touched):
            yield Finding(
                f"The column {heading!r} of {table.path} has {with_counts(counts)}, and all were summed as "
                f"demand. {advice}. In the settings: {setting(heading, dict.fromkeys(counts))}",
                np.isin(items, touched),
                heading,
            )


def _is_of_parties(heading: str, values: list[str]) -> bool:
    """Return whether a column is of customers, shops, numbers or the like, whose lines are all alike."""
    if any(map(words.NO_SALE.fullmatch, values)) or words.STATUS_ENDING.search(heading):
        return False
    if words.PACK_HEADING.search(heading) or any(map(words.SINGLE_UNIT.fullmatch, values)):
        return False
    is_number = words.NUMBER_ENDING.search(heading) and "" not in values  # a `Cancel date` is mostly blank
    return bool(is_number or words.PARTY_HEADING.search(heading) or all(map(words.CHANNEL.search, values)))


def _is_of_units(column: Column) -> bool:
    has_words = any(re.search(r"[^\W\d]", value) for value in column.values)
    known = sum(bool(words.SINGLE_UNIT.search(one) or words.OTHER_UNIT.search(one)) for one in column.values)
    return bool(
        words.PACK_HEADING.search(column.heading)
        or (has_words and words.UNIT_HEADING.search(column.heading))
        or (known > 1 and 2 * known > len(column.values))
    )


def _is_of_kinds(column: Column) -> bool:
    """Return whether a column tells kinds of line apart, by its heading, its values or their signs."""
    if _parts_the_signs(column):
        return True
    short = [value for value in column.values if len(value.split()) < 4]
    has_no_sale = any(words.NO_SALE.search(value) or words.MAYBE_NO_SALE.search(value) for value in short)
    # `Invoice` beside other words is a kind of line. In `Sales North` and `Sales South` it is not.
    has_a_sale = any(map(words.SALE.fullmatch, short))
    has_the_heading = bool(words.KIND_HEADING.search(column.heading))
    if len(column.items_with_several(column.values)):
        return has_the_heading or has_no_sale or has_a_sale
    return has_the_heading and has_no_sale  # a column with one value for each item may only describe it


def _parts_the_signs(column: Column) -> bool:
    """Return whether the values part positive lines from negative, and are not mere amounts."""
    if any(value.startswith(("-", "(")) for value in column.values) or 2 * len(column.values) > len(
        column.units
    ):
        return False
    positive, negative = (set(np.unique(column.numbers[sign * column.units > 0])) for sign in (1, -1))
    return bool(positive and negative) and not positive & negative


def money(sales: SalesRows) -> Iterator[Finding]:
    if (rows := rows_of_money(sales.table, sales.figures.names) & sales.used).any():
        yield Finding(
            f"Its sales in {sales.table.path} have a currency sign, so they may be money, and not units.",
            sales.of_items(rows),
        )


def refuse_mostly_negative(sales: SalesRows) -> None:
    """Refuse a stock ledger, whose sales would be taken for returns, and its purchases for sales."""
    table, units, what = sales.table, sales.figures.units, sales.figures.what
    negative, positive = np.count_nonzero(units < 0), np.count_nonzero(units > 0)
    if negative <= positive:
        return
    if found := list(kinds_and_units(sales)):
        advice = "\n".join(one.message.replace("all were summed", "all would be summed") for one in found)
    elif sales.settings.sales_factors:
        advice = "That is with the sales_factors. Check their signs: a sale must come out positive"
    else:
        turning = setting(table.headings["item"], {OTHER: -1})
        advice = f"If sales are negative here, turn them in the settings: {turning}"
    raise InputError(
        f"{table.path}: {negative:,} of the {negative + positive:,} {what} with a quantity are negative, and "
        f"would count as returns.\n{advice}"
    )
