"""Continuous review with steady demand (§3 of the paper)."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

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
    checked,
    numbers,
    settle,
    show,
    within_limit,
)
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import PeriodicModel, endings


@dataclass(frozen=True, eq=False)
class Plan:
    """When to order and how much, for as long as the item lives.

    `write_off` is the expected stock when the life ends. No plan costs less than `lower_bound`,
    which only `solve` gives.
    """

    order_times: Floats
    quantities: Floats
    cost: float
    write_off: float
    lower_bound: float | None = None

    def __post_init__(self) -> None:
        self.order_times.flags.writeable = self.quantities.flags.writeable = False


@dataclass(frozen=True, eq=False)
class ContinuousModel:
    """Stock is ordered when it runs out, so a plan is its order times t_0 < t_1 < …

    With Ḡ the survival function, W(t) = ∫ Ḡ from t to the horizon, and c = a·Ḡ + h·W:

        cost = Σ K·Ḡ(t_i) + μ·c(t_i)·(t_{i+1} − t_i)  −  h·μ·∫ u·Ḡ(u) du
    """

    lifetime: Lifetime
    _: KW_ONLY
    setup_cost: float  # K
    unit_cost: float  # a
    holding_cost: float  # h
    demand_rate: float = 1  # μ

    def __post_init__(self) -> None:
        if not isinstance(self.lifetime, Lifetime):
            raise InputError(f"lifetime must be a Lifetime; got {show(self.lifetime)}", "lifetime")
        settle(self, setup_cost=POSITIVE.check("setup_cost", self.setup_cost))
        for name in ("unit_cost", "holding_cost", "demand_rate"):
            settle(self, **{name: checked(name, getattr(self, name))})

    def solve(self, stock: float = 0, *, tolerance: float = 1e-4) -> Plan:
        """The optimal plan. `tolerance` is the relative gap wanted between its cost and its bound."""
        from obsinv.models.steady.optimum import Search

        start, tolerance = self._runs_out(stock), POSITIVE.check("tolerance", tolerance)
        if start >= self._last_order_time:
            return self._plan(np.array([start]), bound=math.inf)
        return self._plan(*Search(self.lifetime._curve, start, *self._rates).run(tolerance))

    def approximate(self, n: int) -> Plan:
        """The plan of the paper's scheme with `n` periods to a unit of time, at its true cost."""
        from obsinv.models.steady import kernels as steady

        life = self.lifetime
        periods = int(scheme_periods(life.horizon, COUNT.check("n", n)))
        work = np.empty(3 * (periods + 1))
        return self._plan(steady.scheme_times(life._curve, life.horizon, periods, *self._rates, work))

    def discretize(self, n: int) -> PeriodicModel:
        """The scheme's periodic model, in which a unit is one period's demand."""
        from obsinv.models.steady import kernels as steady

        life = self.lifetime
        periods = int(scheme_periods(life.horizon, COUNT.check("n", n), MAX_PERIODS))
        reached = (
            np.arange(steady.periods_reached(life._curve, life.horizon, periods)) * life.horizon / periods
        )
        setup, buying, holding = self._rates
        step = life.horizon / periods
        return PeriodicModel(
            1,
            endings(life.survival(reached), periods),
            setup_cost=setup,
            unit_cost=buying * step,
            holding_cost=holding * step**2,
            backlog_cost=math.inf,
        )

    def evaluate(self, order_times: ArrayLike, stock: float = 0) -> Plan:
        """The cost of ordering at these times, the first of which is when `stock` runs out."""
        times, start = numbers("order_times", order_times, NON_NEGATIVE), self._runs_out(stock)
        horizon, end, given = self.lifetime.horizon, self.lifetime._curve.end, show(times.tolist())
        if not len(times) and start >= self._last_order_time:
            return self._plan(np.array([start]))
        if not len(times) or not math.isclose(times[0], start, rel_tol=1e-9, abs_tol=1e-12 * horizon):
            raise InputError(f"order_times must begin at {show(start)}, when the stock runs out; got {given}")
        times[0] = start
        if (np.diff(times, append=horizon) <= 0).any():
            raise InputError(
                f"order_times must rise, and stay below the horizon {show(horizon)}; got {given}"
            )
        return self._plan(np.append(times, end if times[-1] < end else horizon))

    @property
    def _rates(self) -> tuple[float, float, float]:
        return self.setup_cost, self.unit_cost * self.demand_rate, self.holding_cost * self.demand_rate

    @property
    def _last_order_time(self) -> float:
        # Stock that falls short of the end by rounding alone must not cost a whole setup.
        return self.lifetime._curve.end * (1 - 1e-14)

    def _runs_out(self, stock: float) -> float:
        return NON_NEGATIVE.check("stock", stock) / self.demand_rate

    def _plan(self, times: Floats, bound: float | None = None) -> Plan:
        """`times` are the order times, and then the time that the last order lasts to."""
        from obsinv.models.steady import kernels as steady

        curve = self.lifetime._curve
        cost = steady.plan_cost(curve, times, *self._rates)
        cycles = np.diff(times)
        bought = times[0] + (cycles * steady.survival(curve, times)[0][:-1]).sum()
        unused = bought - curve.mean_life
        return Plan(
            order_times=times[:-1].copy(),
            quantities=self.demand_rate * cycles,
            cost=cost,
            write_off=float(self.demand_rate * unused) if unused > 1e-14 * bought else 0.0,
            lower_bound=None if bound is None else min(bound, cost),
        )


def scheme_periods(horizon: Any, n: float, limit: int = MAX_SCHEME_PERIODS) -> Any:
    """⌈n·horizon⌉, for a number or an array, where 10 × 0.3 counts as 3."""
    periods = np.ceil(n * horizon * (1 - 1e-14))
    larger = "n" if n > np.max(horizon) else "horizon"
    within_limit(np.max(periods), limit, f"periods (n = {show(n)} times the horizon)", larger)
    return periods
