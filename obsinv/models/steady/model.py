"""Continuous review with steady demand (§3 of the paper)."""

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obsinv.errors import InputError
from obsinv.models.checks import (
    COUNT,
    MAX_PERIODS,
    MAX_SCHEME_PERIODS,
    NON_NEGATIVE,
    POSITIVE,
    Floats,
    numbers,
    show,
    within_limit,
)
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.parameters import STEADY, checked
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.periodic.stages import endings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Rates(NamedTuple):
    """The costs of an order, and of each unit of time that it covers."""

    setup: float  # K
    buying: float  # a·μ
    holding: float  # h·μ


@dataclass(frozen=True, eq=False)
class Plan:
    """When to order and how much, for as long as the item lives.

    Attributes:
        order_times: When each order is placed, if the item is still alive then.
        quantities: The units in each.
        cost: The expected cost of setups, purchases and holding.
        write_off: The expected stock when the life ends.
        lower_bound: No plan costs less. Only `solve` gives it.
        demand_rate: The units by which the stock falls in a unit of time.
        stock: The units on hand at time 0.
    """

    order_times: Floats
    quantities: Floats
    cost: float
    write_off: float
    lower_bound: float | None = None
    demand_rate: float = 1
    stock: float = 0

    def __post_init__(self) -> None:
        self.order_times.flags.writeable = self.quantities.flags.writeable = False

    def to_frame(self) -> "DataFrame":
        """A table of each order's `time` and `quantity`."""
        import pandas as pd

        return pd.DataFrame({"time": self.order_times, "quantity": self.quantities})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the stock over time, while the item lives, on these Matplotlib axes or on new ones."""
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots()
        times, stocks = stock_over_time(self)
        ax.plot(times, stocks)
        ax.set(xlabel="time", ylabel="stock")
        return ax

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle through the constructor, so that a copy's arrays are read-only too."""
        return Plan, tuple(vars(self).values())


@dataclass(frozen=True, eq=False, init=False)
class ContinuousModel:
    """Steady demand. Stock is ordered when it runs out, so a plan is its order times t_0 < t_1 < …

    With Ḡ the survival function, W(t) = ∫ Ḡ from t to the horizon, and c = a·Ḡ + h·W the
    expected cost of buying a unit and never using it:

        cost = Σ K·Ḡ(t_i) + μ·c(t_i)·(t_{i+1} − t_i)  −  h·μ·∫ u·Ḡ(u) du

    Args:
        lifetime: How long the item stays in use.
        setup_cost: K, for each order.
        unit_cost: a, for each unit ordered.
        holding_cost: h, for each unit held for a unit of time.
        demand_rate: μ, the units demanded in a unit of time.

    >>> model = ContinuousModel(Lifetime.deterministic(10), setup_cost=25, unit_cost=1, holding_cost=2)
    >>> model.solve().quantities.round(6)
    array([5., 5.])
    """

    lifetime: Lifetime
    setup_cost: float
    unit_cost: float
    holding_cost: float
    demand_rate: float = 1

    def __init__(
        self,
        lifetime: Lifetime,
        *,
        setup_cost: float,
        unit_cost: float,
        holding_cost: float,
        demand_rate: float = 1,
    ) -> None:
        if not isinstance(lifetime, Lifetime):
            raise InputError(f"lifetime must be a Lifetime; got {show(lifetime)}", "lifetime")
        vars(self).update(
            lifetime=lifetime,
            setup_cost=checked("setup_cost", setup_cost, STEADY),
            unit_cost=checked("unit_cost", unit_cost, STEADY),
            holding_cost=checked("holding_cost", holding_cost, STEADY),
            demand_rate=checked("demand_rate", demand_rate, STEADY),
        )

    def solve(self, stock: float = 0, *, tolerance: float = 1e-4) -> Plan:
        """The optimal plan. `tolerance` is the relative gap wanted between its cost and its bound."""
        from obsinv.models.steady.optimum import optimal_plan

        start, tolerance = self._runs_out(stock), POSITIVE.check("tolerance", tolerance)
        if start >= self._last_order_time:
            return plan_at(self, np.array([start]), bound=math.inf)
        times, _, bound = optimal_plan(curve_of(self.lifetime), start, *rates_of(self), tolerance)
        return plan_at(self, times, bound)

    def approximate(self, n: int) -> Plan:
        """The plan of the paper's scheme with `n` periods to a unit of time, at its true cost."""
        from obsinv.models.steady.kernels import scheme_times

        life = self.lifetime
        periods = int(scheme_periods(life.horizon, COUNT.check("n", n)))
        work = np.empty(3 * (periods + 1))
        return plan_at(self, scheme_times(curve_of(life), life.horizon, periods, *rates_of(self), work))

    def discretize(self, n: int) -> PeriodicModel:
        """The scheme's periodic model, in which a unit is one period's demand."""
        life, rates = self.lifetime, rates_of(self)
        periods = int(scheme_periods(life.horizon, COUNT.check("n", n), MAX_PERIODS))
        reached = math.ceil(periods * curve_of(life).end / life.horizon * (1 - 1e-12))
        step = life.horizon / periods
        return PeriodicModel(
            1,
            endings(life.survival(np.arange(reached) * life.horizon / periods), periods),
            setup_cost=rates.setup,
            unit_cost=rates.buying * step,
            holding_cost=rates.holding * step**2,
            backlog_cost=math.inf,
        )

    def evaluate(self, order_times: "ArrayLike | Plan", stock: float = 0) -> Plan:
        """The cost of ordering at these times, the first of which is when `stock` runs out.

        The last order lasts for as long as the item can live. Given a `Plan` of another model, it lasts
        for as long as that plan's does, if that is longer. Only that plan's times are kept, and a warning
        says so if its quantities do not fit them here.
        """
        start, horizon, end = self._runs_out(stock), self.lifetime.horizon, curve_of(self.lifetime).end
        given = order_times
        if isinstance(order_times, Plan):
            end = max(end, min(start + order_times.quantities.sum() / self.demand_rate, horizon))
            order_times = order_times.order_times
        times = numbers("order_times", order_times, NON_NEGATIVE)
        if not len(times) and start >= self._last_order_time:
            return plan_at(self, np.array([start]))
        if not len(times) or not math.isclose(times[0], start, rel_tol=1e-9, abs_tol=1e-12 * horizon):
            raise InputError(
                f"order_times must begin at {show(start)}, when the stock runs out; got "
                f"{show(times.tolist())}"
            )
        times[0] = start
        if times[-1] >= horizon or (times[1:] <= times[:-1]).any():
            raise InputError(
                f"order_times must rise, and stay below the horizon {show(horizon)}; got "
                f"{show(times.tolist())}"
            )
        plan = plan_at(self, np.append(times, end if times[-1] < end else horizon))
        rounding = 1e-9 * horizon * self.demand_rate
        if isinstance(given, Plan) and np.abs(plan.quantities - given.quantities).max() > rounding:
            warnings.warn(
                "evaluate keeps this plan's order times, and changes its quantities to fit this model's "
                "demand and life. So the result is not the cost of following that plan.",
                stacklevel=2,
            )
        return plan

    @property
    def _last_order_time(self) -> float:
        # Stock that falls short of the end by rounding alone must not cost a whole setup.
        return curve_of(self.lifetime).end * (1 - 1e-14)

    def _runs_out(self, stock: float) -> float:
        return float(checked("stock", stock, STEADY) / self.demand_rate)


def stock_over_time(plan: Plan) -> tuple[Floats, Floats]:
    """The corners of a plan's sawtooth, from the stock at time 0 on."""
    arrivals = np.append(0, plan.order_times)
    runs_out = np.append(plan.stock / plan.demand_rate, plan.order_times + plan.quantities / plan.demand_rate)
    stocks = plan.demand_rate * (runs_out - arrivals)
    return np.column_stack([arrivals, runs_out]).ravel(), np.column_stack([stocks, 0 * stocks]).ravel()


def rates_of(model: ContinuousModel) -> Rates:
    return Rates(
        model.setup_cost, model.unit_cost * model.demand_rate, model.holding_cost * model.demand_rate
    )


def plan_at(model: ContinuousModel, times: Floats, bound: float | None = None) -> Plan:
    """Cost the plan that orders at all `times` but the last, which is when the last order runs out."""
    from obsinv.models.steady import kernels

    curve = curve_of(model.lifetime)
    cost = kernels.plan_cost(curve, times, *rates_of(model))
    cycles = times[1:] - times[:-1]
    bought = times[0] + cycles @ kernels.survival(curve, times)[0][:-1]
    unused = bought - curve.mean_life
    return Plan(
        order_times=times[:-1].copy(),
        quantities=model.demand_rate * cycles,
        cost=cost,
        write_off=float(model.demand_rate * unused) if unused > 1e-14 * bought else 0.0,
        lower_bound=None if bound is None else min(bound, cost),
        demand_rate=model.demand_rate,
        stock=float(model.demand_rate * times[0]),
    )


def scheme_periods(horizon: Any, n: float, limit: int = MAX_SCHEME_PERIODS) -> Any:
    """Count the scheme's periods, ⌈n·horizon⌉, for a number or an array, where 10 × 0.3 counts as 3."""
    periods = np.ceil(n * horizon * (1 - 1e-14))
    if periods.max() > limit:
        larger = "n" if n > np.max(horizon) else "horizon"
        within_limit(periods.max(), limit, f"periods (n = {show(n)} times the horizon)", larger)
    return periods
