"""Random demand: the optimal policy, and what the two shortcuts add to its cost."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from obsinv.items import rows
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.periodic.policy import whole_stock
from obsinv.models.steady.shortcuts import periodic_cost
from obsinv.studies.kinds import SHORTCUT_MEASURES, Kind, each
from obsinv.studies.study import Row

SHORTCUTS = {"ignore_cost": pa.float64(), "surcharge_cost": pa.float64()}
OPTIMUM = {
    "optimal_cost": pa.float64(),
    "reorder_points": pa.list_(pa.int64()),
    "order_up_to": pa.list_(pa.int64()),
    "is_min_max": pa.bool_(),
    "write_off": pa.float64(),
    "fill_rate": pa.float64(),
}


def build(row: Row, n: Sequence[int] = ()) -> PeriodicModel:
    model = rows.periodic_model(row)
    whole_stock(model._stages, row["stock"])
    return model


def shortcuts(row: Row) -> list[Row]:
    model = build(row)
    return [
        {name: periodic_cost(model, row["stock"], surcharge=name == "surcharge_cost") for name in SHORTCUTS}
    ]


def optimum(row: Row) -> list[Row]:
    model = build(row)
    policy = model.solve()
    outcome = model.evaluate(policy, row["stock"])
    return [
        {
            "optimal_cost": policy.cost(row["stock"]),
            "reorder_points": policy.reorder_points,
            "order_up_to": policy.order_up_to,
            "is_min_max": policy.is_min_max,
            "write_off": outcome.write_off,
            "fill_rate": outcome.fill_rate,
        }
    ]


def seconds(row: Row, n: Sequence[int]) -> float:
    return float(2e-3 + 4e-4 * row["horizon"])


def example(row: Row) -> pd.DataFrame:
    """The optimal levels by period, and the chance of reaching each."""
    model = build(row)
    policy, periods = model.solve(), np.arange(int(row["horizon"]))
    return pd.DataFrame(
        {
            "period": periods + 1,
            "s": np.array(policy.reorder_points, dtype=float),
            "S": np.array(policy.order_up_to, dtype=float),
            "survival": model.lifetime.survival(periods),
        }
    )


KIND = Kind(
    about="Random demand, reviewed each period. The cost is that of the optimal policy. "
    "Excess is the share that a shortcut adds to it.",
    takes=lambda row: (rows.RANDOM, "a periodic study"),
    build=build,
    seconds=seconds,
    stages={
        "solve": partial(each, solve=shortcuts, columns=SHORTCUTS),
        "optimum": partial(each, solve=optimum, columns=OPTIMUM),
    },
    columns=(*OPTIMUM, *SHORTCUTS),
    summary={
        "mean_cost": ("mean", lambda results: results.optimal_cost),
        **SHORTCUT_MEASURES,
        "mean_write_off": ("mean", lambda results: results.write_off),
        "mean_fill_rate": ("mean", lambda results: results.fill_rate),
        "min_max_instances": ("sum", lambda results: results.is_min_max),
    },
    figures=("shortcuts", "levels"),
    example=example,
)
