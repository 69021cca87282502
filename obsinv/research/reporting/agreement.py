"""A figure of each number in the paper's tables, against our repeats of its experiment."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obsinv.files.canvas import GREY, em
from obsinv.research.reporting.panels import NothingToShow, make_room, wrapped
from obsinv.research.studies.published import TITLES

BAND: dict[str, Any] = {"color": "C0", "alpha": 0.25}
PANEL_WIDTH, PANEL_HEIGHT = 26, 10  # at least, in ems


def draw_agreement(figure: Figure, comparison: pd.DataFrame) -> None:
    if comparison.empty:
        raise NothingToShow("no cell of this run has the paper's set-up")
    across = 2 if figure.get_figwidth() > 2 * PANEL_WIDTH * em() else 1
    tables = comparison.groupby("table")
    panels = figure.subplots(math.ceil(len(tables) / across), across, squeeze=False)
    for (table, cells), axes in zip(tables, panels.flat, strict=False):
        axes.set_title(
            wrapped(f"Table {table}. {TITLES[table]}", 0.85 * figure.get_figwidth() / across), loc="left"
        )
        _panel(axes, cells)
    count = f"{comparison.inside.sum()} of {len(comparison)}"
    figure.suptitle(f"{count} published cells lie in the central 99% of our repeats")
    figure.supylabel("ratio to the mean of our repeats")
    entries = [
        (Line2D([], [], linewidth=8, **BAND), "central 99%"),
        (Line2D([], [], color="C0", marker="o", linestyle=""), "published, inside"),
        (Line2D([], [], color="C1", marker="X", linestyle=""), "published, outside"),
        (Line2D([], [], color="C0", marker="o", linestyle="", fillstyle="none"), "both are 0"),
    ]
    make_room(figure, len(panels) * PANEL_HEIGHT * em(), entries)


def _panel(axes: Axes, cells: pd.DataFrame) -> None:
    group = cells["range"].factorize()[0]
    places = np.arange(len(cells)) + group
    zero = (cells.expected < 1e-12).to_numpy()
    low, high, value = (
        (cells[name] / cells.expected.mask(zero)).fillna(1) for name in ("low", "high", "published")
    )
    inside = cells.inside.to_numpy()
    axes.axhline(1, color=GREY, linewidth=0.6)
    axes.vlines(places, low, high, linewidth=60 * em(), **BAND)
    axes.plot(places[inside & ~zero], value[inside & ~zero], "o", color="C0")
    axes.plot(places[inside & zero], value[inside & zero], "o", color="C0", fillstyle="none")
    axes.plot(places[~inside], value[~inside], "X", color="C1", markersize=8)
    axes.set_xticks(places, map(str, cells.n), fontsize="small")
    names = axes.secondary_xaxis("bottom")
    names.set_xticks(
        pd.Series(places).groupby(group).mean(), [f"{name}, by n" for name in cells["range"].unique()]
    )
    names.tick_params(length=0, pad=130 * em())
    names.spines["bottom"].set_visible(False)
