"""An item's demand, with its forecast, its trend and the uncertainty of its level."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.item import Item
from obsinv.items.learnt import LearntDemand
from obsinv.items.row_family import Form, distribution_of, parameters_of
from obsinv.items.rows import CERTAIN, WHOLE_UNITS, Row
from obsinv.models.checks import (
    MAX_PLANNED_DEMAND,
    MAX_STATES,
    NON_NEGATIVE,
    SHARE,
    Floats,
    show,
    within_limit,
)
from obsinv.models.distributions import coarse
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

    def each(self, change: Callable[[Any], Any]) -> "DemandStates":
        """The same states with each distinct demand changed. Periods that share one go on sharing it."""
        by_state = [state if isinstance(state, list) else [state] for state in self.states]
        distinct = {id(one): one for state in by_state for one in state}
        changed = {key: change(one) for key, one in distinct.items()}
        states = [[changed[id(one)] for one in state] for state in by_state]
        return self._replace(states=[state if len(state) > 1 else state[0] for state in states])

    def moments(self, periods: int) -> tuple[Floats, Floats]:
        """The means and the variances, by state and period."""
        table = np.array([np.broadcast_to(state, (periods, 2)) for state in self.each(coarse.moments).states])
        return table[..., 0], table[..., 1]


def mixed_moments(chances: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Each period's mean and variance over all the states."""
    mean = (chances * means).sum(axis=0)
    return mean, (chances * (variances + (means - mean) ** 2)).sum(axis=0)


def demand_states(item: Item, is_error_persistent: bool = True) -> DemandStates:
    """The demand in each state and period.

    An error in a learnt level persists over all the periods that an order covers. Without
    `is_error_persistent`, each period's demand is only as uncertain as it is alone.
    """
    periods, form, learnt = item.periods, item.demand.form, item.demand.learnt or LearntDemand()
    assert form, "a steady flow has no states"
    given = _with_forecast(dict(item.demand.parameters), periods)
    trend, uncertainty = item.demand.trend, item.demand.uncertainty
    if form.name == CERTAIN:
        given = {"mean": item.demand.rate}
    changes = {"demand_trend": trend, "demand_uncertainty": uncertainty, "a factor": item.demand.factor != 1}
    if any(changes.values()) and not (form.name in (*EVERYDAY, WHOLE_UNITS, CERTAIN) and "mean" in given):
        name = next(name for name, value in changes.items() if value)
        raise InputError(
            f"{name} needs a demand that is given by its mean, and {form.name} here is not", name
        )
    if form.name == "states":
        return _chain(form, given, item.demand.start, periods)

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
    if factors := learnt.factors:  # the last of them holds to the horizon
        growth = np.array((factors + factors[-1:] * periods)[:periods]) * (1 if growth is None else growth)
    if item.demand.factor != 1:
        growth = item.demand.factor * (np.ones(periods) if growth is None else growth)
    if learnt.uncertainty and not uncertainty:
        given, growth = _with_forecast_error(item, learnt, given, growth, is_error_persistent), None
    if uncertainty < LEAST_UNCERTAINTY or not np.any(given["mean"]):
        return DemandStates([_by_period(form, given, periods, growth)], None, [1.0])
    points, weights = levels(uncertainty, _noise(item, form, given, growth))
    within_limit(periods * len(points), MAX_STATES // 100, "periods × demand states", "demand_uncertainty")
    scales = points[:, None] * growth if growth is not None else points
    return DemandStates([_by_period(form, given, periods, scale) for scale in scales], None, weights.tolist())


def _with_forecast_error(
    item: Item, learnt: LearntDemand, given: Row, growth: Floats | None, is_persistent: bool
) -> Row:
    """The mean and sd of each period, for a level that was learnt from sales and is never quite known.

    An error in the level is the same in all the periods that an order covers, so it adds u²·M² to the
    variance of their total M. Independent periods have that total if each has u²·M·mean added to its own.
    """
    periods, factors, far = item.periods, 1.0 if growth is None else growth, learnt.uncertainty or 0
    near = far if learnt.next_uncertainty is None else learnt.next_uncertainty

    def squared_error(covered: int) -> float:
        """u² for an order that covers so many periods. The next order sees any later drift in time."""
        return float(np.interp(covered, [1, periods], [near**2, far**2]))

    means = np.broadcast_to(np.multiply(given["mean"], factors), periods)
    variances = np.square(given["sd"]) * factors
    added = far**2 * means  # to each period's variance, for each unit of its mean
    if is_persistent:
        # Stock must last until the next period's order can arrive.
        cover = min(item.terms.lead_time + 1, periods)
        added = squared_error(cover) * cover * means
        if item.terms.last_order is not None:
            # That order must last until the life ends. A long life weighs more, as it does in the variance.
            last = min(periods - 1, item.terms.last_order)
            endings = -np.diff(item.lifetime.survival(np.arange(periods + 1)))
            rest = np.append(np.zeros(last), means[last:].cumsum())
            total = endings @ rest**2 / (endings @ rest) if endings @ rest else 0
            added[last:] = squared_error(periods - last) * np.maximum(total, means[last:])
    sds = np.sqrt(variances + added * means)
    is_level = np.ptp(means) == 0 and np.ptp(sds) == 0
    return (
        {"mean": float(means[0]), "sd": float(sds[0])}
        if is_level
        else {"mean": means.tolist(), "sd": sds.tolist()}
    )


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


def _noise(item: Item, form: Form, given: Row, growth: Any) -> float:
    """The sd over the mean of all the demand that today's order may have to cover, were its level known.

    The larger it is, the fewer states are needed to stand for an uncertain level.
    """
    periods, terms = item.periods, item.terms
    mean = float(np.mean(given["mean"]))
    variance = (
        0 if form.name == CERTAIN else float(np.mean(np.square(given["sd"]))) if "sd" in given else mean
    )
    spread = math.sqrt(variance / (periods if growth is None else growth.sum())) / mean
    if terms.last_order is not None:
        return spread
    # An order that can be followed by others covers less, and the next one makes up for its error.
    lot = max(economic_order_quantity(item, mean), terms.min_order, terms.pack_size, *terms.price_breaks)
    return 2 * spread * math.sqrt(max(periods / (terms.lead_time + 1 + lot / mean), 1))


def economic_order_quantity(item: Item, mean_demand: float) -> float:
    """At the highest setup cost and the lowest holding cost of any period."""
    setup, holding = float(np.max(item.costs.setup)), float(np.min(item.costs.holding))
    return math.sqrt(2 * setup * mean_demand / holding) if holding else math.inf


def _chain(form: Form, given: Row, start: Mapping[str, float], periods: int) -> DemandStates:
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
