"""Columns of an item table that were ignored, though they look like ones that would change the plan."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files import dates
from obsinv.files.cells import as_text
from obsinv.files.numbers import possible_numbers
from obsinv.files.table import as_letters
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.checks import telling_words as words
from obsinv.planner.inputs.checks.findings import Finding, ItemsRead
from obsinv.planner.inputs.life_cycle import NOBODY, is_discontinued, row_finder, status_in


class Lookalike(NamedTuple):
    name: str
    heading: re.Pattern[str]  # for a heading in lower case, with spaces between its words
    matters: Callable[[ItemsRead, str, int, Any], Any]  # given the heading, a row and its cell
    meaning: str  # completes "If"
    # Its cells may give a column away under any heading. This is given the heading and the distinct cells.
    shows: Callable[[ItemsRead, str, set[Any]], bool] = lambda *column: False


def _size(cell: Any) -> float:
    """Return the first number in a cell such as `12 pcs` or `per 100`, or 0 if it has none."""
    found = re.fullmatch(r"(?:per|pro|je|/)? ?([-\d][\d.,'’\s]*)[^\W\d]*\.?", as_text(cell).casefold())
    return max(map(abs, possible_numbers(found[1].strip())), default=0) if found else 0


def _has_units(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    return _size(cell) > 0


def _has_ended(items: ItemsRead, heading: str, at: int, cell: Any) -> bool:
    """Return whether a cell says so. A flag or a past date does only under a heading such as `EOL`."""
    if not words.ENDED_HEADING.search(words.spaced(heading)):
        return bool(status_in(cell)) or (as_letters(heading).endswith("status") and cell in ("D", "O", "I"))
    with suppress(InputError):
        return is_discontinued(heading, cell)
    is_start = re.search("(?i)\\bact|enabled", heading)
    return not is_start and any(day < date.today() for day in dates.readings(str(cell)).values())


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


def _has_statuses(items: ItemsRead, heading: str, cells: set[Any]) -> bool:
    return any(
        isinstance(cell, str) and re.match(r"(?i)discont|obsol|eol\b|end.of.life", cell) for cell in cells
    )


def _has_price_units(items: ItemsRead, heading: str, cells: set[Any]) -> bool:
    is_of_prices = words.PRICE_WORD.search(heading) and {1} < set(map(_size, cells)) <= {1, 10, 100, 1000}
    return bool(is_of_prices) or any(re.match(r"(?i)(per|pro|je) ?10+\b", as_text(cell)) for cell in cells)


def _has_items(items: ItemsRead, heading: str, cells: set[Any]) -> bool:
    """Return whether the cells are codes of a few items. A small number may be one by chance."""
    if any(
        one.search(heading) for one in (words.RELATED_HEADING, words.LIKE_HEADING, words.PREDECESSOR_HEADING)
    ):
        return False
    texts = {text for text in map(as_text, cells) if text.casefold() not in NOBODY}
    is_sparse = 2 * len(texts) <= len(items.names)  # Another column of the rows' own codes is full.
    return (
        is_sparse and texts <= set(items.names) and not any(re.fullmatch(r"\d{1,3}|.", one) for one in texts)
    )


LOOKALIKES = (
    Lookalike("stock", words.STOCK_HEADING, _has_units, "that is its stock"),
    Lookalike("on_order", words.ON_ORDER_HEADING, _has_units, "those units are on their way"),
    Lookalike("reserved", words.RESERVED_HEADING, _has_units, "those units are promised already"),
    Lookalike(
        "price_per",
        words.PRICE_UNIT_HEADING,
        _is_for_many,
        "its price is for so many units",
        _has_price_units,
    ),
    Lookalike("discontinued", words.STATUS_HEADING, _has_ended, "it is to get no more orders", _has_statuses),
    Lookalike("successor", words.SUCCESSOR_HEADING, _names_another, "that item has replaced it", _has_items),
    Lookalike("like", words.LIKE_HEADING, _is_new, "it will sell as that item does"),
    Lookalike("min_stock", words.MIN_STOCK_HEADING, _is_a_floor, "it must never have less in stock"),
)


def lookalikes(items: ItemsRead) -> Iterator[Finding]:
    table, rows_of = items.table, row_finder(items.names)
    for name, looks_like_it, matters, meaning, shows in LOOKALIKES:
        if name in (*table.columns, *items.settings.columns) or name not in items.usable:
            continue
        for heading, cells in table.unnamed.items():
            plain = words.spaced(heading)
            if not looks_like_it.search(plain) and not shows(items, plain, set(cells) - {None}):
                continue
            answer = f"add to the settings: columns: {{{name}: {as_yaml(heading)}}}"
            for at, cell in enumerate(cells):
                if cell is None or not matters(items, heading, at, cell):
                    continue
                # Rows that share their words are shown together, so a mere quantity is left out.
                value = "units" if name in ("stock", "on_order") else as_text(cell)
                cause = f"It has {value} under {heading!r}, which was ignored."
                yield Finding(f"{cause} If {meaning}, {answer}", [at])
                if name == "successor" and at not in rows_of(cell):
                    cause = f"The column {heading!r} of {items.names[at]!r} names it, and was ignored."
                    yield Finding(f"{cause} If it takes over that item's sales, {answer}", rows_of(cell))


def predecessors(items: ItemsRead) -> Iterator[Finding]:
    """Find a column that points from a new item to an old one, where a `successor` points the other way."""
    if "successor" in items.settings.columns or "successor" not in items.usable:
        return
    rows_of = row_finder(items.names)
    for heading in (
        one for one in items.table.unnamed if words.PREDECESSOR_HEADING.search(words.spaced(one))
    ):
        if _has_items(items, "", set(items.table.unnamed[heading]) - {None}):
            for at, cell in enumerate(items.table.unnamed[heading]):
                if cell is not None and (old := rows_of(cell)) and at not in old:
                    yield Finding(
                        f"The column {heading!r} was ignored. If {items.names[at]!r} has replaced "
                        f"{as_text(cell)!r}, name it on that item's row under a heading Successor, and add "
                        "to the settings: columns: {successor: Successor}",
                        [at, *old],
                    )
