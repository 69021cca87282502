"""Choose the exact method for a model, and say what it would take."""

from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import NATURAL, is_list, show
from obsinv.models.periodic.lost_sales import last_time_buy, recursion
from obsinv.models.periodic.lost_sales.optimum import Optimum, SolveSize
from obsinv.models.periodic.stages import Stages


def nothing_due(stages: Stages) -> tuple[int, ...]:
    return (0,) * (stages.lead_time - 1)


def read_pipeline(stages: Stages, arriving: Any) -> tuple[int, ...]:
    """Check a user's list of the units due 1, 2, … periods from now, and pad it to the lead time."""
    if not is_list(arriving):
        raise InputError(
            f"arriving must be a list of the units due in each period; got {show(arriving)}", "arriving"
        )
    due = [int(NATURAL.check(f"arriving[{at}]", units)) for at, units in enumerate(arriving)]
    slots = stages.lead_time - 1
    if stages.lead_time > len(stages):  # the last slot holds all that would come too late
        due = [*due[: slots - 1], sum(due[slots - 1 :])]
    if any(due[slots:]):
        raise InputError(
            f"arriving has units due {len(np.trim_zeros(due, 'b'))} periods from now, but with a lead_time "
            f"of {stages.lead_time} all earlier orders are due within {slots}. Count what arrives now as "
            "stock",
            "arriving",
        )
    return (*due, *nothing_due(stages))[:slots]


def solve(stages: Stages, stock: int = 0, due: tuple[int, ...] | None = None) -> Optimum:
    """Solve the model. The optimum answers soonest for states that follow from this stock and pipeline."""
    method = last_time_buy.LastTimeBuy if _has_one_order(stages) else recursion.Recursion
    return method(stages, stock, nothing_due(stages) if due is None else due)


def size_of(stages: Stages, top: int, stock: int, due: tuple[int, ...]) -> SolveSize:
    if _has_one_order(stages):
        return last_time_buy.size_of(stages, max(top, stock + sum(due)))
    return recursion.size_of(stages, top, recursion.Origin(0, stock, due))


def _has_one_order(stages: Stages) -> bool:
    """Whether no order after today's is allowed, or could arrive."""
    return stages.terms.last_order == 0 or stages.costs.useful_periods <= 1
