"""Poisson demand in continuous time: does the paper's scheme converge there too?"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from obsinv.items.item import holding_cost_of
from obsinv.items.outputs import MONEY, SHARE, WHOLE, Output, types_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.rows import Row
from obsinv.models.checks import MAX_PERIODS
from obsinv.models.periodic.model import COSTS, PeriodicModel
from obsinv.models.steady import poisson
from obsinv.models.steady.closed_forms import exponential_rate
from obsinv.research.studies.kinds import SCHEME_MEASURES, Kind, each, excess
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

FAR_HORIZON = 1e-9
OUTPUTS = [
    Output("n", meaning="The scheme's periods to a unit of time.", type=WHOLE),
    Output("approx_cost", MONEY, "The optimal cost in the scheme's own model of periods."),
    Output("optimal_cost", MONEY, "The least expected cost in continuous time."),
    Output("deviation", SHARE, "How far the scheme's own cost lies over that."),
]


def _costs(row: Row) -> dict[str, float]:
    return {name: row[name] for name in ("demand_rate", *COSTS)} | {"holding_cost": holding_cost_of(row)}


def build(row: Row, n: Sequence[int]) -> list[PeriodicModel]:
    return [poisson.scheme(lifetime_of(row), one, **_costs(row)) for one in n]


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    def results(row: Row) -> list[Row]:
        costs = [model.solve().cost() for model in build(row, study.n)]
        found: list[Row] = [{"n": n, "approx_cost": cost} for n, cost in zip(study.n, costs, strict=True)]
        if rate := exponential_rate(lifetime_of(row), FAR_HORIZON):
            optimum = poisson.exponential_optimum(rate, **_costs(row))
            for one in found:
                one |= {"optimal_cost": optimum, "deviation": float(excess(one["approx_cost"], optimum))}
        return found

    return each(instances, study, results, types_of(OUTPUTS))


KIND = Kind(
    name="poisson",
    about="Poisson demand. The cost is the optimal value of the scheme's periodic model. Deviation is its "
    "share over the exact optimum, which is known for an exponential life with a far horizon.",
    build=build,
    seconds=lambda row, study: float(4e-4 * len(study.n) + 2e-6 * row["horizon"] * sum(study.n)),
    solve=solve,
    outputs=OUTPUTS,
    summary=SCHEME_MEASURES,
    figures=("convergence",),
    max_periods=MAX_PERIODS,
)
