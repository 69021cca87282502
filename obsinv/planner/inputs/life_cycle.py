"""Columns about an item's life: that it is discontinued, what replaced it, and what a new one is like."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from obsinv.errors import InputError, nearest
from obsinv.files.cells import as_text
from obsinv.files.numbers import DASHES
from obsinv.files.table import Table, as_flag, as_letters
from obsinv.items.rows import UNREADABLE, Row
from obsinv.planner.inputs.sales.factors import as_value
from obsinv.planner.inputs.sales.matching import plainly_spelt

# These patterns are for a text as `as_letters` gives it.
ENDED = re.compile(
    r"obsol[eè]t[eoa]?|discontinued|discont?|disc|eol|endoflife|inactive|inaktiv|inacti[fv][oe]?|phas(e|ed|ing)out"
    r"|runout|blocked|deleted|delisted|superseded|replaced|retired|withdrawn|archived|dead|nla|nolongeravailable"
    r"|donot(re)?order|auslauf|ausgelaufen|gesperrt|arrêté|descatalogado|descontinuado|vervallen"
    r"|auslauf(artikel|teil)|ausgelistet|fuoriproduzione|wycofany|utgått|disabled|terminated|cancell?ed|notactive"
    r"|notfor(re)?order|nolonger(sold|made|stocked)|endof(sale|production)"
)
ALIVE = re.compile(
    r"active|aktiv|acti[fv]o?|actief|attivo|current|live|normal|standard|regular|released|new|available"
    r"|stocked|inproduction|ok|none|aktywny|frei|enabled|selling"
)
YES, NO = re.compile(r"x|ja|oui|s[iíì]|sim|tak"), re.compile(r"nein?|non?|nee|nej|n[aã]o|nie")
SAYS_ACTIVE = re.compile(
    r"(is|item)?(active|aktiv|actif|activo|actief|enabled|canbepurchased|purchasable)\??"
)  # a heading
NOBODY = (*DASHES, "0", "n/a", "na", "none")

SUMMED = ("stock", "on_order", "reserved")
# A replaced item keeps its line in the plan, with nothing to decide.
REPLACED = {
    **dict.fromkeys(("demand_mean", "setup_cost", "unit_cost", "holding_cost", "backlog_cost"), 0),
    **{"horizon": 1, "lifetime": "deterministic", "discontinued": True},
}


def is_discontinued(heading: str, cell: Any) -> bool:
    """Return whether a cell marks its item as discontinued. Under a heading such as `Active`, a no does."""
    word = as_letters(cell)
    if (status := status_in(cell)) is not None or cell in DASHES:
        return bool(status)
    try:
        says_yes = not NO.fullmatch(word) and bool(
            YES.fullmatch(word) or as_text(cell) == "-1" or as_flag(cell)
        )
    except InputError:
        raise InputError(
            f"{as_text(cell)!r} does not say whether the item is discontinued; write yes or obsolete if it "
            "is, and no, active or nothing if it is not"
        ) from None
    return says_yes != bool(SAYS_ACTIVE.fullmatch(as_letters(heading)))


def status_in(cell: Any) -> bool | None:
    """Return whether a text such as `90 - Obsolete` says that a life has ended, or None if it is unclear."""
    parts = list(map(as_letters, re.split(r"[\d,:;/()]+| - ", as_text(cell))))
    has_ended, is_alive = (any(map(words.fullmatch, parts)) for words in (ENDED, ALIVE))
    return has_ended if has_ended != is_alive and not any(map(NO.fullmatch, parts)) else None


def row_finder(names: list[str | None]) -> Callable[[Any], list[int]]:
    """Return a function that gives the rows of the item that a cell names, even without its leading zeros."""
    exact, plain = defaultdict(list), defaultdict(list)
    for at, name in enumerate(names):
        exact[name].append(at)
        plain[plainly_spelt(name or "")].append(at)
    return lambda cell: exact.get(as_text(cell)) or plain.get(plainly_spelt(as_text(cell)), [])


def linked_rows(
    table: Table, rows: list[Row], names: list[str | None], places: list[str | None], column: str
) -> dict[int, int]:
    """Take a column that names other items out of the rows, and return the row that each one points to."""
    links, rows_of = {}, row_finder(names)
    for at, row in enumerate(rows):
        if (name := row.pop(column, UNREADABLE)) is UNREADABLE:
            continue
        found = rows_of(name)
        here = [other for other in found if as_value(places[other]) == as_value(places[at])]
        fitting = here if here or column == "successor" else found
        if len(fitting) == 1 and fitting != [at]:
            links[at] = fitting[0]
        elif fitting == [at]:
            table.fault(
                at, column, f"{name!r} is this item itself, which makes a cycle; leave the cell empty"
            )
        elif found:
            cause = f"is on {len(fitting)} rows" if fitting else f"has no row for {places[at]!r}"
            table.fault(at, column, f"the item {name!r} {cause}; it must have one")
        elif name.casefold() not in NOBODY:
            guess = len(table.faults) < 20 and nearest(name, {*filter(None, names)} - {names[at]}, 0.8)
            hint = f" Did you mean {guess!r}?" if guess else ""
            table.fault(at, column, f"{name!r} is not in the table; give it a row, or empty this cell.{hint}")
    return links


def last_successors(table: Table, names: list[str | None], successors: Mapping[int, int]) -> dict[int, int]:
    """Return the end of each row's chain of successors. A row whose chain has none gets a fault."""
    ends: dict[int, int] = {}
    for start in successors:
        chain, at = {}, start
        while at in successors and at not in chain and at not in ends:
            chain[at], at = names[at], successors[at]
        if at in chain:
            path = " → ".join(map(repr, [*chain.values(), names[at]][-8:]))
            table.fault(start, "successor", f"the successors go round in a cycle, {path}; one must have none")
        else:
            ends |= dict.fromkeys(chain, ends.get(at, at))
    return ends


def hand_over(table: Table, rows: list[Row], successors: Mapping[int, int], given: Mapping[str, Any]) -> None:
    """Move each replaced row's stock to its last successor. `given` is what a study sets for all rows."""
    for old, new in successors.items():
        for name in SUMMED:
            if rows[old].get(name) and UNREADABLE not in (rows[old][name], rows[new].get(name)):
                rows[new][name] = rows[new].get(name, 0) + rows[old][name]
        cause = f"It replaces the item on {table.place(table.lines[old])}"
        if rows[old].get("demand_mean") or rows[old].get("demand_rate"):
            table.warn(new, f"{cause}, whose given demand is not added to its own.")
        if any(rows[old].get(name) is UNREADABLE for name in SUMMED):
            table.warn(new, f"{cause}, whose stock could not be read, and is not added to its own.")
        kept = {name: value for name, value in rows[old].items() if name == "unit_cost"}
        rows[old] = {name: value for name, value in (REPLACED | kept).items() if name not in given}
    lines = [table.lines[old] for old in sorted(successors)]
    table.note_lines(lines, "the stock and the sales of replaced items count as their successors'")
