"""Periodic review with random demand (§2 of the paper, and its extensions)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from obsinv.errors import Faults, InputError, noting
from obsinv.models.checks import (
    MAX_PERIODS,
    NATURAL,
    Domain,
    Floats,
    FrozenDict,
    Numbers,
    is_list,
    numbers,
    per_period,
    probabilities,
    show,
    within_limit,
)
from obsinv.models.distributions.demand import Demand, DemandLike, MarkovDemand, read_demand
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.parameters import PARAMETERS, PERIODIC, checked
from obsinv.models.periodic import evaluation, service, simulation
from obsinv.models.periodic.demand_tables import TabulatedDemand, negligible_share
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.lost_sales.evaluation import course_of
from obsinv.models.periodic.lost_sales.exact import nothing_due
from obsinv.models.periodic.lost_sales.optimum import Optimum
from obsinv.models.periodic.order_function import OrderFunction
from obsinv.models.periodic.policy import (
    Policy,
    PolicyLike,
    optimal_policy,
    orders_of,
    read_policy,
    whole_stock,
)
from obsinv.models.periodic.stages import Repairs, Stages, endings, hazards
from obsinv.models.periodic.terms import terms_of

COSTS = ("setup_cost", "unit_cost", "holding_cost", "backlog_cost")
RUNS = Domain(1, 10**8, whole=True)

Cost = float | tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class PeriodicModel:
    """Each period: see the stock, order, receive what is due, meet demand, and pay. Then the life may end.

    Let f(x) be the least expected cost from a period on with the stock x, and G(y) that with the stock y
    after ordering. With α the discount times the chance that the life goes on, L the period's expected
    cost of holding and shortage, and a(q) the unit price in an order of q:

        G(y) = L(y) + α·E f_next(y − demand)
        f(x) = min( G(x),  least over allowed q of  K + a(q)·q + G(x + q) )

    Args:
        demand: A whole number, `{units: probability}`, a SciPy distribution, a list with one of these for
            each period, or a `MarkovDemand`. A continuous distribution is rounded to whole units.
        lifetime: A `Lifetime` with a whole horizon, or the probabilities that the life ends with each period.
        setup_cost: K, for each order. This and the next three are numbers, or lists by period.
        unit_cost: a, for each unit ordered.
        holding_cost: h, for each unit left at the end of a period.
        backlog_cost: b, for each unit short then. Infinity forbids shortage.
        salvage_value: Earned by each unit on hand when the life ends.
        final_backlog_cost: For each unit still backordered then.
        discount: What next period's money is worth now.
        capacity: The largest order.
        lead_time: Whole periods until an order arrives.
        lost_sales: Unmet demand costs b once, and vanishes. With a lead time, the state then has each open
            order beside the stock, and `solve` refuses a model for which that is too large.
        min_order: The smallest order.
        pack_size: Every order is a multiple of this.
        price_breaks: `{quantity: price}`. An order of at least that many pays that price for all its units.
        last_order: The last period in which an order can be placed. 0 makes today's the last.
        repair_share: r, the chance that a unit that is demanded is repaired at once, and needs no stock.
        repair_cost: For each unit repaired.

    >>> costs = dict(setup_cost=1, unit_cost=2, holding_cost=0, backlog_cost=9)
    >>> model = PeriodicModel({0: 0.5, 2: 0.5}, [0, 1], **costs)
    >>> model.solve().order(stock=0)
    2
    """

    demand: Demand | tuple[Demand, ...] | MarkovDemand
    lifetime: Lifetime | tuple[float, ...]
    setup_cost: Cost
    unit_cost: Cost
    holding_cost: Cost
    backlog_cost: Cost
    salvage_value: float = 0
    final_backlog_cost: float = 0
    discount: float = 1
    capacity: int | None = None
    lead_time: int = 0
    lost_sales: bool = False
    min_order: int = 1
    pack_size: int = 1
    price_breaks: Mapping[int, float] | None = None
    last_order: int | None = None
    repair_share: float = 0
    repair_cost: float = 0
    _stages: Stages = field(init=False)

    def __init__(
        self,
        demand: DemandLike | MarkovDemand,
        lifetime: Lifetime | Numbers,
        *,
        setup_cost: float | Numbers,
        unit_cost: float | Numbers,
        holding_cost: float | Numbers,
        backlog_cost: float | Numbers,
        salvage_value: float = 0,
        final_backlog_cost: float = 0,
        discount: float = 1,
        capacity: int | None = None,
        lead_time: int = 0,
        lost_sales: bool = False,
        min_order: int = 1,
        pack_size: int = 1,
        price_breaks: Mapping[int, float] | None = None,
        last_order: int | None = None,
        repair_share: float = 0,
        repair_cost: float = 0,
    ) -> None:
        ends_with = _ends_with(lifetime)
        breaks = {} if price_breaks is None else checked("price_breaks", price_breaks)
        vars(self).update(
            lifetime=lifetime if isinstance(lifetime, Lifetime) else tuple(ends_with.tolist()),
            setup_cost=_cost("setup_cost", setup_cost, len(ends_with)),
            unit_cost=_cost("unit_cost", unit_cost, len(ends_with)),
            holding_cost=_cost("holding_cost", holding_cost, len(ends_with)),
            backlog_cost=_cost("backlog_cost", backlog_cost, len(ends_with)),
            salvage_value=checked("salvage_value", salvage_value),
            final_backlog_cost=checked("final_backlog_cost", final_backlog_cost),
            discount=checked("discount", discount),
            capacity=_limit("capacity", capacity),
            lead_time=int(checked("lead_time", lead_time)),
            lost_sales=checked("lost_sales", lost_sales),
            min_order=int(checked("min_order", min_order)),
            pack_size=int(checked("pack_size", pack_size)),
            price_breaks=FrozenDict((int(least), price) for least, price in breaks.items())
            if breaks
            else None,
            last_order=_limit("last_order", last_order),
            repair_share=checked("repair_share", repair_share),
            repair_cost=checked("repair_cost", repair_cost),
            demand=demand if isinstance(demand, MarkovDemand) else read_demand("demand", demand),
        )
        faults = list(_clashes(self))
        with noting(faults):
            vars(self).update(_stages=_lay_out(self, ends_with))
        if faults:
            raise faults[0] if len(faults) == 1 else Faults(faults)

    def solve(self) -> Policy:
        """The optimal policy."""
        return optimal_policy(self._stages)

    def evaluate(self, policy: PolicyLike, stock: int = 0) -> Outcome:
        """The exact outcome of a policy, from `stock` on hand and nothing on order.

        `policy` is a `Policy` of any model with as many periods; or a pair (s, S) of numbers or of lists by
        period, in which an s of None never orders; or a function `order(stock, period)`, whose stock includes
        what is on order. Each order is raised to the next quantity that the terms allow, or cut to the
        largest.
        """
        stages = self._stages
        followed, stock = read_policy(policy, stages), whole_stock(stages, stock)
        if stages.has_pipeline:
            return course_of(stages, orders_of(stages, followed), stock, nothing_due(stages)).outcome(stages)
        assert not isinstance(followed, Optimum), "`read_policy` refuses that"
        if isinstance(followed, OrderFunction):
            followed = followed.rules(stages, stock)
        return evaluation.evaluate(stages, followed, stock)

    def simulate(self, policy: PolicyLike, stock: int = 0, *, runs: int, seed: int) -> Floats:
        """The total cost of each of `runs` random lives, under a policy as `evaluate` takes it."""
        stages = self._stages
        orders, stock = orders_of(stages, read_policy(policy, stages)), whole_stock(stages, stock)
        # A large seed would lose digits if it were checked as a float.
        seed = seed if type(seed) is int and seed >= 0 else int(NATURAL.check("seed", seed))
        return simulation.simulate(self, orders, stock, int(RUNS.check("runs", runs)), seed)

    def for_service(self, target: float, stock: int = 0) -> "PeriodicModel":
        """The same model, with the lowest `backlog_cost` whose optimal policy reaches a `service_level`.

        `target` is a share, such as 0.95. The cost reaches it from `stock`, and 0.1% less does not.
        """
        target, stock = checked("service_target", target), whole_stock(self._stages, stock)
        # Where demand's tail is cut depends on the backlog cost, so cut it for a very high one.
        costly = replace(self, backlog_cost=1e3 * service.usual_backlog_cost(self._stages, target))
        return replace(self, backlog_cost=service.backlog_cost_for(costly._stages, target, stock))

    def demand_moments(self) -> tuple[Floats, Floats]:
        """Each period's mean demand and its sd, in whole units, with the state known only by its `start`.

        They are of all demand, whether it is repaired or not.
        """
        if self.repair_share:
            return replace(self, repair_share=0).demand_moments()
        return self._stages.demand.moments(self._stages.start)

    def __repr__(self) -> str:
        given = [(f.name, getattr(self, f.name), f.default) for f in fields(self) if f.init]
        shown = (
            f"{name}={show(value) if isinstance(value, tuple | float) else value}"
            for name, value, default in given
            if default is MISSING or value != default
        )
        return f"PeriodicModel({', '.join(shown)})"


def stages_of(model: PeriodicModel) -> Stages:
    return model._stages


def _ends_with(life: Any) -> Floats:
    """The probability that the life ends with each period."""
    if isinstance(life, Lifetime):
        periods = int(checked("horizon", life.horizon, PERIODIC))
        within_limit(periods, MAX_PERIODS, "periods", "horizon")
        return _endings_of(life, periods)
    if not is_list(life):
        raise InputError(f"lifetime must be a Lifetime or a list of probabilities; got {show(life)}")
    within_limit(len(life), MAX_PERIODS, "periods", "lifetime")
    return probabilities("lifetime", life)


@lru_cache(maxsize=8)
def _endings_of(life: Lifetime, periods: int) -> Floats:
    """The endings are cached, since a plan makes several models of an item, and items share lifetimes."""
    return endings(life.survival(np.arange(periods)), periods)


def _cost(name: str, given: Any, periods: int) -> Cost:
    if type(given) in (int, float) or not is_list(given):
        return float(checked(name, given))
    per_period(name, given, periods)
    return tuple(numbers(name, given, PARAMETERS[name].domain()).tolist())


def _limit(name: str, given: Any) -> int | None:
    number = math.inf if given is None else checked(name, given)
    return None if number == math.inf else int(number)


def _each(cost: Cost) -> tuple[float, ...]:
    return cost if isinstance(cost, tuple) else (cost,)


def _clashes(model: PeriodicModel) -> Iterator[InputError]:
    """An error for each combination of options that cannot be solved."""
    prices, breaks = _each(model.unit_cost), (model.price_breaks or {}).values()
    if model.salvage_value > min(prices):
        yield InputError(
            f"salvage_value {show(model.salvage_value)} may not exceed unit_cost {show(min(prices))}, "
            "or buying to scrap could earn without limit",
            "salvage_value",
        )
    if breaks and min(prices) < max(prices):
        yield InputError("price_breaks cannot go with a unit_cost that varies by period", "price_breaks")
    if breaks and min(breaks) < model.salvage_value:
        yield InputError(
            f"price_breaks has the price {show(min(breaks))}, which is below the salvage_value of "
            f"{show(model.salvage_value)}: buying to scrap could earn without limit",
            "price_breaks",
        )


def _lay_out(model: PeriodicModel, ends_with: Floats) -> Stages:
    periods = len(ends_with)
    setup, unit, holding, backlog = np.empty((len(COSTS), periods))
    setup[:], unit[:], holding[:], backlog[:] = (getattr(model, name) for name in COSTS)
    terms = terms_of(
        min_order=model.min_order,
        pack_size=model.pack_size,
        capacity=model.capacity,
        price_breaks=model.price_breaks,
        last_order=model.last_order,
        unit_cost=float(unit[0]),
    )
    rates = [rate for name in COSTS[1:] for rate in _each(getattr(model, name))]
    rates += [*(model.price_breaks or {}).values(), abs(model.salvage_value), model.final_backlog_cost]

    if isinstance(chain := model.demand, MarkovDemand):
        states, staying = chain.states, np.eye(len(chain.states))
        transitions = staying if chain.transitions is None else np.array(chain.transitions)
        start = np.array(chain.start) if isinstance(chain.start, tuple) else staying[chain.start].copy()
    else:
        states, transitions, start = (chain,), np.array([[1.0]]), np.array([1.0])
    stride = 1 if model.lost_sales else model.pack_size
    demand = TabulatedDemand.of(states, transitions, periods, negligible_share(rates, periods), stride)
    repairs = None
    if model.repair_share:
        repairs = Repairs(model.repair_share * demand.means[demand.index], model.repair_cost)
        demand = demand.unrepaired(model.repair_share)
    return Stages(
        demand,
        start,
        terms,
        *hazards(ends_with),
        setup=setup,
        unit=unit,
        holding=holding,
        backlog=backlog,
        salvage_value=model.salvage_value,
        final_backlog_cost=model.final_backlog_cost,
        discount=model.discount,
        # With lost sales each period of the lead time has its place in the state, so none is kept in vain.
        lead_time=min(model.lead_time, periods + 1) if model.lost_sales else model.lead_time,
        lost_sales=model.lost_sales,
        repairs=repairs,
    )
