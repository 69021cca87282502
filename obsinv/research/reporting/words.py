"""Results for people: headings in words, shares as percentages, and no more digits than are known."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from obsinv.files.output import cell_text, is_missing
from obsinv.models.parameters import PARAMETERS
from obsinv.research.reporting.printed import UNRELIABLE, Printed
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pandas as pd

HEADINGS = {
    "n": "n",
    "max_deviation": "Worst deviation",
    "max_policy_deviation": "Worst policy deviation",
    "mean_write_off": "Mean write-off",
    "min_max_instances": "Instances of (s, S) form",
    "mean_cost_change": "Change in the optimal cost",
    "mean_difference": "Mean difference in excess",
    "order": "Order of convergence",
    "policy_order": "Order of the policy's true cost",
    "total_order_now": "Units to order now",
    "total_write_off": "Total write-off",
}
SHARES = re.compile(
    r"((mean|max)_(.*_excess|(policy_)?deviation|fill_rate|service_level|cost_change|difference)|fill_rate)"
    r"(_low|_high)?"
)
NUMBER = re.compile(r"-?[\d.]+(e-\d+)?")
KEYS = ("range", "n", "policy", "against", "factor", "level")
INTERVAL_PARTS = ("low", "high", "unreliable")
# An interval whose two margins differ by less than this share of its width is written with ±.
NEARLY_SYMMETRIC = 0.05


def in_words(frame: "pd.DataFrame", factors: Collection[str] = ()) -> Printed:
    """Turn a frame into text, each mean with its interval. The `factors` keep the user's names."""

    def columns() -> Iterator[tuple[str, list[str], bool]]:
        for name, values in frame.items():
            measure, _, part = name.rpartition("_")
            if name in factors:
                levels = [level_words(name, level) for level in values]
                yield factor_words(name), levels, values.dtype.kind in "fiu"
            elif name == "level":
                levels = list(map(level_words, frame.factor, values))
                yield "Level", levels, any(map(NUMBER.fullmatch, levels))
            elif not (part in INTERVAL_PARTS and measure in frame):
                yield heading_of(name), cells_of(frame, name), values.dtype.kind in "fiu"

    return Printed.of(columns(), keys=sum(name in (*KEYS, *factors) for name in frame))


def cells_of(frame: "pd.DataFrame", name: str) -> list[str]:
    """A column as text. A mean has its interval, in one form for all rows, and a mark if unreliable."""
    values = frame[name]
    if values.dtype.kind != "f":
        return [f"{value:,}" if values.dtype.kind in "iu" else cell_text(value) for value in values]
    low, high = (frame.get(f"{name}_{end}", values) for end in ("low", "high"))
    is_skewed = (
        (high + low - 2 * values).abs() > NEARLY_SYMMETRIC * (high - low) + 1e-12 * values.abs()
    ).any()
    flags = frame.get(f"{name}_unreliable", [False] * len(frame))
    return [
        with_interval(*numbers, is_share=bool(SHARES.fullmatch(name)), is_skewed=is_skewed)
        + UNRELIABLE * flag
        for *numbers, flag in zip(values, low, high, flags, strict=True)
    ]


def factor_words(factor: str) -> str:
    """A parameter's name in words. A name of the user's stays as it is."""
    is_parameter = factor in PARAMETERS or factor.startswith(("demand_", "lifetime_"))
    return heading_of(factor) if is_parameter and "." not in factor else factor


def level_words(factor: str, level: Any) -> str:
    record = PARAMETERS.get(factor)
    if is_missing(level):
        level = record.default if record else None
    if record and record.share and NUMBER.fullmatch(str(level)):
        return f"{100 * float(level):.10g}%"
    return "none" if level is None else cell_text(level)


def levels_in_words(study: Study, levels: Iterable[tuple[str, Any]]) -> str:
    """Name a combination of keys and their levels, as in "I1, capacity = 12, sudden"."""
    unnamed = ("range", "policy", *study.named_factors)
    return ", ".join(
        ("" if key in unnamed else f"{key} = ") + level_words(key, level) for key, level in levels
    )


def with_interval(value: float, low: float, high: float, *, is_share: bool, is_skewed: bool = True) -> str:
    """Round the smaller margin to two digits if it begins with 1 or 2, else to one, and the rest to match."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    scale, sign = (100, "%") if is_share else (1, "")
    value, low, high = scale * value, scale * low, scale * high
    margins = [margin for margin in (value - low, high - value) if margin > 1e-9 * abs(value) + 1e-12]
    if not margins:
        if abs(value) < 1e-10:
            return f"0{sign}"
        decimals = max((2 if is_share else 3) - math.floor(math.log10(abs(value))), 0)
        return f"{value:,.{decimals}f}{sign}"
    decimals = -math.floor(math.log10(min(margins) / 3))

    def rounded(number: float) -> str:
        return f"{round(number, decimals):z,.{max(decimals, 0)}f}"

    interval = f"({rounded(low)} to {rounded(high)})" if is_skewed else f"± {rounded((high - low) / 2)}{sign}"
    return f"{rounded(value)}{sign} {interval}"


def heading_of(name: str) -> str:
    if excess := re.fullmatch(r"(mean|max)_(.*)_excess", name):
        return f"{'Mean' if excess[1] == 'mean' else 'Worst'} excess of {excess[2].replace('_', ' ')}"
    return HEADINGS.get(name, name.replace("_", " ").capitalize())
