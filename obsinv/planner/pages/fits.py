"""Fitted lifetimes over the Kaplan–Meier curve of the lives that they came from."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from obsinv.files.canvas import legend
from obsinv.forecast.lifetime_fit import Fit
from obsinv.models.distributions.past_items import Lives


def draw_fits(figure: Figure, fits: Sequence[Fit], lives: Lives, unit: str) -> None:
    """Every curve starts from 100% at the youngest entry age, since nothing is known of earlier ages."""
    axes = figure.subplots()
    first, last = lives.entries.min(), lives.ages.max()
    ends, after = lives.kaplan_meier()
    shares = np.append(1, after)
    (steps,) = axes.step([first, *ends, last], [*shares, shares[-1]], where="post", color="black", zorder=3)
    alive = lives.ages[~lives.ended]
    (marks,) = axes.plot(
        alive, shares[np.searchsorted(ends, alive, "right")], "|", color="black", markersize=9
    )
    entries = [(steps, "observed (Kaplan–Meier)"), (marks, "still alive")]
    times = np.linspace(first, 1.25 * last, 400)
    for fit in fits:
        with np.errstate(all="ignore"):
            fitted = np.exp(fit.distribution.logsf(times) - fit.distribution.logsf(first))
        (line,) = axes.plot(times, fitted, linewidth=2.5 if fit is fits[0] else 1.2)
        entries.append((line, f"{fit.family}, AIC {fit.aic:.1f}"))
    share = f"share still in use, of those at age {first:.3g}" if first else "share still in use"
    axes.set(xlabel=f"age in {unit}", ylabel=share, xlim=(0, times[-1]), ylim=(0, 1.03))
    axes.set_title(f"The lives of {lives.items} items, {lives.items - lives.ends} of them still alive")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, entries)
