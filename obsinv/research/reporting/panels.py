"""The parts that a study's figures are made of: grids of panels, and curves over a factor's levels."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obsinv.files.canvas import GREY, em, legend, literal
from obsinv.models.checks import Floats
from obsinv.models.parameters import PARAMETERS
from obsinv.research.reporting.words import level_words
from obsinv.research.studies.study import level_text

MAX_PANELS = 120
# Sizes in ems, so that they follow a style's type.
LEAST_PANEL_WIDTH, LEAST_PANEL_HEIGHT, CHARACTER_WIDTH, LINE_HEIGHT = 13, 7, 0.55, 1.5


class NothingToShow(Exception):
    """A figure would say nothing, for the reason given."""


def draw_or_excuse(figure: Figure, draw: Callable[[Figure, Any], None], material: Any) -> bool:
    """Draw a figure, or write on it why there is nothing to show. Return whether it was drawn."""
    try:
        draw(figure, material)
    except NothingToShow as reason:
        figure.clear()
        text = wrapped(f"Nothing to show: {reason}.", figure.get_figwidth())
        figure.text(0.5, 0.5, text, ha="center", va="center", color=GREY)
        return False
    return True


def wrapped(text: str, inches: float) -> str:
    """A user's text, in lines of about that width. No word is broken."""
    length = max(int(inches / em() / CHARACTER_WIDTH), 8)
    return "\n".join(map(literal, textwrap.wrap(text, length, break_long_words=False)))


def percentage(share: float, _place: float) -> str:
    """Label a tick as a percentage."""
    return f"{100 * share:z,.6g}%".replace("-", "−")


def make_room(figure: Figure, inches: float, entries: list[tuple[Any, str]]) -> None:
    """Add the legend, and heighten the figure if its axes would get less than so many inches."""
    lines = 3 + (legend(figure, entries) if entries else 0)
    figure.set_figheight(max(figure.get_figheight(), inches + lines * LINE_HEIGHT * em()))


def grid(figure: Figure, titles: Sequence[str], entries: list[tuple[Any, str]], **sharing: Any) -> list[Axes]:
    """Add a panel for each title, over a legend."""
    if len(titles) > MAX_PANELS:
        raise NothingToShow(f"it would take {len(titles)} panels, so see the summary")
    most_across = max(int(figure.get_figwidth() / em() / LEAST_PANEL_WIDTH), 1)
    down = math.ceil(len(titles) / most_across)
    across = math.ceil(len(titles) / down)
    width = figure.get_figwidth() / across
    titles = [wrapped(title, width - 3 * em()) for title in titles]
    title_height = LINE_HEIGHT * em() * max(len(title.splitlines()) for title in titles)
    height = max(LEAST_PANEL_HEIGHT * em(), 0.6 * width if down > 1 else 0)
    make_room(figure, down * (height + title_height), entries)
    panels = list(figure.subplots(down, across, squeeze=False, **sharing).flat)
    for axes, title in zip(panels, titles, strict=False):
        axes.set_title(title)
    for spare in panels[len(titles) :]:
        spare.remove()
    return panels[: len(titles)]


def look(series: int) -> dict[str, Any]:
    """Give a series its colour, a marker for print in grey, and dashes once the colours run out."""
    dashes = ["-", "-.", ":", "--"][series // len(mpl.rcParams["axes.prop_cycle"]) % 4]
    return {"color": f"C{series}", "marker": "osD^P<>"[series % 7], "linestyle": dashes}


def legend_entries(names: Sequence[str]) -> list[tuple[Any, str]]:
    return [(Line2D([], [], **look(at)), literal(name)) for at, name in enumerate(names)]


def numbers_of(factor: str, levels: Sequence[Any]) -> Floats:
    """The levels as numbers, with NaN for any that is not on a scale. One number makes no scale."""
    default = PARAMETERS[factor].default if factor in PARAMETERS else None
    values = (default if level is None else level for level in levels)
    numbers = np.array([value if type(value) in (int, float) else np.nan for value in values], float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers if len(np.unique(numbers[~np.isnan(numbers)])) > 1 else np.full(len(numbers), np.nan)


def draw_curves(axes: Axes, factor: str, levels: Sequence[Any], series: Sequence[pd.DataFrame]) -> None:
    """Draw series over a factor's levels. Each has a row for each level: a mean and its interval.

    Numeric levels are joined by a curve in a band. The others follow them, as points with error bars.
    """
    places = numbers_of(factor, levels)
    joined, apart = np.argsort(places)[: np.isfinite(places).sum()], np.flatnonzero(np.isnan(places))
    if len(joined) and places[joined[0]] > 0:
        # The scale is logarithmic if that spaces the levels more evenly.
        places = min(places, np.log(places), key=lambda own: np.diff(own[joined]).max() / np.ptp(own[joined]))
    step = np.ptp(places[joined]) / 2.5 if len(joined) else 1
    places[apart] = max(places[joined], default=0) + step * (1 + np.arange(len(apart)))
    for at, rows in enumerate(series):
        mean, low, high = rows.where(np.isfinite(rows)).to_numpy(float).T
        axes.plot(places[joined], mean[joined], **look(at))
        axes.fill_between(places[joined], low[joined], high[joined], color=f"C{at}", alpha=0.15, linewidth=0)
        shifted = places[apart] + 0.4 * step * ((at + 0.5) / len(series) - 0.5)
        axes.plot(shifted, mean[apart], linestyle="", color=f"C{at}", marker=look(at)["marker"])
        axes.vlines(shifted, low[apart], high[apart], color=f"C{at}", linewidth=1)
    if len(apart):
        axes.set_xlim(places.min() - 0.4 * step, places.max() + 0.4 * step)
    axes.yaxis.set_major_formatter(percentage)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    names = [level_words(factor, None if level is None else level_text(level)) for level in levels]
    _label_levels(axes, places, names, may_skip=joined)


def _label_levels(axes: Axes, places: Floats, names: list[str], may_skip: Any) -> None:
    """Give every level a tick. Where labels would collide, leave out numbers and turn names."""
    figure, layout = axes.get_figure(root=True), axes.get_gridspec()
    assert figure and layout, "the axes are a panel of a grid"
    inches = 0.75 * figure.get_figwidth() / layout.ncols
    room = (1 + max(map(len, names))) * CHARACTER_WIDTH * em() / inches * np.ptp(places)
    labels, last = [wrapped(name, 12 * em()) for name in names], -np.inf
    is_crowded = len(may_skip) < len(names) and room * len(names) > np.ptp(places)
    for at in may_skip:
        if places[at] - last < (0.3 if is_crowded else 1) * room:
            labels[at] = ""
        else:
            last = places[at]
    turned: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axes.set_xticks(places, labels, **turned)
