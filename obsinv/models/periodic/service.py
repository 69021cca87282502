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

STEP = 0.999  # the costs that are tried lie on a ladder, each this share of the one above
STEPS_TO_DOUBLE = round(math.log(0.5, STEP))
MAX_DOUBLINGS = 50
ROUNDING = 1e-12


def usual_backlog_cost(stages: Stages, target: float) -> float:
    """Where the search begins: near the answer, if the item behaves as in a textbook."""
    keeping = float(stages.holding[0] + stages.unit[0] * (stages.ending[0] + 1 / len(stages)))
    demand = max(float(stages.demands.means.mean()), 1e-3)
    return (keeping or float(stages.setup[0]) / demand / len(stages) ** 2 or 1.0) / max(1 - target, 1e-3)


class Trial(NamedTuple):
    """The optimal policy at one backlog cost."""

    rung: int
    level: float
    lead: float  # above 0 if it reaches the target. In log odds, this is nearly straight against the rung.
    other_costs: float
    short: float  # what the backlog cost is paid on
    solution: Solution


def backlog_cost_for(stages: Stages, target: float, stock: int) -> float:
    """A cost whose optimal policy reaches the target, where 0.1% less does not.

    The level rises in steps, and not always monotonically. So the search keeps a rung of the ladder that
    fails and one that reaches, until they are neighbours.
    """
    usual = usual_backlog_cost(stages, target)

    def cost_at(rung: float) -> float:
        return float(usual / STEP**rung)

    def attempt(rung: Any, dearer: Trial | None = None) -> Trial:
        priced = replace(stages, backlog=np.full(len(stages), cost_at(rung)))
        solver = Solver(priced, dearer.solution if dearer and dearer.rung - rung < STEPS_TO_DOUBLE else None)
        totals = evaluation.reached(priced, solver, Start(stock, 0, stages.first_state))
        level, short = totals.fill_rate, totals.short * stages.discount**stages.lead_time
        gap = _log_odds(level) - _log_odds(target)
        lead = max(gap, 1e-9) if level >= target - ROUNDING else min(gap, -1e-9)
        return Trial(rung, level, lead, totals.cost - cost_at(rung) * short, short, solver.first)

    if attempt(-math.inf).lead > 0:
        return 0.0
    _check_reachable(stages, target, stock)
    near = far = attempt(0)
    stride = 0
    while (far.lead > 0) == (near.lead > 0):
        stride = max(2 * stride, round(min(abs(far.lead) * 2, 3) * STEPS_TO_DOUBLE), 16)
        if far.rung > MAX_DOUBLINGS * STEPS_TO_DOUBLE:
            raise _out_of_reach(target, f"the most that can be reached is {far.level:.6%}")
        if far.rung < -MAX_DOUBLINGS * STEPS_TO_DOUBLE:  # any cost above 0 will do
            return cost_at(far.rung)
        near, far = far, attempt(far.rung - stride, far) if far.lead > 0 else attempt(far.rung + stride)

    failing, reaching = (near, far) if far.lead > 0 else (far, near)
    is_smooth, repeats = True, 0
    while (width := reaching.rung - failing.rung) > 1:
        guess = failing.rung + width * failing.lead / (failing.lead - reaching.lead)
        if not is_smooth:
            # On a staircase, the step is where the two policies cost the same, if no other lies between.
            extra, saved = reaching.other_costs - failing.other_costs, failing.short - reaching.short
            is_usable = extra > 0 and saved > 0 and repeats < 3
            guess = math.log(usual * saved / extra, STEP) if is_usable else failing.rung + width / 2
        trial = attempt(min(max(round(guess), failing.rung + 1), reaching.rung - 1), reaching)
        is_smooth = abs(trial.lead) < abs((reaching if trial.lead > 0 else failing).lead) / 2
        failing, reaching = (failing, trial) if trial.lead > 0 else (trial, reaching)
        repeats = repeats + 1 if 2 * (reaching.rung - failing.rung) > width + 1 else 0
    return cost_at(reaching.rung)


def _log_odds(share: float) -> float:
    share = min(max(share, 1e-6), 1 - 1e-9)
    return math.log(share / (1 - share))


def _check_reachable(stages: Stages, target: float, stock: int) -> None:
    is_unbounded = any(getattr(demand, "high", 0) == math.inf for demand in stages.demands.distinct)
    if stages.terms.most < UNLIMITED:
        always = np.full(len(stages), max(stock, 0) + min(len(stages) * stages.terms.most, UNLIMITED // 2))
        rules = evaluation.min_max_rules(always, always + stages.terms.most, stages.demands.states)
        best = evaluation.reached(stages, rules, Start(stock, 0, stages.first_state)).fill_rate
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
