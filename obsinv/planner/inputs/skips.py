"""The setting `skip`: periods that say nothing of demand, such as those of a stockout or a promotion."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.errors import InputError, unknown
from obsinv.files.cells import as_text
from obsinv.models.checks import show
from obsinv.planner.inputs.sales.matching import match_codes
from obsinv.planner.inputs.sales.period_headings import period_or_day
from obsinv.planner.inputs.sales.periods import Period

KEYS = ("from", "to", "items")
EXAMPLE = "{from: 2025-03, to: 2025-05, items: [K101]}"


class Skip(NamedTuple):
    """The bounds are both days, or both numbers of periods, where the first period of the sales is 1."""

    first: date | int
    last: date | int
    items: tuple[str, ...] | None  # None stands for all items
    place: str  # where the settings give it, for messages

    def covers(self, periods: Sequence[Period]) -> list[bool]:
        """Return whether each period of a history is skipped. It is if any of its days is."""
        if isinstance(self.first, date) and isinstance(self.last, date):
            return [one.start <= self.last and self.first <= one.end for one in periods]
        assert isinstance(self.first, int) and isinstance(self.last, int)
        return [self.first <= number <= self.last for number in range(1, len(periods) + 1)]


def skipped_periods(
    skips: Sequence[Skip],
    names: Sequence[str | None],
    codes: Sequence[str],
    calendar: Sequence[Period],
    series: int,
    notes: list[str],
) -> NDArray[np.bool_]:
    """Mark the skipped periods of each series. The rows of the table, which have the `names`, come first."""
    skipped, listed = np.zeros((series, len(calendar)), bool), list(filter(None, names))
    for skip in skips:
        if not any(periods := skip.covers(calendar)):
            notes.append(
                f"{skip.place} skips nothing, since the sales run from {calendar[0]} to {calendar[-1]}"
            )
        if skip.items is None:
            skipped |= periods
            continue
        matches = match_codes(list(skip.items), listed).names
        for name in skip.items:
            if name not in matches and name not in codes:
                raise InputError(f"{skip.place}: no item is called {name!r}, in the table or in the sales")
        skipped[[at for at, name in enumerate(names) if name in matches.values()]] |= periods
    return skipped


def as_setting(first: str, last: str, item: str | None = None) -> str:
    """Write the line of the settings that skips these periods, for one item or for all."""
    # YAML would read a code such as 00417 or NO as something other than text.
    is_plain = re.fullmatch(r"[A-Za-z][\w-]*\d[\w-]*", item or "")
    items = f", items: [{item if is_plain else json.dumps(item, ensure_ascii=False)}]" if item else ""
    return f"skip: [{{from: {first}, to: {last}{items}}}]"


def read_skip(given: Any, place: str) -> Skip:
    """Check one entry of the setting."""
    if not isinstance(given, Mapping):
        raise InputError(f"this must be keys with values, such as {EXAMPLE}; got {show(given)}")
    for key in given:
        if key not in KEYS:
            raise InputError(unknown("key", key, KEYS))
    if given.get("from") is None:
        raise InputError(f"this needs a `from`, as in {EXAMPLE}")
    start, end = given["from"], given["from"] if given.get("to") is None else given["to"]
    first, last = _ends("from", start)[0], _ends("to", end)[1]
    if isinstance(first, date) != isinstance(last, date):
        raise InputError(f"`from` is {start} and `to` is {end}; give two dates, or two numbers of periods")
    if first > last:
        raise InputError(f"`to` is {end}, which is before its `from`, {start}")
    return Skip(first, last, names_in(given["items"], "items") if "items" in given else None, place)


def _ends(key: str, bound: Any) -> tuple[Any, Any]:
    """Return the first and the last day of a bound, or a period's number twice."""
    text = "" if isinstance(bound, float) else as_text(bound)  # YAML makes 2025.1 of 2025.10
    if text.isdecimal() and 0 < int(text) < 1900:
        return int(text), int(text)
    if period := period_or_day(text):
        return period.start, period.end
    raise InputError(
        f"`{key}` must be a day or a period, written like 2025-03-17, 2025-W12, 2025-03, 2025-Q1 or 2025; "
        f"got {show(bound)}"
    )


def names_in(given: Any, what: str) -> tuple[str, ...]:
    """Check a list of names, or one name by itself."""
    names = list(given) if isinstance(given, list | tuple) else [given]
    if not names or any(name in (None, "") or isinstance(name, list | Mapping) for name in names):
        raise InputError(f"the {what} must be a list of one or more names; got {show(given)}")
    return tuple(dict.fromkeys(as_text(name).strip() for name in names))
