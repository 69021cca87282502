"""Fitted lifetimes over the Kaplan–Meier curve of the lives that they came from."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from obsinv.models.distributions.fit import Fit
from obsinv.reporting.canvas import legend


def draw_fits(
    figure: Figure, fits: Sequence[Fit], durations: Sequence[float], ended: Sequence[bool], unit: str
) -> None:
    axes = figure.subplots()
    alive = np.logical_not(ended)
    seen = stats.ecdf(stats.CensoredData.right_censored(durations, alive)).sf
    (steps,) = axes.step(
        [0, *seen.quantiles], [1, *seen.probabilities], where="post", color="black", zorder=3
    )
    open_ended = np.array(durations)[alive]
    (marks,) = axes.plot(open_ended, seen.evaluate(open_ended), "|", color="black", markersize=9)
    entries = [(steps, "observed (Kaplan–Meier)"), (marks, "still alive")]
    times = np.linspace(0, 1.25 * max(durations), 400)
    for fit in fits:
        (line,) = axes.plot(times, fit.distribution.sf(times), linewidth=2.5 if fit is fits[0] else 1.2)
        entries.append((line, f"{fit.family}, AIC {fit.aic:.1f}"))
    axes.set(xlabel=f"age in {unit}", ylabel="share still in use", xlim=(0, times[-1]), ylim=(0, 1.03))
    axes.set_title(f"The lives of {len(durations)} items, {alive.sum()} of them still alive")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, entries)
