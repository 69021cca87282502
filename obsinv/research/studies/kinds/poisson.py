"""Poisson demand in continuous time: does the paper's scheme converge there too?"""

import math
from collections.abc import Iterator, Sequence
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
from obsinv.research.studies.policies import measured
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

FAR_HORIZON = 1e-9
OUTPUTS = [
    Output("n", meaning="The scheme's periods to a unit of time.", type=WHOLE),
    Output("approx_cost", MONEY, "The optimal cost in the scheme's own model of periods."),
    Output("optimal_cost", MONEY, "The least expected cost in continuous time."),
    Output("deviation", SHARE, "How far the scheme's own cost lies over that."),
    Output("policy_cost", MONEY, "What the scheme's policy truly costs in continuous time.", release=4),
    Output("policy_deviation", SHARE, "How far that lies over the optimal cost.", release=4),
]


def _costs(row: Row) -> dict[str, float]:
    return {name: row[name] for name in ("demand_rate", *COSTS)} | {"holding_cost": holding_cost_of(row)}


def build(row: Row, n: Sequence[int]) -> list[PeriodicModel]:
    return [poisson.scheme(lifetime_of(row), one, **_costs(row)) for one in n]


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    from obsinv.models.steady import poisson_stepping

    def results(row: Row) -> Iterator[Row]:
        life, costs = lifetime_of(row), _costs(row)
        rate = exponential_rate(life, FAR_HORIZON)
        optimum = (
            poisson.exponential_optimum(rate, **costs) if rate else poisson_stepping.optimum(life, **costs)
        )
        for n, model in zip(study.n, build(row, study.n), strict=True):
            policy = model.solve()
            own = policy.cost()
            true = poisson_stepping.cost_of_levels(life, policy.reorder_points, policy.order_up_to, **costs)
            found = {"n": n, "approx_cost": own, "optimal_cost": optimum, "policy_cost": true}
            found |= {
                "deviation": float(excess(own, optimum)),
                "policy_deviation": float(excess(true, optimum)),
            }
            found |= measured(study, model, policy)
            yield {name: None if math.isnan(value) else value for name, value in found.items()}

    return each(instances, study, results, types_of(OUTPUTS) | dict.fromkeys(study.measure_names, "float64"))


def seconds(row: Row, study: Study) -> float:
    """A rough time, from the steps through time and the stock levels in each."""
    steps = row["horizon"] * (sum(study.n) + row["demand_rate"] * (2 + len(study.n)))
    return float(2e-3 * (1 + len(study.n)) + 1e-7 * steps * (30 + row["demand_rate"]))


KIND = Kind(
    name="poisson",
    about="Poisson demand. The cost is the optimal value of the scheme's periodic model. Deviation is its "
    "share over the optimum in continuous time, and policy deviation that of what the scheme's policy truly "
    "costs there.",
    build=build,
    seconds=seconds,
    solve=solve,
    outputs=OUTPUTS,
    summary=SCHEME_MEASURES
    | {
        "mean_policy_cost": ("mean", lambda results: results.policy_cost),
        "mean_policy_deviation": ("mean", lambda results: results.policy_deviation),
        "max_policy_deviation": ("max", lambda results: results.policy_deviation),
    },
    figures=("convergence",),
    model=lambda row, n: build(row, n[:1])[0],
    max_periods=MAX_PERIODS,
)
