"""What the page's script needs to open each item, in few enough digits for a catalogue of thousands."""

import math
from typing import Any

import numpy as np

from obsinv.models.checks import Floats
from obsinv.planner.advice import as_cell
from obsinv.planner.catalogue import Planned
from obsinv.planner.outlook import BAND, Outlook
from obsinv.planner.pages import basis
from obsinv.planner.pages.case import Case, case_in_words
from obsinv.planner.pages.reasons import on_the_forecast, reason

MOST_POINTS = 261  # A chart looks no further ahead than five years of weeks, which it can still show apart.
RUN_OUT_POINTS = 41


def page_data(planned: Planned) -> dict[str, Any]:
    past, period = planned.inputs.past, planned.inputs.period or "period"
    items, spending = [], planned.together.spending
    for at, line in enumerate(planned.lines):
        item: dict[str, Any] = {"reason": reason(line, period), "warning": as_cell(line.warnings)}
        item |= {"supplier": line.supplier, "sales": past and _sales(past.units[at])}
        if line.item and line.advice:
            outlook, case = line.detail
            item |= _series(outlook) | {"on_order": line.item.stock.on_order}
            item["forecast"] = on_the_forecast(line.advice, period)
            if case:
                words = case_in_words(line, basis.in_words([planned.inputs.rows[at]]), period)
                item |= {"stock": None, "last": words | _curves(case, line.advice.order_now)}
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


def _curves(case: Case, order: float) -> dict[str, Any]:
    """The chance of having run out is taken at no more times than a chart can show apart."""
    run_out = np.append(0, case.chances_run_out).round(3)
    times = np.unique(np.linspace(0, len(run_out) - 1, RUN_OUT_POINTS).round().astype(int)).tolist()
    return {
        "order": int(order),
        "quantities": case.quantities.tolist(),
        "costs": [round(cost, 2) if math.isfinite(cost) else None for cost in case.costs.tolist()],
        "chances": case.chances_enough.round(3).tolist(),
        "end": times[-1],
        "run_out": [[time, float(run_out[time])] for time in times],
    }


def _sales(units: Floats) -> list[float]:
    """Keep all the digits of the sales, since a buyer may hold them against the file."""
    return _rounded(np.nan_to_num(units), digits=12)


def _until_level(by_period: Floats) -> list[float]:
    """Drop the repeats of the last value, which the chart carries on to its end."""
    values = _rounded(by_period[: MOST_POINTS - 1])
    while len(values) > 1 and values[-1] == values[-2]:
        values.pop()
    return values


def _rounded(values: Floats, digits: int = 3) -> list[float]:
    """Round to so many digits of the largest value. Whole numbers are written without a point."""
    largest = np.abs(values).max(initial=0) or 1
    decimals = max(digits - 1 - int(np.floor(np.log10(max(largest, 1e-9)))), 0)
    return [int(value) if value.is_integer() else value for value in values.round(decimals).tolist()]
