"""Columns of an item table that were ignored, though they look like ones that would change the plan."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.numbers import possible_numbers
from obsinv.files.table import as_letters
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.checks import telling_words as words
from obsinv.planner.inputs.checks.findings import Finding, ItemsRead
from obsinv.planner.inputs.life_cycle import ENDED, NOBODY, is_discontinued, row_finder


class Lookalike(NamedTuple):
    name: str
    heading: re.Pattern[str]  # for a heading in lower case, with spaces between its words
    matters: Callable[[ItemsRead, str, int, Any], Any]  # given the heading, a row and its cell
    meaning: str  # completes "If"


def _size(cell: Any) -> float:
    """Return the first number in a cell such as `12 pcs` or `per 100`, or 0 if it has none."""
    found = re.fullmatch(r"(?:per|pro|je|/)? ?([-\d][\d.,' ]*)[^\W\d]*\.?", as_text(cell).casefold())
    return max(map(abs, possible_numbers(found[1].strip())), default=0) if found else 0


def _has_units(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    return _size(cell) > 0


def _has_ended(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    """Under a heading such as `Status`, only a word says so, and no flag."""
    with suppress(InputError):
        is_flag = words.ENDED_HEADING.search(words.spaced(heading))
        return is_discontinued(heading, cell) if is_flag else bool(ENDED.fullmatch(as_letters(cell)))
    return False


def _names_another(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    text = as_text(cell)
    return (
        text.casefold() not in (*NOBODY, "y", "n", "yes", "no", "true", "false") and text != items.names[at]
    )


def _is_new(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    return at in items.never_sold and _names_another(items, heading, at, cell)


def _is_a_floor(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    row = items.rows[at]
    held = sum(units for name in ("stock", "on_order") if isinstance(units := row.get(name), int | float))
    return _size(cell) > (0 if "resale_value" in row else max(held, 0))


def _is_for_many(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    return _size(cell) > 1 and _size(cell) % 1 == 0 and "unit_cost" in items.table.columns


LOOKALIKES = (
    Lookalike("stock", words.STOCK_HEADING, _has_units, "that is its stock"),
    Lookalike("on_order", words.ON_ORDER_HEADING, _has_units, "those units are on their way"),
    Lookalike("reserved", words.RESERVED_HEADING, _has_units, "those units are promised already"),
    Lookalike("price_per", words.PRICE_UNIT_HEADING, _is_for_many, "its price is for so many units"),
    Lookalike("discontinued", words.STATUS_HEADING, _has_ended, "it is discontinued, and is to get no order"),
    Lookalike("successor", words.SUCCESSOR_HEADING, _names_another, "that item has replaced it"),
    Lookalike("like", words.LIKE_HEADING, _is_new, "it will sell as that item does"),
    Lookalike("min_stock", words.MIN_STOCK_HEADING, _is_a_floor, "it must never have less in stock"),
)


def lookalikes(items: ItemsRead) -> Iterator[Finding]:
    table = items.table
    for name, looks_like_it, matters, meaning in LOOKALIKES:
        if name in (*table.columns, *items.settings.columns) or name not in items.usable:
            continue
        for heading in (one for one in table.unnamed if looks_like_it.search(words.spaced(one))):
            answer = f"add to the settings: columns: {{{name}: {as_yaml(heading)}}}"
            rows_of = row_finder(items.names)
            for at, cell in enumerate(table.unnamed[heading]):
                if cell is None or not matters(items, heading, at, cell):
                    continue
                # Rows that share their words are shown together, so a mere quantity is left out.
                value = "units" if name in ("stock", "on_order") else as_text(cell)
                cause = f"It has {value} under {heading!r}, which was ignored."
                yield Finding(f"{cause} If {meaning}, {answer}", [at])
                if name == "successor" and at not in rows_of(cell):
                    cause = f"The column {heading!r} of {items.names[at]!r} names it, and was ignored."
                    yield Finding(f"{cause} If it takes over that item's sales, {answer}", rows_of(cell))
