"""Poisson demand in continuous time: does the paper's scheme converge there too?"""

from collections.abc import Sequence
from functools import partial

import pyarrow as pa

from obsinv.items import rows
from obsinv.models.checks import MAX_PERIODS
from obsinv.models.periodic.model import COSTS, PeriodicModel
from obsinv.models.steady import poisson
from obsinv.models.steady.closed_forms import exponential_rate
from obsinv.studies.kinds import SCHEME_MEASURES, Kind, each
from obsinv.studies.study import Row, Study

FAR_HORIZON = 1e-9
TAKES = rows.STEADY | {"backlog_cost": rows.REQUIRED}


def _costs(row: Row) -> dict[str, float]:
    return {name: row[name] for name in ("demand_rate", *COSTS)}


def build(row: Row, n: Sequence[int]) -> list[PeriodicModel]:
    return [poisson.scheme(rows.lifetime_of(row), one, **_costs(row)) for one in n]


def solve(instances: pa.Table, study: Study) -> pa.Table:
    def values(row: Row) -> list[Row]:
        models = zip(study.n, build(row, study.n), strict=True)
        return [{"n": n, "approx_cost": model.solve().cost()} for n, model in models]

    return each(instances, study, values, {"n": pa.int64(), "approx_cost": pa.float64()})


def optimum(row: Row) -> list[Row]:
    rate = exponential_rate(rows.lifetime_of(row), FAR_HORIZON)
    return [{"optimal_cost": rate and poisson.exponential_optimum(rate, **_costs(row))}]


KIND = Kind(
    about="Poisson demand. The cost is the optimal value of the scheme's periodic model. Deviation is its "
    "share over the exact optimum, which is known for an exponential life with a far horizon.",
    takes=lambda row: (TAKES, "a poisson study (it starts with no stock)"),
    build=build,
    seconds=lambda row, n: float(1e-3 * len(n) + 4e-6 * row["horizon"] * sum(n)),
    stages={"solve": solve, "optimum": partial(each, solve=optimum, columns={"optimal_cost": pa.float64()})},
    columns=("n", "approx_cost", "optimal_cost", "deviation"),
    summary=SCHEME_MEASURES,
    figures=("convergence",),
    max_periods=MAX_PERIODS,
)
