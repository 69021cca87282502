"""A figure of each number in the paper's tables, against our repeats of its experiment."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obsinv.files.canvas import BLUE, GREY, RED, legend, remark
from obsinv.research.studies.published import TITLES

BAND = "#BFDDF0"


def draw_agreement(figure: Figure, comparison: pd.DataFrame) -> None:
    if comparison.empty:
        axes = figure.subplots()
        axes.set_axis_off()
        remark(axes, "No cell of this run has the paper's set-up.")
        return
    for (table, cells), axes in zip(comparison.groupby("table"), figure.subplots(2, 2).flat, strict=False):
        axes.set_title(f"Table {table}. {TITLES[table]}", loc="left")
        _panel(axes, cells)
    count = f"{comparison.inside.sum()} of {len(comparison)}"
    figure.suptitle(f"{count} published cells lie in the central 99% of our repeats")
    figure.supylabel("ratio to the mean of our repeats", fontsize="medium")
    entries = [
        (Line2D([], [], color=BAND, linewidth=8), "central 99%"),
        (Line2D([], [], color=BLUE, marker="o", linestyle=""), "published, inside"),
        (Line2D([], [], color=RED, marker="X", linestyle=""), "published, outside"),
        (Line2D([], [], color=BLUE, marker="o", linestyle="", fillstyle="none"), "both are 0"),
    ]
    legend(figure, entries)


def _panel(axes: Axes, cells: pd.DataFrame) -> None:
    group = cells["range"].factorize()[0]
    places = np.arange(len(cells)) + group
    zero = (cells.expected < 1e-12).to_numpy()
    low, high, value = (
        (cells[name] / cells.expected.mask(zero)).fillna(1) for name in ("low", "high", "published")
    )
    inside = cells.inside.to_numpy()
    axes.axhline(1, color=GREY, linewidth=0.6)
    axes.vlines(places, low, high, color=BAND, linewidth=9)
    axes.plot(places[inside & ~zero], value[inside & ~zero], "o", color=BLUE, markersize=5)
    axes.plot(places[inside & zero], value[inside & zero], "o", color=BLUE, markersize=5, fillstyle="none")
    axes.plot(places[~inside], value[~inside], "X", color=RED, markersize=8)
    axes.set_xticks(places, map(str, cells.n), fontsize="small")
    names = axes.secondary_xaxis(-0.09)
    names.set_xticks(
        pd.Series(places).groupby(group).mean(), [f"{name}, by n" for name in cells["range"].unique()]
    )
    names.tick_params(length=0)
    names.spines["bottom"].set_visible(False)
