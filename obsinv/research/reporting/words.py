"""Results for people: headings in words, shares as percentages, and no more digits than are known."""

import math
import re
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

from obsinv.files.output import cell_text, is_missing
from obsinv.models.parameters import PARAMETERS
from obsinv.research.reporting.tables import Printed

if TYPE_CHECKING:
    import pandas as pd

HEADINGS = {
    "n": "n",
    "max_deviation": "Worst deviation",
    "mean_write_off": "Mean write-off",
    "min_max_instances": "Instances of (s, S) form",
    "mean_cost_change": "Change in the optimal cost",
    "total_order_now": "Units to order now",
    "total_write_off": "Total write-off",
}
SHARES = re.compile(r"(mean|max)_(.*_excess|deviation|fill_rate|service_level|cost_change)|fill_rate")


def in_words(frame: "pd.DataFrame", own: Collection[str] = ()) -> Printed:
    """Each mean is shown with its interval. `own` are the factors' columns, whose names are the user's."""

    def columns() -> Iterator[tuple[str, list[str], bool]]:
        for name, values in frame.items():
            if name in own:
                heading = (
                    _heading(name)
                    if name in PARAMETERS or name.startswith(("demand_", "lifetime_"))
                    else name
                )
                yield heading, [level_words(name, level) for level in values], False
            elif name == "level":
                yield "Level", list(map(level_words, frame.factor, values)), False
            elif values.dtype.kind != "f":
                counts = values.dtype.kind in "iu"
                yield (
                    _heading(name),
                    [f"{value:,}" if counts else cell_text(value) for value in values],
                    counts,
                )
            elif not (name.endswith(("_low", "_high")) and name.rpartition("_")[0] in frame):
                margins = frame[f"{name}_high"] - values if f"{name}_high" in frame else 0 * values
                yield (
                    _heading(name),
                    [
                        with_margin(*pair, bool(SHARES.fullmatch(name)))
                        for pair in zip(values, margins, strict=True)
                    ],
                    True,
                )

    return Printed.of(columns())


def level_words(factor: str, level: Any) -> str:
    record = PARAMETERS.get(factor)
    if is_missing(level):
        level = record.default if record else None
    if record and record.share and re.fullmatch(r"-?[\d.]+(e-\d+)?", str(level)):
        return f"{100 * float(level):.10g}%"
    return "none" if level is None else cell_text(level)


def share_text(share: float, margin: float) -> str:
    """A percentage, with only the digits that its margin of error supports."""
    return with_margin(share, margin, is_share=True).partition(" ±")[0] or "not known"


def with_margin(value: float, margin: float, is_share: bool) -> str:
    """Round the margin to two digits if it begins with 1 or 2, else to one, and the value to match."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "infinite"
    value, margin, sign = (100 * value, 100 * margin, "%") if is_share else (value, margin, "")
    if not margin > 1e-9 * abs(value) + 1e-12:
        if abs(value) < 1e-10:
            return f"0{sign}"
        decimals = max((2 if is_share else 3) - math.floor(math.log10(abs(value))), 0)
        return f"{value:,.{decimals}f}{sign}"
    decimals = -math.floor(math.log10(margin / 3))
    return " ± ".join(f"{round(number, decimals):z,.{max(decimals, 0)}f}{sign}" for number in (value, margin))


def _heading(name: str) -> str:
    if excess := re.fullmatch(r"(mean|max)_(.*)_excess", name):
        return f"{'Mean' if excess[1] == 'mean' else 'Worst'} excess of {excess[2].replace('_', ' ')}"
    return HEADINGS.get(name, name.replace("_", " ").capitalize())
