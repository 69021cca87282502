"""The backlog cost that a service target stands for."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import UNLIMITED, show
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.records import Start
from obsinv.models.periodic.recursion import Solution, Solver
from obsinv.models.periodic.stages import Stages

RATIO = 0.999  # the costs that are tried are the usual one over RATIO to a whole power, the `step`
STEPS_TO_DOUBLE = round(math.log(0.5, RATIO))
MAX_DOUBLINGS = 50
ROUNDING = 1e-12


def usual_backlog_cost(stages: Stages, target: float) -> float:
    """Where the search begins: near the answer, if the item behaves as in a textbook."""
    keeping = float(stages.holding[0] + stages.unit[0] * (stages.ending[0] + 1 / len(stages)))
    demand = max(float(stages.demand.means.mean()), 1e-3)
    return (keeping or float(stages.setup[0]) / demand / len(stages) ** 2 or 1.0) / max(1 - target, 1e-3)


class Candidate(NamedTuple):
    """The optimal policy at one backlog cost."""

    step: int
    level: float  # the service level
    margin: float  # the level less the target, in log odds, which is nearly linear in the step
    other_costs: float  # all but the backlog cost
    short: float  # the units on which the backlog cost is paid
    solution: Solution


def backlog_cost_for(stages: Stages, target: float, stock: int) -> float:
    """A backlog cost whose optimal policy reaches the target, where 0.1% less does not.

    The service level rises in jumps, and not always monotonically. So the search keeps one cost that fails
    and one that reaches the target, until they are a step apart.
    """
    usual = usual_backlog_cost(stages, target)

    def cost_at(step: float) -> float:
        return float(usual / RATIO**step)

    def attempt(step: Any, higher: Candidate | None = None) -> Candidate:
        priced = replace(stages, backlog=np.full(len(stages), cost_at(step)))
        solver = Solver(priced, higher.solution if higher and higher.step - step < STEPS_TO_DOUBLE else None)
        totals = evaluation.totals_after_lead_time(priced, solver, Start(stock, 0, stages.first_state))
        level, short = totals.fill_rate, totals.short * stages.discount**stages.lead_time
        gap = _log_odds(level) - _log_odds(target)
        margin = max(gap, 1e-9) if level >= target - ROUNDING else min(gap, -1e-9)
        return Candidate(step, level, margin, totals.cost - cost_at(step) * short, short, solver.first)

    if attempt(-math.inf).margin > 0:
        return 0.0
    _check_reachable(stages, target, stock)
    # Leap ever further, until the target lies between two costs.
    near = far = attempt(0)
    leap = 0
    while (far.margin > 0) == (near.margin > 0):
        leap = max(2 * leap, round(min(abs(far.margin) * 2, 3) * STEPS_TO_DOUBLE), 16)
        if far.step > MAX_DOUBLINGS * STEPS_TO_DOUBLE:
            raise _out_of_reach(target, f"the most that can be reached is {far.level:.6%}")
        if far.step < -MAX_DOUBLINGS * STEPS_TO_DOUBLE:  # any cost above 0 will do
            return cost_at(far.step)
        near, far = far, attempt(far.step - leap, far) if far.margin > 0 else attempt(far.step + leap)

    # Narrow that bracket, by interpolation while the level is smooth.
    failing, reaching = (near, far) if far.margin > 0 else (far, near)
    is_smooth, repeats = True, 0
    while (width := reaching.step - failing.step) > 1:
        guess = failing.step + width * failing.margin / (failing.margin - reaching.margin)
        if not is_smooth:
            # The level jumps where the two policies cost the same, if no third lies between them.
            extra, saved = reaching.other_costs - failing.other_costs, failing.short - reaching.short
            is_usable = extra > 0 and saved > 0 and repeats < 3
            guess = math.log(usual * saved / extra, RATIO) if is_usable else failing.step + width / 2
        candidate = attempt(min(max(round(guess), failing.step + 1), reaching.step - 1), reaching)
        is_smooth = abs(candidate.margin) < abs((reaching if candidate.margin > 0 else failing).margin) / 2
        failing, reaching = (failing, candidate) if candidate.margin > 0 else (candidate, reaching)
        repeats = repeats + 1 if 2 * (reaching.step - failing.step) > width + 1 else 0
    return cost_at(reaching.step)


def _log_odds(share: float) -> float:
    share = min(max(share, 1e-6), 1 - 1e-9)
    return math.log(share / (1 - share))


def _check_reachable(stages: Stages, target: float, stock: int) -> None:
    is_unbounded = any(getattr(demand, "high", 0) == math.inf for demand in stages.demand.distinct)
    if stages.terms.most < UNLIMITED:
        always = np.full(len(stages), max(stock, 0) + min(len(stages) * stages.terms.most, UNLIMITED // 2))
        rules = evaluation.min_max_rules(always, always + stages.terms.most, stages.demand.states)
        best = evaluation.totals_after_lead_time(stages, rules, Start(stock, 0, stages.first_state)).fill_rate
        if best < target - ROUNDING:
            raise _out_of_reach(
                target, f"ordering the capacity whenever it may reaches {math.floor(best * 1e4) / 1e4:.2%}"
            )
    if target == 1 and is_unbounded:
        raise _out_of_reach(target, "this demand has no upper limit. Any target below 100% can be reached")


def _out_of_reach(target: float, cause: str) -> InputError:
    return InputError(
        f"the service_target of {show(100 * target)}% is out of reach: {cause}", "service_target"
    )
