"""A study's figures."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter, StrMethodFormatter

from obsinv.files.canvas import BLUE, COLOURS, GREY, RED, legend, literal, remark
from obsinv.models.checks import Floats
from obsinv.research.reporting.words import level_words, with_interval
from obsinv.research.studies.study import Study

MAX_GROUPS = 2 * len(COLOURS)
POLICY_WORDS = {"ignore": "ignore obsolescence", "surcharge": "add a surcharge to the holding cost"}


class Material(NamedTuple):
    """What the figures are drawn from."""

    study: Study
    summary: pd.DataFrame
    effects: pd.DataFrame | None = None
    example: Mapping[str, Floats] = {}  # a typical instance, solved
    example_name: str = ""


def order_of_convergence(n: pd.Series, deviation: pd.Series) -> float | None:
    """The p in deviation ≈ c / nᵖ, from the deviations that are not 0."""
    known = deviation.abs() > 0
    return (
        -float(np.polyfit(np.log(n[known]), np.log(deviation[known].abs()), 1)[0])
        if known.sum() > 1
        else None
    )


def convergence(figure: Figure, material: Material) -> None:
    axes = figure.subplots()
    summary, more = _first_groups(material)
    exact = summary.mean_deviation.notna().any()
    axes.set(xscale="log", xlabel="n, periods to a unit of time")
    axes.set_ylabel("mean deviation from the optimum" if exact else "mean cost")
    axes.set_title(
        ("How the scheme converges" if exact else "The scheme's cost; no exact optimum is known") + more
    )
    entries = []
    for at, (name, rows) in enumerate(summary.groupby("group", sort=False)):
        values = rows.mean_deviation.abs() if exact else rows.mean_cost
        shown = (values > 0) | (not exact)
        (line,) = axes.plot(rows.n[shown], values[shown], "o-" if at < len(COLOURS) else "s--")
        # A log axis has no 0, so a deviation of exactly 0 is marked on its lower edge.
        zeros = rows.n[(values == 0) & ~shown]
        edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
        axes.plot(zeros, 0 * zeros + 0.012 * (at % 4), "v", color=line.get_color(), in_layout=False, **edge)
        order = order_of_convergence(rows.n, rows.mean_deviation)
        entries.append((line, literal(name) + ("" if order is None else f", order {order:z.2f}")))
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
    figure.set_figheight(4.4 + 0.22 * max(len(entries) - 5, 0))
    legend(figure, entries)


def shortcuts(figure: Figure, material: Material) -> None:
    axes, names = figure.subplots(), material.study.policy_names
    groups, more = _first_groups(material)
    groups = groups.drop_duplicates("group")
    figure.set_figheight(max(4.4, 1.6 + 0.2 * len(groups) * (len(names) + 0.6)))
    places, entries, height = np.arange(len(groups)), [], 0.76 / max(len(names), 1)
    colours = [RED, BLUE, *COLOURS[2:]]
    for at, name in enumerate(names):
        means = groups[f"mean_{name}_excess"]
        finite = means.where(np.isfinite(means), 0)
        margin = (groups[f"mean_{name}_excess_high"] - finite).fillna(0)
        shift, colour = (at + 0.5) * height - 0.38, colours[at % len(colours)]
        bars = axes.barh(
            places + shift, finite, 0.95 * height, xerr=margin, color=colour, error_kw={"linewidth": 1}
        )
        axes.bar_label(
            bars,
            [with_interval(mean, mean, mean, is_share=True) for mean in means],
            padding=4,
            fontsize="small",
        )
        entries.append((bars, POLICY_WORDS.get(name) or literal(name)))
    if (groups[[f"mean_{name}_excess" for name in names]] == 0).all(axis=None):
        remark(axes, "Every policy is optimal here." if names else "This study costs no policy.")
    axes.set_yticks(places, map(literal, groups.group))
    axes.set_ylim(len(groups) - 0.3, -0.7)
    axes.set_xlim(0, max(1.15 * axes.get_xlim()[1], 1e-4))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set(
        xlabel="mean cost over the optimum, with its 95% interval", title=f"What each policy costs{more}"
    )
    if entries:
        legend(figure, entries)


def effects(figure: Figure, material: Material) -> None:
    assert material.effects is not None, "only a sweep has this figure"
    axes, ranges = figure.subplots(), list(material.effects.groupby("range", sort=False))
    levels = ranges[0][1]
    # Leave a gap between one factor's levels and the next factor's.
    places = np.arange(len(levels)) + 0.6 * levels.factor.factorize()[0]
    figure.set_figheight(min(1.8 + places[-1] * (0.26 + 0.05 * min(len(ranges), len(COLOURS))), 40))
    shown, entries = ranges[: len(COLOURS)], []
    for at, (name, rows) in enumerate(shown):
        means = rows.mean_cost_change.where(np.isfinite(rows.mean_cost_change))
        shifted = places + 0.6 * ((at + 0.5) / len(shown) - 0.5)
        marks = axes.errorbar(
            means, shifted, xerr=(rows.mean_cost_change_high - means).fillna(0), fmt="o", markersize=4
        )
        entries.append((marks, literal(name)))
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    labels = [
        f"{factor}: {level_words(factor, level)}"
        for factor, level in zip(levels.factor, levels.level, strict=True)
    ]
    axes.set_yticks(places, map(literal, labels))
    axes.set_ylim(places[-1] + 0.7, -0.7)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(6))
    more = f" (the first {len(shown)} of {len(ranges)} ranges)" if len(ranges) > len(shown) else ""
    axes.set(
        xlabel="change from the factor's first level, with its 95% interval", title=f"The optimal cost{more}"
    )
    if len(ranges) > 1:
        legend(figure, entries)


def tradeoff(figure: Figure, material: Material) -> None:
    """A replay's cost against its fill rate. A line joins the levels of the last factor."""
    axes, factors, entries = figure.subplots(), list(material.study.factors), []
    columns = ["instances", "total_demand", "total_served", "total_cost_without_shortages"]
    totals = (
        material.summary.groupby(["policy", *factors], sort=False, dropna=False)[columns].sum().reset_index()
    )
    totals.columns = ["policy", *factors, "instances", "demand", "served", "cost"]
    # A policy that only some items have cannot be set beside the others.
    totals = totals[totals.instances == totals.instances.max()]
    for colour, (policy, own) in zip(COLOURS, totals.groupby("policy", sort=False), strict=False):
        for _, rows in own.groupby(["policy", *factors[:-1]], sort=False, dropna=False):
            (line,) = axes.plot(rows.served / rows.demand, rows.cost, "o-", color=colour, markersize=4)
        entries.append((line, policy))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(xlabel="fill rate: the share of demand served at once", ylabel="cost without shortages")
    points = f"\na point for each {literal(factors[-1])}" if factors else ""
    axes.set_title(f"What each policy paid for its service; lower is better{points}")
    legend(figure, entries)


def stock(figure: Figure, material: Material) -> None:
    axes, example = figure.subplots(), material.example
    (line,) = axes.plot(example["stock_time"], example["stock"], color=BLUE)
    axes.fill_between(example["stock_time"], example["stock"], color=BLUE, alpha=0.12, linewidth=0)
    axes.set(xlabel="time", ylabel="units", ylim=(0, None), xlim=(0, example["time"][-1]))
    axes.set_title(f"The optimal stock of a typical instance\n{literal(material.example_name)}")
    legend(
        figure, [(line, "stock, while the item lives"), _survival(axes, example["time"], example["survival"])]
    )


def levels(figure: Figure, material: Material) -> None:
    axes, example = figure.subplots(), material.example
    periods = example["period"]
    marker = "o" if len(periods) <= 60 else ""
    (top,) = axes.plot(periods, example["S"], marker=marker, color=BLUE)
    (bottom,) = axes.plot(periods, example["s"], marker=marker, color=RED)
    axes.set(xlabel="period (no point: it never orders)", ylabel="units", xlim=(0.5, len(periods) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_title(f"The optimal levels of a typical instance\n{literal(material.example_name)}")
    survival = _survival(axes, periods, example["survival"])
    legend(figure, [(top, "S, order up to"), (bottom, "s, reorder point"), survival])


def _survival(axes: Axes, times: Floats, shares: Floats) -> tuple[Line2D, str]:
    twin = axes.twinx()
    (line,) = twin.plot(times, shares, "--", color=GREY)
    twin.set(ylim=(0, 1.03), ylabel="chance of being alive")
    twin.yaxis.set_major_formatter(PercentFormatter(1))
    twin.spines["right"].set_visible(True)
    return line, "survival (right axis)"


def _first_groups(material: Material) -> tuple[pd.DataFrame, str]:
    """The summary's first ranges and combinations, each with a `group` that names it."""
    summary, study = material.summary, material.study
    parts = [list(summary["range"])] if summary["range"].nunique() > 1 or not study.factors else []
    for factor in study.factors:
        prefix = "" if factor in study.named_factors else f"{factor} "
        parts.append([prefix + level_words(factor, level) for level in summary[factor]])
    summary = pd.concat(
        [
            summary.drop(columns=list(study.factors)),
            pd.Series(map(", ".join, zip(*parts, strict=True)), name="group"),
        ],
        axis=1,
    )
    names = summary.group.unique()
    more = f" (the first {MAX_GROUPS} of {len(names)})" if len(names) > MAX_GROUPS else ""
    return summary[summary.group.isin(names[:MAX_GROUPS])], more


FIGURES: dict[str, Callable[[Figure, Material], None]] = {
    draw.__name__: draw for draw in (convergence, shortcuts, effects, tradeoff, stock, levels)
}
