"""A study's figures."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter, StrMethodFormatter

from obsinv.files.canvas import GREY, em, legend, literal
from obsinv.models.checks import Floats
from obsinv.research.reporting.panels import (
    NothingToShow,
    draw_curves,
    grid,
    legend_entries,
    look,
    make_room,
    numbers_of,
    percentage,
    wrapped,
)
from obsinv.research.reporting.pivot_tables import group_numbers
from obsinv.research.reporting.words import levels_in_words, with_interval
from obsinv.research.studies.study import Study
from obsinv.research.studies.summary import ORDERS, order_of_convergence

MAX_CURVES, MAX_BARS = 6, 400
POLICY_WORDS = {"ignore": "ignore obsolescence", "surcharge": "holding cost surcharge"}
DASHED = {"linestyle": "--", "fillstyle": "none"}
EXCESS_LABEL = "mean excess cost"


class Material(NamedTuple):
    """What the figures are drawn from."""

    study: Study
    summary: pd.DataFrame
    effects: pd.DataFrame | None = None
    example: Mapping[str, Floats] = {}  # a typical instance, solved
    example_name: str = ""


def convergence(figure: Figure, material: Material) -> None:
    """Draw the deviations against n. If there are many curves, each panel holds the last factor's."""
    study, summary = material.study, material.summary
    measures = [f"mean_{name}" for name in ORDERS if f"mean_{name}" in summary]
    sizes = summary[measures].abs()
    if len(study.n) < 2:
        raise NothingToShow("the study has only one n")
    if not (sizes > 0).any(axis=None):
        is_known = sizes.notna().any(axis=None)
        raise NothingToShow("the scheme is exact at every n" if is_known else "no optimum is known")
    keys = _telling_keys(material, without=study.policy_factors)
    summary = summary.drop_duplicates([*keys, "n"]).sort_values("n", kind="stable")
    by_panel = keys[:-1] if len(summary) > MAX_CURVES * len(study.n) else []
    by_curve, panels = keys[len(by_panel) :], _groups(study, summary, by_panel)

    def with_orders(name: str, rows: pd.DataFrame) -> str:
        orders = filter(None, (order_of_convergence(rows.n, rows[measure]) for measure in measures))
        listed = " and ".join(f"{order:z.2f}" for order in orders)
        return f"{name}, order {listed}" if listed and not by_panel else name

    entries = legend_entries([with_orders(*curve) for curve in _groups(study, panels[0][1], by_curve)])
    if len(measures) > 1:
        entries.append((Line2D([], [], color=GREY), "the scheme's own cost"))
        entries.append((Line2D([], [], color=GREY, linestyle="--"), "its policy's true cost"))
    if (sizes == 0).any(axis=None):
        entries.append((Line2D([], [], color=GREY, marker="v", linestyle=""), "exactly 0"))
    titles = [title for title, _ in panels]
    for axes, (_, own) in zip(grid(figure, titles, entries, sharey=True), panels, strict=True):
        axes.set(xscale="log", yscale="log", xlim=(min(study.n) / 1.15, max(study.n) * 1.15))
        axes.set_ylim(sizes[sizes > 0].min(axis=None) / 2, sizes.max(axis=None) * 2)
        ticks = sorted(study.n)[:: 1 + len(study.n) // 9]
        axes.set_xticks(ticks, map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
        for at, (_, rows) in enumerate(_groups(study, own, by_curve)):
            for measure, line in zip(measures, ({}, DASHED), strict=False):
                _deviations(axes, rows, measure, look(at) | line)
    _label(figure, "How the scheme converges", "n, periods to a unit of time", "mean deviation")


def _deviations(axes: Axes, rows: pd.DataFrame, measure: str, style: dict[str, Any]) -> None:
    shown = rows[rows[measure].abs() > 0]
    size, low, high = (np.sign(shown[measure]) * shown[measure + end] for end in ("", "_low", "_high"))
    axes.plot(shown.n, size, **style)
    axes.fill_between(
        shown.n, low.clip(1e-30), high.clip(1e-30), color=style["color"], alpha=0.12, linewidth=0
    )
    # A log axis has no 0, so a deviation of exactly 0 is marked on its lower edge.
    zeros = rows.n[rows[measure] == 0]
    edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "in_layout": False}
    axes.plot(zeros, 0 * zeros, "v", color=style["color"], **edge)


def shortcuts(figure: Figure, material: Material) -> None:
    """Draw each policy's excess as a curve over the numeric factor with the most levels, or as bars."""
    study, keys = material.study, _telling_keys(material)
    summary = material.summary.drop_duplicates(keys)
    columns = [[f"mean_{name}_excess{end}" for end in ("", "_low", "_high")] for name in study.policies]
    if not any((summary[mean].abs() > 1e-9).any() for mean, _, _ in columns):
        raise NothingToShow("every policy is optimal here" if columns else "the study costs no policy")
    names = [POLICY_WORDS.get(name, name) for name in study.policies]
    counts = {factor: np.isfinite(numbers_of(factor, own)).sum() for factor, own in study.factors.items()}
    if not any(counts.values()):
        groups = [name for name, _ in _groups(study, summary, keys)]
        _bars(figure, groups, names, [summary[own] for own in columns])
        return
    factor = max(counts, key=lambda name: (counts[name], name in study.policy_factors))
    panels = _groups(study, summary, [key for key in keys if key != factor])
    titles = [title for title, _ in panels]
    for axes, (_, rows) in zip(grid(figure, titles, legend_entries(names), sharey=True), panels, strict=True):
        draw_curves(axes, factor, study.factors[factor], [rows[own] for own in columns])
    _label(figure, "What each policy costs, with 95% intervals", factor, EXCESS_LABEL)


def _bars(figure: Figure, groups: list[str], names: list[str], series: list[pd.DataFrame]) -> None:
    if len(groups) * len(names) > MAX_BARS:
        raise NothingToShow(f"it would take {len(groups) * len(names)} bars, so see the summary")
    axes, places, entries, height = figure.subplots(), np.arange(len(groups)), [], 0.8 / len(names)
    for at, (name, rows) in enumerate(zip(names, series, strict=True)):
        means, lows, highs = rows.to_numpy(float).T
        finite = np.nan_to_num(means, posinf=0)
        margins = np.nan_to_num([finite - lows, highs - finite]).clip(0)
        own = {"color": f"C{at}", "hatch": look(at)["linestyle"][1:], "error_kw": {"linewidth": 1}}
        bars = axes.barh(places + (at + 0.5) * height - 0.4, finite, 0.95 * height, xerr=margins, **own)
        texts = (with_interval(*numbers, is_share=True) for numbers in zip(means, lows, highs, strict=True))
        axes.bar_label(bars, [text.partition(" ")[0] for text in texts], padding=4, fontsize="small")
        entries.append((bars, literal(name)))
    labels = [wrapped(group, 0.35 * figure.get_figwidth()) for group in groups]
    axes.set_yticks(places, labels)
    axes.set(ylim=(len(groups) - 0.4, -0.6), xlabel=EXCESS_LABEL, xmargin=0.2)
    axes.xaxis.set_major_formatter(percentage)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    figure.suptitle("What each policy costs, with 95% intervals")
    lines = max(len(names), *(len(label.splitlines()) for label in labels))
    make_room(figure, 1.25 * em() * lines * len(groups), entries)


def effects(figure: Figure, material: Material) -> None:
    """Draw the changes in the optimal cost, with a panel for each factor and a series for each range."""
    table, factors = material.effects, material.study.factors
    assert table is not None, "only a sweep has this figure"
    if not (table.mean_cost_change.abs() > 0).any():
        raise NothingToShow("no level changes the optimal cost")
    panels, ranges = list(table.groupby("factor", sort=False)), list(table["range"].unique())
    entries = legend_entries(ranges) if len(ranges) > 1 else []
    columns = [f"mean_cost_change{end}" for end in ("", "_low", "_high")]
    for axes, (factor, rows) in zip(grid(figure, [""] * len(panels), entries), panels, strict=True):
        series = [own[columns] for _, own in rows.groupby("range", sort=False)]
        draw_curves(axes, factor, factors[factor], series)
        axes.set_xlabel(wrapped(factor, 14 * em()))
    figure.suptitle("What each level changes from the factor's first, with 95% intervals")
    figure.supylabel("change in the optimal cost")


def tradeoff(figure: Figure, material: Material) -> None:
    """Draw a replay's cost against its fill rate. A line joins the levels of the last factor."""
    axes, factors, entries = figure.subplots(), list(material.study.factors), []
    columns = ["instances", "total_demand", "total_served", "total_cost_without_shortages"]
    totals = (
        material.summary.groupby(["policy", *factors], sort=False, dropna=False)[columns].sum().reset_index()
    )
    totals.columns = ["policy", *factors, "instances", "demand", "served", "cost"]
    # A policy that only some items have cannot be set beside the others.
    totals = totals[totals.instances == totals.instances.max()]
    for at, (policy, own) in enumerate(totals.groupby("policy", sort=False)):
        for _, rows in own.groupby(["policy", *factors[:-1]], sort=False, dropna=False):
            (line,) = axes.plot(rows.served / rows.demand, rows.cost, **look(at))
        entries.append((line, policy))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set(xlabel="fill rate", ylabel="cost without shortages")
    points = f"\na point for each {literal(factors[-1])}" if factors else ""
    figure.suptitle(f"What each policy paid for its service; lower is better{points}")
    legend(figure, entries)


def stock(figure: Figure, material: Material) -> None:
    axes, example = figure.subplots(), material.example
    (line,) = axes.plot(example["stock_time"], example["stock"], color="C0")
    axes.fill_between(example["stock_time"], example["stock"], color="C0", alpha=0.12, linewidth=0)
    axes.set(xlabel="time", ylabel="units", ylim=(0, None), xlim=(0, example["time"][-1]))
    figure.suptitle(f"The optimal stock of a typical instance\n{literal(material.example_name)}")
    survival = _survival(axes, example["time"], example["survival"])
    legend(figure, [(line, "stock, while the item lives"), survival])


def levels(figure: Figure, material: Material) -> None:
    axes, example = figure.subplots(), material.example
    periods = example["period"]
    marker = "o" if len(periods) <= 60 else ""
    (top,) = axes.plot(periods, example["S"], marker=marker, color="C0")
    (bottom,) = axes.plot(periods, example["s"], marker=marker, color="C1")
    axes.set(xlabel="period (no point: it never orders)", ylabel="units", xlim=(0.5, len(periods) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.suptitle(f"The optimal levels of a typical instance\n{literal(material.example_name)}")
    survival = _survival(axes, periods, example["survival"])
    legend(figure, [(top, "S, order up to"), (bottom, "s, reorder point"), survival])


def _survival(axes: Axes, times: Floats, shares: Floats) -> tuple[Line2D, str]:
    twin = axes.twinx()
    (line,) = twin.plot(times, shares, "--", color=GREY)
    twin.set(ylim=(0, 1.03), ylabel="chance of being alive")
    twin.yaxis.set_major_formatter(PercentFormatter(1))
    twin.spines["right"].set_visible(True)
    return line, "survival (right axis)"


def _telling_keys(material: Material, without: Collection[str] = ()) -> list[str]:
    """The range and the factors, less any that has one level."""
    keys = [key for key in ("range", *material.study.factors) if key not in without]
    return [key for key in keys if material.summary[key].nunique(dropna=False) > 1] or ["range"]


def _groups(study: Study, rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each combination of the keys' levels, with its name."""
    groups = (own for _, own in rows.groupby(group_numbers(rows, keys)))
    return [(levels_in_words(study, [(key, own[key].iloc[0]) for key in keys]), own) for own in groups]


def _label(figure: Figure, title: str, across: str, up: str) -> None:
    """Name the axes of a grid. Each column of panels has the name under its last."""
    figure.suptitle(title)
    figure.supylabel(up)
    columns = len({axes.get_position().x0 for axes in figure.axes})
    for axes in figure.axes[-columns:]:
        axes.set_xlabel(wrapped(across, figure.get_figwidth() / columns - 2 * em()))


FIGURES: dict[str, Callable[[Figure, Material], None]] = {
    draw.__name__: draw for draw in (convergence, shortcuts, effects, tradeoff, stock, levels)
}
