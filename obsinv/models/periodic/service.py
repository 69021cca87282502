"""The backlog cost that a service target stands for."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import UNLIMITED, Floats, show
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.lost_sales import evaluation as lost_sales
from obsinv.models.periodic.lost_sales import exact
from obsinv.models.periodic.lost_sales.exact import nothing_due
from obsinv.models.periodic.records import Start, Totals
from obsinv.models.periodic.recursion import Solution, Solver
from obsinv.models.periodic.stages import Stages

RATIO = 0.999  # the costs that are tried are the usual one over RATIO to a whole power, the `step`
STEPS_TO_DOUBLE = round(math.log(0.5, RATIO))
MAX_DOUBLINGS = 50
OVERSHOOT = 0.0008  # a search that need not be exact may end so far above its target
ROUNDING = 1e-12

Solved = TypeVar("Solved")


def usual_backlog_cost(stages: Stages, target: float) -> float:
    setup, unit, holding = (float(costs[0]) for costs in (stages.setup, stages.unit, stages.holding))
    return textbook_backlog_cost(
        setup, unit, holding, stages.ending, float(stages.demand.means.mean()), target
    )


def textbook_backlog_cost(
    setup: float, unit: float, holding: float, ending: Floats, mean_demand: float, target: float
) -> float:
    """Where the search begins: near the answer, if the item behaves as in a textbook."""
    keeping, periods = float(holding + unit * (ending[0] + 1 / len(ending))), len(ending)
    return (keeping or setup / max(mean_demand, 1e-3) / periods**2 or 1.0) / max(1 - target, 1e-3)


def backlog_cost_for(stages: Stages, target: float, stock: int) -> float:
    """A backlog cost whose optimal policy reaches the target, where 0.1% less does not."""

    def attempt(cost: float, at_higher_cost: Solution | None) -> tuple[Totals, Solution]:
        priced = stages.at_backlog_cost(cost)
        solver = Solver(priced, at_higher_cost)
        return evaluation.totals_after_lead_time(
            priced, solver, Start(stock, 0, stages.first_state)
        ), solver.first

    def attempt_with_pipeline(cost: float, _: object) -> tuple[Totals, None]:
        priced = stages.at_backlog_cost(cost)
        course = lost_sales.course_of(priced, exact.solve(priced, stock).orders, stock, nothing_due(stages))
        return course.totals(priced, stages.lead_time), None

    refuse_certainty(target, [stages])
    search: BacklogCostSearch[Any] = BacklogCostSearch(
        stages,
        target,
        usual_backlog_cost(stages, target),
        attempt_with_pipeline if stages.has_pipeline else attempt,
        lambda: totals_at_capacity(stages, stock).fill_rate,
    )
    return search.lowest_cost()[0]


class Candidate(NamedTuple):
    """The optimal policy at one backlog cost."""

    step: float
    level: float  # the service level
    margin: float  # the level less the target, in log odds, which is nearly linear in the step
    other_costs: float  # all but the backlog cost
    short: float  # the units on which the backlog cost is paid
    solved: Any


@dataclass
class BacklogCostSearch(Generic[Solved]):
    """A search for the lowest backlog cost that reaches a service target.

    The service level rises with the cost in jumps, and not always monotonically. So the search keeps one
    cost that fails and one that reaches the target, and brings them together.
    """

    stages: Stages  # for its terms, its lead time and its discount
    target: float
    usual: float
    # The totals of the optimal policy at a cost, and its solution. It may be given one at a higher cost.
    attempt: Callable[[float, Solved | None], tuple[Totals, Solved]]
    level_at_capacity: Callable[[], float]

    def lowest_cost(self, guess: float | None = None, precision: float = 0) -> tuple[float, Solved]:
        """The cost and its solution. It stops once that cost or the unserved share is within `precision`."""
        near = far = self._try(round(math.log(self.usual / guess, RATIO)) if guess else 0)
        # Leap ever further, until the target lies between two costs.
        leap = leaps = 0
        while (far.margin > 0) == (near.margin > 0):
            if 0 < far.margin < precision or far.step < -MAX_DOUBLINGS * STEPS_TO_DOUBLE:
                return self._cost(far.step), far.solved
            if far.step > MAX_DOUBLINGS * STEPS_TO_DOUBLE:
                raise _out_of_reach(self.target, f"the most that can be reached is {far.level:.6%}")
            # A search that drags on may have no end: any cost reaches the target, or none does.
            is_due = leaps == (0 if guess == 0 or far.level > 0.9999 else 2)
            if far.margin > 0 and is_due and (free := self._try(-math.inf)).margin > 0:
                return 0.0, free.solved
            if far.margin < 0 and leaps == 2:
                self._refuse_too_little_capacity()
            leap, leaps = max(2 * leap, round(min(abs(far.margin) * 2, 3) * STEPS_TO_DOUBLE), 16), leaps + 1
            near, far = far, self._try(far.step - leap, far) if far.margin > 0 else self._try(far.step + leap)
        reaching = self._narrowed(*((near, far) if far.margin > 0 else (far, near)), precision)
        return self._cost(reaching.step), reaching.solved

    def _narrowed(self, failing: Candidate, reaching: Candidate, precision: float) -> Candidate:
        """Bring the two costs together: by interpolation while the level is smooth, and else at its jump."""
        is_smooth, repeats = True, 0
        while (width := reaching.step - failing.step) > 1:
            is_close = width < precision / (1 - RATIO) and reaching.level < self.target + OVERSHOOT
            if reaching.margin < precision or is_close:
                break
            share = (precision / 2 - failing.margin) / (reaching.margin - failing.margin)
            guess = failing.step + width * share
            if not is_smooth:
                # The level jumps where the two policies cost the same, if no third lies between them.
                extra, saved = reaching.other_costs - failing.other_costs, failing.short - reaching.short
                is_usable = extra > 0 and saved > 0 and repeats < 3
                guess = math.log(self.usual * saved / extra, RATIO) if is_usable else failing.step + width / 2
            candidate = self._try(min(max(round(guess), failing.step + 1), reaching.step - 1), reaching)
            is_smooth = (
                abs(candidate.margin) < abs((reaching if candidate.margin > 0 else failing).margin) / 2
            )
            failing, reaching = (failing, candidate) if candidate.margin > 0 else (candidate, reaching)
            repeats = repeats + 1 if 2 * (reaching.step - failing.step) > width + 1 else 0
        return reaching

    def _cost(self, step: float) -> float:
        return float(self.usual / RATIO**step)

    def _try(self, step: float, higher: Candidate | None = None) -> Candidate:
        is_near = higher is not None and higher.step - step < STEPS_TO_DOUBLE
        totals, solved = self.attempt(self._cost(step), higher.solved if higher and is_near else None)
        level, short = totals.fill_rate, totals.short * self.stages.discount**self.stages.lead_time
        gap = _log_odds(level) - _log_odds(self.target)
        margin = max(gap, 1e-9) if level >= self.target - ROUNDING else min(gap, -1e-9)
        # Where all demand is served, the odds say nothing of how much lower the cost could be.
        margin = max(margin, 1) if level > 1 - 1e-9 else margin
        return Candidate(step, level, margin, totals.cost - self._cost(step) * short, short, solved)

    def _refuse_too_little_capacity(self) -> None:
        if self.stages.terms.most < UNLIMITED and (best := self.level_at_capacity()) < self.target - ROUNDING:
            cause = f"ordering the capacity whenever it may reaches {math.floor(best * 1e4) / 1e4:.2%}"
            raise _out_of_reach(self.target, cause)


def _log_odds(share: float) -> float:
    share = min(max(share, 1e-6), 1 - 1e-9)
    return math.log(share / (1 - share))


def totals_at_capacity(stages: Stages, stock: float) -> Totals:
    """The totals of placing the largest order whenever one is allowed."""
    if stages.has_pipeline:
        return lost_sales.totals_at_capacity(stages, stock, nothing_due(stages))
    most = stages.terms.most
    always = np.full(len(stages), math.ceil(max(stock, 0)) + min(len(stages) * most, UNLIMITED // 2))
    rules = evaluation.min_max_rules(always, always + most, stages.demand.states)
    return evaluation.totals_after_lead_time(stages, rules, Start(stock, 0, stages.first_state))


def refuse_certainty(target: float, models: Iterable[Stages]) -> None:
    """Refuse a target of 100% for a demand with no upper limit, which no stock is sure to serve."""
    for stages in models if target == 1 else ():
        is_unbounded = any(demand.high == math.inf for demand in stages.demand.distinct)
        if is_unbounded and stages.costs.useful_periods:
            raise _out_of_reach(
                target, "this demand has no upper limit. Any target below 100% can be reached"
            )


def _out_of_reach(target: float, cause: str) -> InputError:
    return InputError(
        f"the service_target of {show(100 * target)}% is out of reach: {cause}", "service_target"
    )
