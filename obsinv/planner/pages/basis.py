"""What a plan rests on, for those who sign it: its date, the version, the files and the assumptions."""

from collections import defaultdict
from datetime import date
from typing import Any

import obsinv
from obsinv.items.learnt import LEARNT
from obsinv.items.rows import FORECAST, LABELS, Row
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.catalogue import Planned
from obsinv.planner.pages.lists import is_number

SIGNATURE = "Approved by ______________________________   Date ______________"
# The lists show these for each item.
OWN_FIGURES = {"stock", "on_order", "unit_cost", "demand_mean", "demand_sd", "demand_rate"}
MOST_NAMED = 3  # of the texts that a parameter has


def stamp(planned: Planned) -> str:
    inputs = planned.inputs
    sales = (
        f" The sales run from {inputs.past.periods[0]} to {inputs.past.periods[-1]}." if inputs.past else ""
    )
    unit = f" Times and rates are by the {inputs.period}." if inputs.period else ""
    return (
        f"Planned on {date.today()} with obsinv {obsinv.__version__}, from {inputs.table.path}.{sales}{unit}"
    )


def assumptions(planned: Planned) -> str:
    """Each parameter that was given, with the values that it has among the items that were planned."""
    # A replaced item has no demand, and its parameters are placeholders.
    lines = zip(planned.inputs.rows, planned.lines, strict=True)
    rows = [
        row for row, line in lines if line.advice and (line.advice.demand_mean or not row.get("discontinued"))
    ]
    options = vars(planned.inputs.options)
    shared = {name: options[name] for name in ("budget", "overall_service") if options[name] is not None}
    return in_words([shared | {name: row[name] for name in row if name not in OWN_FIGURES} for row in rows])


def in_words(rows: list[Row]) -> str:
    """The rows' parameters, such as "horizon 36; lead time 1 to 3; pack size 10 (2 items)"."""
    values = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            values[name].append(value)
    parts = []
    for name, given in sorted(values.items()):
        if not (name in LABELS or name in LEARNT or FORECAST.fullmatch(name)):
            count = f" ({len(given):,} item{'s' * (len(given) > 1)})" if len(given) < len(rows) else ""
            parts.append(f"{name.replace('_', ' ')} {_span(name, given)}{count}")
    return "; ".join(parts) or "none"


def _span(name: str, values: list[Any]) -> str:
    """The range of the numbers, and the first few texts."""
    numbers = sorted(filter(is_number, values))
    span = " to ".join(dict.fromkeys(_text(name, value) for value in numbers[:1] + numbers[-1:]))
    texts = list(dict.fromkeys(_text(name, value) for value in values if not is_number(value)))
    more = " and others" * (len(texts) > MOST_NAMED)
    return " or ".join(filter(None, [span, *texts[:MOST_NAMED]])) + more


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "last_order" and value == 0:
        return "today"
    if not is_number(value):
        return "by period" if isinstance(value, dict | list) else str(value)
    if name == "overall_service" or (name in PARAMETERS and PARAMETERS[name].share):
        return f"{100 * value:.4g}%"
    return f"{round(value, 2):,.12g}" if abs(value) >= 1 else f"{value:.3g}"
