"""A row's demand, with its forecast, its trend and the uncertainty of its level."""

import math
from functools import cache
from itertools import cycle, islice
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.items.row_family import Form, distribution_of, form_of, parameters_of
from obsinv.items.rows import CERTAIN, WHOLE_UNITS, Row, ends, family_parameters
from obsinv.models.checks import MAX_DEMAND, MAX_STATES, NON_NEGATIVE, SHARE, show, within_limit
from obsinv.models.distributions.by_mean import levels, on_whole_units
from obsinv.models.distributions.demand import MarkovDemand
from obsinv.models.distributions.families import EVERYDAY

# Less uncertainty than this about the mean counts as none.
LEAST_UNCERTAINTY = 1e-6


def demand_of(row: Row) -> Any:
    """What `PeriodicModel` takes as its demand."""
    periods, form = int(row["horizon"]), form_of(row, "demand")
    given = _with_forecast(family_parameters(row, "demand"), periods)
    trend, uncertainty = (
        row.get("demand_trend") or 0,
        row.get("demand_uncertainty") or row.get("learnt_uncertainty") or 0,
    )
    if form.name == CERTAIN:
        given = {"mean": row["demand_rate"]}
    if (trend or uncertainty) and not (form.name in (*EVERYDAY, WHOLE_UNITS, CERTAIN) and "mean" in given):
        name = "demand_trend" if trend else "demand_uncertainty"
        raise InputError(
            f"{name} needs a demand that is given by its mean, and {row['demand']} here is not", name
        )
    if form.name == "states":
        return _chain(form, given, row["start"], periods)

    growth = None
    if trend:
        with np.errstate(over="ignore"):
            growth = (1.0 + trend) ** np.arange(periods)
        within_limit(
            np.max(given["mean"]) * growth.max(), MAX_DEMAND, "units of demand in a period", "demand_trend"
        )
    if row.get("learnt_factors"):  # the last of them holds to the horizon
        factors = ends(row["learnt_factors"])
        growth = np.array((factors + factors[-1:] * periods)[:periods]) * (1 if growth is None else growth)
    if uncertainty < LEAST_UNCERTAINTY or not np.any(given["mean"]):
        return _by_period(form, given, periods, growth)
    points, weights = levels(uncertainty, _noise(row, form, given, growth))
    within_limit(periods * len(points), MAX_STATES // 100, "periods × demand states", "demand_uncertainty")
    scales = points[:, None] * growth if growth is not None else points
    return MarkovDemand([_by_period(form, given, periods, scale) for scale in scales], start=weights)


def _with_forecast(given: Row, periods: int) -> Row:
    """`mean_1`, `mean_2` and so on become a list of means. The last of them holds to the horizon."""
    if "mean_1" not in given:
        return given
    means: list[float] = []
    while (name := f"mean_{len(means) + 1}") in given:
        means.append(NON_NEGATIVE.check(f"demand_{name}", given.pop(name)))
    return given | {"mean": (means + means[-1:] * periods)[:periods]}


def _by_period(form: Form, given: Row, periods: int, scale: Any = None) -> Any:
    """One demand, or one for each period. `scale` multiplies the mean, by period if it is an array."""
    if form.name == "pmf":
        return dict(form.points)
    if form.name == CERTAIN:
        totals = np.cumsum(np.broadcast_to(given["mean"] * (1 if scale is None else scale), periods))
        return np.diff(np.floor(totals * (1 + 1e-12) + 0.5), prepend=0).astype(int).tolist()

    @cache
    def one(factor: float, *values: float) -> Any:
        return _scaled(form.name, dict(zip(given, values, strict=True)), factor)

    columns = [1.0 if scale is None else np.asarray(scale).tolist(), *given.values()]
    if not any(isinstance(column, list) for column in columns):
        return one(*columns)
    repeating = (cycle(column if isinstance(column, list) else [column]) for column in columns)
    return [one(*values) for values in islice(zip(*repeating, strict=False), periods)]


def _scaled(family: str, given: Row, factor: float) -> Any:
    """The distribution, with its mean and its variance both multiplied by the factor."""
    if factor != 1:
        if family == "exponential":
            family, given = "gamma", given | {"sd": given["mean"]}
        given = {
            name: value * (factor if name == "mean" else math.sqrt(factor)) for name, value in given.items()
        }
        if given["mean"] < 1e-100:
            return 0
    if family == WHOLE_UNITS:
        return on_whole_units(**given)
    return distribution_of("demand", family, given)


def _noise(row: Row, form: Form, given: Row, growth: Any) -> float:
    """The sd over the mean of all the demand that today's order may have to cover, were its level known.

    The larger it is, the fewer states are needed to stand for an uncertain level.
    """
    periods = int(row["horizon"])
    mean = float(np.mean(given["mean"]))
    variance = (
        0 if form.name == CERTAIN else float(np.mean(np.square(given["sd"]))) if "sd" in given else mean
    )
    spread = math.sqrt(variance / (periods if growth is None else growth.sum())) / mean
    holding = float(np.min(row["holding_cost"]))
    if row["last_order"] is not None:
        return spread
    # An order that can be followed by others covers less, and the next one makes up for its error.
    lot = math.sqrt(2 * float(np.max(row["setup_cost"])) * mean / holding) if holding else math.inf
    lot = max(lot, row["min_order"], row["pack_size"], *(row["price_breaks"] or ()))
    return 2 * spread * math.sqrt(max(periods / (row["lead_time"] + 1 + lot / mean), 1))


def _chain(form: Form, given: Row, start: dict[str, float], periods: int) -> MarkovDemand:
    """A chance of moving is the column `demand_<state>_to_<state>`. What is left is that of staying."""
    names = [name for name, _ in form.parts]
    states, moves = [], np.zeros((len(names), len(names)))
    for at, (name, part) in enumerate(form.parts):
        own = parameters_of(name, form, given)
        for to, other in enumerate(names):
            moves[at, to] = SHARE.check(f"demand_{name}_to_{other}", own.pop(f"to_{other}", 0))
        total = moves[at].sum()
        if total > 1 + 1e-9:
            raise InputError(
                f"the transitions from {name!r} add up to {show(total)}, which is more than 1", "demand"
            )
        if f"{name}_to_{name}" in given and total < 1 - 1e-9:
            raise InputError(
                f"the transitions from {name!r} give the chance of staying too, but add up to {show(total)}; "
                "leave that chance out",
                "demand",
            )
        moves[at, at] += max(1 - total, 0)
        states.append(_by_period(part, own, periods))
    return MarkovDemand(states, moves, start=[start.get(name, 0) for name in names])
