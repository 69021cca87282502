"""A row's demand, with its forecast, its trend and the uncertainty of its level."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.row_family import Form, distribution_of, form_of, parameters_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.rows import CERTAIN, WHOLE_UNITS, Row, ends, family_parameters
from obsinv.items.values import pairs_from_text
from obsinv.models.checks import (
    MAX_PLANNED_DEMAND,
    MAX_STATES,
    NON_NEGATIVE,
    SHARE,
    Floats,
    show,
    within_limit,
)
from obsinv.models.distributions.by_mean import levels, on_whole_units
from obsinv.models.distributions.demand import MarkovDemand
from obsinv.models.distributions.families import EVERYDAY

# Less uncertainty than this about the mean counts as none.
LEAST_UNCERTAINTY = 1e-6


class DemandStates(NamedTuple):
    """A plain demand has one state. Each is one demand, or a list with one for each period."""

    states: list[Any]
    transitions: Floats | None  # None if no state moves
    start: Sequence[float]

    def for_a_model(self) -> Any:
        is_plain = len(self.states) == 1 and self.transitions is None
        return self.states[0] if is_plain else MarkovDemand(self.states, self.transitions, start=self.start)


def demand_states(row: Row, lasting_doubt: bool = True) -> DemandStates:
    """Without `lasting_doubt`, each period's demand is as uncertain as it is alone."""
    periods, form = int(row["horizon"]), form_of(row, "demand")
    given = _with_forecast(family_parameters(row, "demand"), periods)
    trend, uncertainty = (
        row.get("demand_trend") or 0,
        row.get("demand_uncertainty") or 0,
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

    growth: Any = None
    if trend:
        with np.errstate(over="ignore"):
            growth = (1.0 + trend) ** np.arange(periods)
        within_limit(
            np.max(given["mean"]) * growth.max(),
            MAX_PLANNED_DEMAND,
            "units of demand in a period",
            "demand_trend",
        )
    if row.get("learnt_factors"):  # the last of them holds to the horizon
        factors = ends(row["learnt_factors"])
        growth = np.array((factors + factors[-1:] * periods)[:periods]) * (1 if growth is None else growth)
    if row.get("learnt_uncertainty") and not uncertainty:
        given, growth = _with_doubt(row, given, growth, lasting_doubt), None
    if uncertainty < LEAST_UNCERTAINTY or not np.any(given["mean"]):
        return DemandStates([_by_period(form, given, periods, growth)], None, [1.0])
    points, weights = levels(uncertainty, _noise(row, form, given, growth))
    within_limit(periods * len(points), MAX_STATES // 100, "periods × demand states", "demand_uncertainty")
    scales = points[:, None] * growth if growth is not None else points
    return DemandStates([_by_period(form, given, periods, scale) for scale in scales], None, weights.tolist())


def holding_cost_of(row: Row) -> Any:
    rate, unit = row.get("holding_rate"), row["unit_cost"]
    if rate is None:
        return row["holding_cost"]
    return [rate * cost for cost in unit] if isinstance(unit, list) else rate * unit


def _with_doubt(row: Row, given: Row, growth: Floats | None, is_lasting: bool) -> Row:
    """The mean and sd of each period, for a level that was learnt from sales and is never quite known.

    An error in the level is the same in all the periods that an order covers, so it adds u²·M² to the
    variance of their total M. Independent periods have that total if each has u²·M·mean added to its own.
    """
    periods, factors = int(row["horizon"]), 1.0 if growth is None else growth
    means = np.broadcast_to(np.multiply(given["mean"], factors), periods)
    variances = np.square(given["sd"]) * factors
    doubts = row["learnt_uncertainty"] ** 2 * means
    if is_lasting:
        # Stock must last until the next period's order can arrive.
        cover = min(row["lead_time"] + 1, periods)
        doubts = _doubt_over(cover, row) * cover * means
        if row["last_order"] is not None:
            # That order must last until the life ends. A long life weighs more, as it does in the variance.
            last = min(periods - 1, int(row["last_order"]))
            endings = -np.diff(lifetime_of(row).survival(np.arange(periods + 1)))
            rest = np.append(np.zeros(last), means[last:].cumsum())
            total = endings @ rest**2 / (endings @ rest) if endings @ rest else 0
            doubts[last:] = _doubt_over(periods - last, row) * np.maximum(total, means[last:])
    sds = np.sqrt(variances + doubts * means)
    is_level = np.ptp(means) == 0 and np.ptp(sds) == 0
    return (
        {"mean": float(means[0]), "sd": float(sds[0])}
        if is_level
        else {"mean": means.tolist(), "sd": sds.tolist()}
    )


def _doubt_over(periods: float, row: Row) -> float:
    """u² for an order that covers so many periods. Drift after them is seen in time, by the next order."""
    far: float = row["learnt_uncertainty"]
    near: float = row.get("learnt_next_uncertainty", far)
    return float(np.interp(periods, [1, row["horizon"]], [near**2, far**2]))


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
    holding = float(np.min(holding_cost_of(row)))
    if row["last_order"] is not None:
        return spread
    # An order that can be followed by others covers less, and the next one makes up for its error.
    lot = math.sqrt(2 * float(np.max(row["setup_cost"])) * mean / holding) if holding else math.inf
    breaks = pairs_from_text("price_breaks", row["price_breaks"]) if row["price_breaks"] else ()
    lot = max(lot, row["min_order"], row["pack_size"], *breaks)
    return 2 * spread * math.sqrt(max(periods / (row["lead_time"] + 1 + lot / mean), 1))


def _chain(form: Form, given: Row, start: dict[str, float], periods: int) -> DemandStates:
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
    return DemandStates(states, moves, [start.get(name, 0) for name in names])
