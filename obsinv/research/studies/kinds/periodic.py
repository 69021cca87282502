"""Random demand: the optimal policy, and what other policies add to its cost."""

from collections.abc import Sequence
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from obsinv.items.outputs import FLAG, MONEY, SHARE, UNITS, Output, types_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.row_model import periodic_model, served_model
from obsinv.items.rows import Row
from obsinv.research.studies.kinds import EXCESS, WORST_EXCESS, Kind, Series, each, result_columns
from obsinv.research.studies.policies import costs_of, measured
from obsinv.research.studies.study import CLAIRVOYANT, Study

if TYPE_CHECKING:
    import pyarrow as pa

OUTPUTS = [
    Output("optimal_cost", MONEY, "The least expected cost."),
    Output("reorder_points", UNITS, "By period, the highest stock at which the optimum orders.", "levels"),
    Output("order_up_to", UNITS, "By period, the level that the order from there reaches.", "levels"),
    Output("is_min_max", meaning="Whether those two levels are the whole policy.", type=FLAG),
    Output("write_off", UNITS, "The expected stock when the life ends."),
    Output("fill_rate", SHARE, "The demand that is served at once from stock."),
    Output("service_level", SHARE, "The same, from the first period that an order can reach.", release=2),
]


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    def results(row: Row) -> list[Row]:
        model, stock = served_model(row), row["stock"]
        best = model.solve()
        outcome = model.evaluate(best, stock)
        found = {
            "optimal_cost": outcome.cost,
            "reorder_points": best.reorder_points,
            "order_up_to": best.order_up_to,
            "is_min_max": best.is_min_max,
            "write_off": outcome.write_off,
            "fill_rate": outcome.fill_rate,
            "service_level": outcome.service_level,
            "implied_backlog_cost": None if row["service_target"] is None else model.backlog_cost,
        }
        return [found | costs_of(study.policies, model, row, study) | measured(study, model, best)]

    numbers = dict.fromkeys([*result_columns(study), "implied_backlog_cost"], "float64")
    return each(instances, study, results, numbers | types_of(OUTPUTS))


def solves_seconds(row: Row, solves: int) -> float:
    """A rough time for so many solves and evaluations, from the periods and the spread of demand."""
    mean = row.get("demand_mean") or row.get("demand_rate") or 5
    band = 30 + 3 * (1 + (row.get("lead_time") or 0)) * mean + 10 * (row.get("demand_sd") or 0)
    band *= 3 if row.get("capacity") or row.get("last_order") is not None else 1
    states = (5 if row.get("demand_uncertainty") else 1) * (3 if row.get("demand") == "states" else 1)
    solves += 10 if row.get("service_target") else 0
    return float(2e-4 + solves * (1e-4 + row["horizon"] * states * (1e-6 + 5e-8 * band)))


def seconds(row: Row, study: Study) -> float:
    """Estimate an instance's time. The clairvoyant may need a solve for each length of life."""
    varies = row.get("last_order") is not None or row.get("demand_trend") or row.get("demand_uncertainty")
    lives = int(row["horizon"]) if varies and CLAIRVOYANT in study.policies else 0
    return solves_seconds(row, 1 + len(study.policies) + lives)


def example(rows: Sequence[Row]) -> tuple[Row, Series]:
    """The optimal levels by period, and the chance of reaching each, of the median instance that orders."""
    ordering = [row for row in rows if any(point is not None for point in row["reorder_points"])] or rows
    row = sorted(ordering, key=itemgetter("optimal_cost"))[len(ordering) // 2]
    periods = np.arange(int(row["horizon"]))
    levels = {
        "s": np.array(row["reorder_points"], dtype=float),
        "S": np.array(row["order_up_to"], dtype=float),
    }
    return row, levels | {"period": periods + 1.0, "survival": lifetime_of(row).survival(periods)}


KIND = Kind(
    name="periodic",
    about="Random demand, reviewed each period. The cost is that of the optimal policy. "
    "A policy's excess is the share that it adds to that.",
    build=lambda row, n: periodic_model(row),
    seconds=seconds,
    solve=solve,
    outputs=OUTPUTS,
    summary={
        "mean_cost": ("mean", lambda results: results.optimal_cost),
        **EXCESS,
        "mean_write_off": ("mean", lambda results: results.write_off),
        "mean_fill_rate": ("mean", lambda results: results.fill_rate),
        "min_max_instances": ("sum", lambda results: results.is_min_max),
        **WORST_EXCESS,
        "mean_service_level": ("mean", lambda results: results.service_level),
    },
    figures=("shortcuts", "levels"),
    model=lambda row, n: served_model(row),
    example=example,
)
