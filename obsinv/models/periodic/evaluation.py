"""The exact outcome of any policy: set up the forward pass, and read its totals."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.records import MAX_TABLE, NEVER, Rules, Start, Totals
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import PLAIN_TERMS, Terms


@dataclass(frozen=True)
class Outcome:
    """The expected results of a policy, over the item's life.

    Attributes:
        cost: All purchases, setups, holding, shortage and repairs, less the salvage.
        write_off: The units on hand or on order when the life ends.
        fill_rate: The units served at once, from stock or by repair, over the units demanded.
        service_level: The same, counted from the first period that an order placed now can reach. If it
            can reach none, this is the `fill_rate`.
    """

    cost: float
    write_off: float
    fill_rate: float
    service_level: float = math.nan


def evaluate(
    stages: Stages, policy: Solver | Rules, stock: int, first: int = 0, state: int | None = None
) -> Outcome:
    """The outcome from period `first` on, for a living item with nothing on order.

    A `state` of None is drawn from the model's chances for the first state.
    """
    state = stages.first_state if state is None else state
    totals = totals_after_lead_time(stages, policy, Start(stock, first, state))
    whole = Totals(*map(operator.add, totals, totals_within_lead_time(stages, stock, first, state)))
    return outcome_of(stages, whole, totals, first)


def outcome_of(stages: Stages, whole: Totals, after_lead_time: Totals, first: int = 0) -> Outcome:
    """The outcome from the totals. If no order can arrive in time, the service level is the fill rate."""
    can_arrive = first < stages.costs.useful_periods and stages.costs.arrives[first] > 0
    return Outcome(
        whole.cost, whole.write_off, whole.fill_rate, (after_lead_time if can_arrive else whole).fill_rate
    )


def stock_within_lead_time(stages: Stages, stock: float) -> Floats:
    """The units on hand at the end of each period before an order can arrive, and 0 for the later ones."""
    on_hand = np.zeros(len(stages))
    if stages.lead_time:
        _run_within_lead_time(stages, Start(stock, 0, stages.first_state), on_hand)
    return on_hand


def chance_of_running_out(stages: Stages, stock: int) -> float:
    """The chance that demand exceeds the stock before an order placed now can arrive."""
    lead_demand = stages.lead_time_demands(max(stock, 0) + 1)[1]
    at = stock - int(lead_demand.lows[0])
    if at < 0:
        return 1.0
    shortfalls = stages.start @ lead_demand.short[0, :, at : at + 2]
    return float(shortfalls[0] - shortfalls[1:].sum()) if len(shortfalls) else 0.0


def orders_of(stages: Stages, policy: Solver | Rules) -> Callable[[Ints, int, int | None], Ints]:
    """What a policy would order at some stocks, in a period and a state of this model."""
    from obsinv.models.periodic.kernels.forward import orders_at

    def orders(levels: Ints, period: int, state: int | None) -> Ints:
        rules = policy if isinstance(policy, Rules) else _rules_for(stages, policy, int(levels.min()), period)
        return orders_at(rules, period, stages.demand.states if state is None else state, levels)

    return orders


def totals_after_lead_time(
    stages: Stages, policy: Solver | Rules, start: Start, on_hand: Floats | None = None
) -> Totals:
    """The totals of all orders, and of the periods from the first in which one can arrive."""
    deepest = math.floor(start.stock), start.period
    while True:
        rules, terms = (
            (policy, stages.terms) if isinstance(policy, Rules) else _rules_at(stages, policy, *deepest)
        )
        totals = _run(stages, rules, terms, stages.lead_time, start, len(stages), on_hand)
        if isinstance(totals, Totals):
            return totals
        deepest = totals


def totals_within_lead_time(stages: Stages, stock: float, first: int, state: int | None) -> Totals:
    """The totals of the periods before any order can arrive. No policy changes them."""
    if not stages.lead_time:
        return Totals(0, 0, 0, 0, 0)
    start = Start(stock, first, state)
    if start not in stages.totals_within_lead_time:
        stages.totals_within_lead_time[start] = _run_within_lead_time(stages, start, None)
    return stages.totals_within_lead_time[start]


def min_max_rules(points: Ints, targets: Ints, states: int) -> Rules:
    """An (s, S) policy, with s in `points` and S in `targets`, by period. An s of NEVER orders nothing."""
    spans = np.empty((len(points), states + 1, 2), np.int64)
    spans[..., 0] = np.arange(len(points))[:, None]
    spans[..., 1] = spans[..., 0] + (points > NEVER)[:, None]
    never = np.full(len(points), NEVER)
    return Rules(spans, points, targets, never, never, PLAIN_TERMS)


def _rules_for(stages: Stages, policy: Solver, stock: int, period: int) -> Rules:
    """A policy's rules, exact at this stock, with a row for each state of the model being evaluated.

    That need not be the model for which the policy was solved.
    """
    rules, own, states = policy.solution_for(stock, period).rules, policy.stages, stages.demand.states
    if own.first_state is None or (own.demand.states == states and stages.first_state is not None):
        return rules
    rows = [*range(states), own.first_state] if own.demand.states == states else [0] * (states + 1)
    return rules._replace(spans=np.ascontiguousarray(rules.spans[:, rows]))


def _rules_at(stages: Stages, policy: Solver, stock: int, period: int) -> tuple[Rules, Terms]:
    """The rules of `_rules_for`, and the terms to which their orders must be fitted."""
    rules, own = _rules_for(stages, policy, stock, period), policy.deepest.uncapped_in
    if own and own.demand is stages.demand and own.terms is stages.terms:  # the capacity cannot bind
        return rules._replace(exact_from=np.full(len(stages), NEVER)), rules.terms
    return rules, stages.terms


def _run_within_lead_time(stages: Stages, start: Start, on_hand: Floats | None) -> Totals:
    never = np.full(len(stages), NEVER)
    idle = min_max_rules(never, never, stages.demand.states)
    stop = min(start.period + stages.lead_time, len(stages))
    totals = _run(stages, idle, PLAIN_TERMS, 0, start, stop, on_hand)
    assert isinstance(totals, Totals), "rules that never order hold at any stock"
    return totals


def _run(
    stages: Stages,
    rules: Rules,
    terms: Terms,
    lead_time: int,
    start: Start,
    stop: int,
    on_hand: Floats | None,
) -> Totals | tuple[int, int]:
    """Run the forward pass. It gives the totals, or else a level too deep for the rules and its period.

    If `on_hand` is given, each period that the pass reaches gets its expected closing stock there.
    """
    from obsinv.models.jit import interruptible
    from obsinv.models.periodic.kernels.forward import DONE, TOO_WIDE, Run, forward

    demand = stages.demand
    if not stages.lost_sales and demand.stride % rules.terms.pack:
        demand = demand.changed(stride=math.lcm(demand.stride, rules.terms.pack))
    costs = stages.costs if lead_time == stages.lead_time else stages.shifted_by(lead_time)
    # An order exceeds its target by less than a pack or the minimum, and adds no more than the capacity.
    overshoot = int(terms.least[0] + rules.terms.least[0]) + terms.pack + rules.terms.pack - 4
    stock = math.ceil(start.stock - 1e-9)
    height = min(int(rules.targets.max()) + overshoot, stock + len(stages) * terms.most)
    lead_demand, before = demand.totals(min(lead_time, len(stages)) + 1, max(height, stock, 0))
    chances = stages.start if start.state == stages.first_state else stages.chances_of(start.state)
    if start.has_ordered:
        rules = rules._replace(spans=rules.spans.copy())
        rules.spans[start.period] = 0
    one_less = stock - start.stock if stock - start.stock > 1e-9 else 0.0
    run = Run(start.period, stop, stock, one_less, chances, start.state is None, demand.negligible_mass)
    left_on_arrival = np.zeros(stop) if on_hand is None else on_hand[lead_time:]

    reach = 0
    while True:
        levels = max(height, 0) + abs(stock) + demand.highest_mean + reach
        status, level, period, totals = interruptible(forward, demand.index.size * levels)(
            costs, terms, demand.arrays(reach), lead_demand, before, rules, run, left_on_arrival
        )
        if status == DONE:
            return stages.with_repairs(totals, start.period, start.state, start.period + lead_time, stop)
        if status != TOO_WIDE:
            return level, period
        if level <= demand.arrays().reach:
            raise InputError(
                f"this policy spreads the stock over more levels than the limit of {MAX_TABLE:,}"
            )
        reach = level
