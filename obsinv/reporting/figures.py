"""A study's figures. Each takes its summary and one solved instance."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from obsinv.reporting.canvas import BLUE, COLOURS, GREY, RED, legend, literal, remark

MAX_RANGES = 2 * len(COLOURS)


def order_of_convergence(n: pd.Series, deviation: pd.Series) -> float | None:
    """The p in deviation ≈ c / nᵖ, from the deviations that are not 0."""
    known = deviation.abs() > 0
    return (
        -float(np.polyfit(np.log(n[known]), np.log(deviation[known].abs()), 1)[0])
        if known.sum() > 1
        else None
    )


def convergence(figure: Figure, summary: pd.DataFrame, example: pd.DataFrame) -> None:
    axes = figure.subplots()
    summary, more = _first_ranges(summary)
    exact = summary.mean_deviation.notna().any()
    axes.set(xscale="log", xlabel="n, periods to a unit of time")
    axes.set_ylabel("mean deviation from the optimum" if exact else "mean cost")
    axes.set_title(
        ("How the scheme converges" if exact else "The scheme's cost; no exact optimum is known") + more
    )
    entries = []
    for at, (name, rows) in enumerate(summary.groupby("range", sort=False)):
        values = rows.mean_deviation.abs() if exact else rows.mean_cost
        shown = (values > 0) | (not exact)
        (line,) = axes.plot(rows.n[shown], values[shown], "o-" if at < len(COLOURS) else "s--")
        # A log axis has no 0, so an exact hit sits on its lower edge.
        zeros = rows.n[(values == 0) & ~shown]
        edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
        axes.plot(zeros, 0 * zeros + 0.012 * (at % 4), "v", color=line.get_color(), **edge)
        order = order_of_convergence(rows.n, rows.mean_deviation)
        entries.append((line, literal(name) + ("" if order is None else f", order {order:.2f}")))
    if (summary.mean_deviation == 0).any():
        entries.append((Line2D([], [], color=GREY, marker="v", linestyle=""), "exactly 0"))
    if (summary.mean_deviation.abs() > 0).any():
        axes.set_yscale("log")
        axes.margins(y=0.12)
    elif exact:
        axes.set_yticks([])
        remark(axes, "The scheme is exact at every n.")
    ticks = sorted(set(summary.n))
    axes.set_xlim(ticks[0] / 1.15, ticks[-1] * 1.15)
    ticks = ticks[:: 1 + len(ticks) // 12]
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    legend(figure, entries)


def shortcuts(figure: Figure, summary: pd.DataFrame, example: pd.DataFrame) -> None:
    axes = figure.subplots()
    ranges, more = _first_ranges(summary.drop_duplicates("range"))
    places, entries = np.arange(len(ranges)), []
    for shift, name, colour, label in (
        (-0.19, "mean_ignore_excess", RED, "ignore obsolescence"),
        (0.19, "mean_surcharge_excess", BLUE, "add a surcharge to the holding cost"),
    ):
        finite = ranges[name].where(np.isfinite(ranges[name]), 0)
        margin = (ranges[f"{name}_high"] - finite).fillna(0)
        bars = axes.barh(places + shift, finite, 0.36, xerr=margin, color=colour, error_kw={"linewidth": 1})
        axes.bar_label(
            bars,
            [f"{share:.2%}" if np.isfinite(share) else "not finite" for share in ranges[name]],
            padding=4,
            fontsize="small",
        )
        entries.append((bars, label))
    if (ranges[["mean_ignore_excess", "mean_surcharge_excess"]] == 0).all(axis=None):
        remark(axes, "Both shortcuts are optimal here.")
    axes.set_yticks(places, map(literal, ranges["range"]))
    axes.set_ylim(len(ranges) - 0.3, -0.7)
    axes.set_xlim(0, max(1.15 * axes.get_xlim()[1], 1e-4))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(
        xlabel="mean cost over the optimum, with its 95% interval", title=f"What the shortcuts cost{more}"
    )
    legend(figure, entries)


def stock(figure: Figure, summary: pd.DataFrame, example: pd.DataFrame) -> None:
    axes = figure.subplots()
    shelf, life = example.dropna(subset="stock"), example.dropna(subset="survival")
    (line,) = axes.plot(shelf.time, shelf.stock, color=BLUE)
    axes.fill_between(shelf.time, shelf.stock, color=BLUE, alpha=0.12, linewidth=0)
    axes.set(xlabel="time", ylabel="units", ylim=(0, None), xlim=(0, life.time.max()))
    axes.set_title(f"The optimal stock for the first instance of {literal(summary['range'][0])}")
    legend(figure, [(line, "stock, while the item lives"), _survival(axes, life.time, life.survival)])


def levels(figure: Figure, summary: pd.DataFrame, example: pd.DataFrame) -> None:
    axes = figure.subplots()
    marker = "o" if len(example) <= 60 else ""
    (top,) = axes.plot(example.period, example.S, marker=marker, color=BLUE)
    (bottom,) = axes.plot(example.period, example.s, marker=marker, color=RED)
    axes.set(xlabel="period (no point: it never orders)", ylabel="units", xlim=(0.5, len(example) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_title(f"The optimal levels for the first instance of {literal(summary['range'][0])}")
    survival = _survival(axes, example.period, example.survival)
    legend(figure, [(top, "S, order up to"), (bottom, "s, reorder point"), survival])


def _survival(axes: Axes, times: pd.Series, shares: pd.Series) -> tuple[Line2D, str]:
    twin = axes.twinx()
    (line,) = twin.plot(times, shares, "--", color=GREY)
    twin.set(ylim=(0, 1.03), ylabel="chance of being alive")
    twin.yaxis.set_major_formatter(PercentFormatter(1))
    twin.spines["right"].set_visible(True)
    return line, "survival (right axis)"


def _first_ranges(summary: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    names = summary["range"].unique()
    more = f" (the first {MAX_RANGES} of {len(names)} ranges)" if len(names) > MAX_RANGES else ""
    return summary[summary["range"].isin(names[:MAX_RANGES])], more


FIGURES: dict[str, Callable[[Figure, pd.DataFrame, pd.DataFrame], None]] = {
    draw.__name__: draw for draw in (convergence, shortcuts, stock, levels)
}
