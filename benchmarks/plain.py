"""A plain periodic solve, as every release can do it. Run alone, it prints the small case's time and cost."""

import numpy as np

from benchmarks.timing import BACKLOG, HOLDING, PERIODS, SMALL, SURVIVAL, UNIT, Case, timed
from obsinv import PeriodicModel

ENDS = -np.diff(SURVIVAL ** np.arange(PERIODS), append=0)


def our_cost(case: Case) -> float:
    model = PeriodicModel(
        case.demand, ENDS, setup_cost=case.setup, unit_cost=UNIT, holding_cost=HOLDING, backlog_cost=BACKLOG
    )
    return model.solve().cost()


if __name__ == "__main__":
    our_cost(SMALL)  # to compile
    print(*timed(lambda: our_cost(SMALL)))
