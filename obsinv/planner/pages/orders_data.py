"""What the page's script needs to open each item, in few enough digits for a catalogue of thousands."""

from typing import Any

import numpy as np

from obsinv.models.checks import Floats
from obsinv.planner.advice import as_cell
from obsinv.planner.catalogue import Planned
from obsinv.planner.outlook import BAND, Outlook
from obsinv.planner.pages.reasons import reason

MOST_POINTS = 261  # A chart looks no further ahead than five years of weeks, which it can still show apart.


def page_data(planned: Planned) -> dict[str, Any]:
    past, period = planned.inputs.past, planned.inputs.period or "period"
    items, spending = [], planned.together.spending
    for at, line in enumerate(planned.lines):
        item: dict[str, Any] = {"reason": reason(line, period), "warning": as_cell(line.warnings)}
        if past:
            item["sales"] = _sales(past.units[at])
        if line.item and line.detail:
            item |= _series(line.detail) | {"on_order": line.item.stock.on_order}
        items.append({name: value for name, value in item.items() if value})
    return {
        "period": period,
        "band": "{:.0%} to {:.0%}".format(*BAND),
        "periods": past.periods if past else [],
        "sales": _sales(np.nansum(past.units, axis=0)) if past else None,
        "items": items,
        "budget": spending and {"given": spending.budget, "curve": spending.curve()},
    }


def _series(outlook: Outlook) -> dict[str, Any]:
    times = outlook.stock_times[:MOST_POINTS]
    is_by_period = np.array_equal(times, np.arange(len(times)))
    return {
        "end": _rounded(times[-1:], digits=4)[0],
        "mean": _until_level(outlook.demand_mean),
        "low": _until_level(outlook.demand_low),
        "high": _until_level(outlook.demand_high),
        "stock": _rounded(outlook.stock[:MOST_POINTS]),
        "times": None if is_by_period else _rounded(times, digits=4),
    }


def _sales(units: Floats) -> list[float]:
    """With their digits, since a buyer may hold them against the file."""
    return _rounded(np.nan_to_num(units), digits=12)


def _until_level(by_period: Floats) -> list[float]:
    """Without the repeats of the last value, which the chart carries on to its end."""
    values = _rounded(by_period[: MOST_POINTS - 1])
    while len(values) > 1 and values[-1] == values[-2]:
        values.pop()
    return values


def _rounded(values: Floats, digits: int = 3) -> list[float]:
    """To so many digits of the largest value. Whole numbers are written without a point."""
    largest = np.abs(values).max(initial=0) or 1
    decimals = max(digits - 1 - int(np.floor(np.log10(max(largest, 1e-9)))), 0)
    return [int(value) if value.is_integer() else value for value in values.round(decimals).tolist()]
