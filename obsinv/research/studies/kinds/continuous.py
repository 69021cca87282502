"""Steady demand: the paper's scheme and other policies, against the true optimum."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.outputs import MONEY, SHARE, TEXT, WHOLE, Output
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.row_model import steady_model
from obsinv.items.rows import PAPER_LIFETIMES, Row, is_paper_lifetime
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.steady import closed_forms, shortcuts
from obsinv.models.steady.model import scheme_periods, stock_over_time
from obsinv.research.studies.kinds import (
    EXCESS,
    SCHEME_MEASURES,
    WORST_EXCESS,
    Kind,
    Series,
    excess,
    naming,
    reporting,
)
from obsinv.research.studies.policies import costs_of, measured
from obsinv.research.studies.study import SHORTCUTS, Study

if TYPE_CHECKING:
    import pyarrow as pa

# If fewer than this share survive to the horizon, an exponential life costs what it would with no horizon.
FAR_HORIZON = 1e-12
TOLERANCE = 1e-4  # of the lower bound, as in `ContinuousModel.solve`
OUTPUTS = [
    Output("n", meaning="The scheme's periods to a unit of time.", type=WHOLE),
    Output("approx_cost", MONEY, "What the scheme's orders truly cost."),
    Output("optimal_cost", MONEY, "The least expected cost."),
    Output("deviation", SHARE, "What the scheme adds to the optimal cost."),
    Output("optimum_source", meaning="closed_form or numerical.", type=TEXT),
    Output("lower_bound", MONEY, "A cost that no plan can beat."),
]


class Batch(NamedTuple):
    """Instances and their results as arrays, each in the unit of time that its lifetime has.

    `buying` is the unit cost times the demand rate, and `holding` is the holding cost times that rate.
    """

    periods: Ints  # of the scheme, with a column for each n
    setup: Floats
    buying: Floats
    holding: Floats
    optimum: Floats  # NaN until it is known
    bound: Floats  # NaN where the optimum has a closed form
    schemes: Floats
    shortcuts: Floats


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    """Solve the instances in groups that share a survival curve.

    With the horizon as the unit of time, each of the paper's lifetimes is one curve for all instances.
    """
    import pyarrow as pa

    paper = _paper_lifetimes(instances)
    is_paper = np.logical_or(*paper.values())
    horizon = np.array(instances["horizon"], dtype=float)
    unit = horizon if study.shared.get("unit") == "horizon" else np.where(is_paper, horizon, 1.0)
    names = [name for name in study.policies if name in SHORTCUTS]
    batch = _batch(instances, study, paper, unit, len(names))

    own = [*(f"{name}_cost" for name in study.policies if name not in SHORTCUTS), *study.measure_names]
    costs = {column: np.empty(len(instances)) for column in own}

    groups = _by_lifetime(instances, unit, is_paper)
    for (life_row, places), _ in zip(groups, reporting(len(groups), study), strict=True):
        try:
            _solve_group(lifetime_of(life_row | study.shared), batch, places, names)
        except InputError:  # find which of them it was
            for place, row in zip(places, instances.take(places).to_pylist(), strict=True):
                with naming(row):
                    lifetime_of(row | study.shared)
                    _solve_group(lifetime_of(life_row | study.shared), batch, np.array([place]), names)
            raise
        for at in reporting(len(places) if own else 0, study):  # The group's survival curve is still cached.
            with naming(row := instances.slice(places[at], 1).to_pylist()[0]):
                for column, value in _one_by_one(row | study.shared, study).items():
                    costs[column][places[at]] = value

    costs |= {f"{name}_cost": batch.shortcuts[:, at] for at, name in enumerate(names)}
    is_numerical = ~np.isnan(batch.bound)
    once = {
        "optimal_cost": batch.optimum,
        "lower_bound": np.where(is_numerical, batch.bound, batch.optimum),
        **costs,
    }
    sources = pa.array(["closed_form", "numerical"]).take(is_numerical.astype(np.int8).repeat(len(study.n)))
    return pa.table(
        {
            "n": np.tile(study.n, len(instances)),
            "approx_cost": batch.schemes.ravel(),
            "deviation": excess(batch.schemes, batch.optimum[:, None]).ravel(),
            "optimum_source": sources,
            **{name: values.repeat(len(study.n)) for name, values in once.items()},
        }
    )


def _one_by_one(row: Row, study: Study) -> Row:
    """Compute the measures, and the costs of all policies but the shortcuts, on the instance's own model."""
    model = steady_model(row)
    costs = costs_of([policy for policy in study.policies if policy not in SHORTCUTS], model, row, study)
    return costs | (measured(study, model, model.solve()) if study.measures else {})


def _batch(
    instances: "pa.Table", study: Study, paper: dict[str, np.ndarray], unit: Floats, policies: int
) -> Batch:
    names = "horizon", "setup_cost", "unit_cost", "holding_cost", "holding_rate", "demand_rate"
    horizon, setup, price, holding, share, rate = (np.array(instances[name], dtype=float) for name in names)
    buying, holding = price * rate, np.where(np.isnan(share), holding, share * price) * rate
    optimum = np.select(
        [paper["deterministic"], paper["uniform"] & (holding == 0)],
        [
            closed_forms.certain_life(horizon, setup, buying, holding),
            closed_forms.uniform_life(horizon, setup, buying),
        ],
        np.nan,
    )
    periods = np.column_stack([scheme_periods(horizon, n) for n in study.n]).astype(np.int64)
    empty = np.full(len(unit), np.nan), np.empty(periods.shape), np.empty((len(unit), policies))
    return Batch(periods, setup, buying * unit, holding * unit**2, optimum, *empty)


def _solve_group(life: Lifetime, batch: Batch, places: Ints, names: Sequence[str]) -> None:
    """Fill in the results of instances that share a lifetime."""
    from obsinv.models.steady.kernels import scheme_costs
    from obsinv.models.steady.optimum import optimal_plan

    curve, periods = curve_of(life), batch.periods[places]
    rates = batch.setup[places], batch.buying[places], batch.holding[places]
    work = np.empty(3 * (periods.max() + 1))
    batch.schemes[places] = scheme_costs(curve, life.horizon, periods, *rates, work)
    for at, name in enumerate(names):
        batch.shortcuts[places, at] = shortcuts.costs_in_bulk(name, life, *rates)
    if rate := closed_forms.exponential_rate(life, FAR_HORIZON):
        batch.optimum[places] = closed_forms.exponential_life(rate, *rates)
    for place in places[np.isnan(batch.optimum[places])].tolist():
        own = float(batch.setup[place]), float(batch.buying[place]), float(batch.holding[place])
        _, cost, bound = optimal_plan(curve, 0.0, *own, TOLERANCE)
        batch.optimum[place], batch.bound[place] = cost, min(bound, cost)


def _lifetime_columns(instances: "pa.Table") -> list[str]:
    return [name for name in instances.column_names if name.startswith("lifetime_") or name == "drops"]


def _paper_lifetimes(instances: "pa.Table") -> dict[str, np.ndarray]:
    """Which instances have each of the paper's two lifetimes."""
    import pyarrow.compute as pc

    bare = np.all([instances[name].is_null() for name in _lifetime_columns(instances)], axis=0)
    return {name: bare & np.array(pc.equal(instances["lifetime"], name)) for name in PAPER_LIFETIMES}


def _by_lifetime(instances: "pa.Table", unit: Floats, is_paper: np.ndarray) -> list[tuple[Row, Ints]]:
    """Each distinct lifetime, with the instances that have it."""
    import pyarrow as pa

    keys = {name: instances[name] for name in ("lifetime", *_lifetime_columns(instances))}
    horizon, age = (instances[name].to_numpy() / unit for name in ("horizon", "age"))
    keys |= {"horizon": horizon, "age": np.where(is_paper, 0, age)}
    groups = pa.table(keys | {"at": np.arange(len(unit))}).group_by(list(keys), use_threads=False)
    return [
        (group, np.array(group.pop("at_list"))) for group in groups.aggregate([("at", "list")]).to_pylist()
    ]


def seconds(row: Row, study: Study) -> float:
    is_closed = is_paper_lifetime(row) and (row["lifetime"] == "deterministic" or row["holding_cost"] == 0)
    own = sum(policy not in SHORTCUTS for policy in study.policies) + bool(study.measures)
    return float((2e-6 if is_closed else 1e-3) + 1e-3 * own + 3e-8 * row["horizon"] * sum(study.n))


def example(rows: Sequence[Row]) -> tuple[Row, Series]:
    """The optimal stock over time, and the survival, of the median instance that reorders."""
    solved = [(row, steady_model(row).solve()) for row in rows]
    solved = [(row, plan) for row, plan in solved if len(plan.order_times) > 1] or solved
    row, plan = sorted(solved, key=lambda pair: (len(pair[1].order_times), pair[1].cost))[len(solved) // 2]
    stock_time, stock = stock_over_time(plan)
    times = np.linspace(0, math.nextafter(row["horizon"], 0), 500)
    return row, {
        "stock_time": stock_time,
        "stock": stock,
        "time": times,
        "survival": lifetime_of(row).survival(times),
    }


KIND = Kind(
    name="continuous",
    about="Steady demand. The cost is that of the paper's scheme with n periods to a unit of time. "
    "Deviation and excess are shares over the true optimum.",
    build=lambda row, n: steady_model(row),
    seconds=seconds,
    solve=solve,
    outputs=OUTPUTS,
    summary=SCHEME_MEASURES | EXCESS | WORST_EXCESS,
    figures=("convergence", "shortcuts", "stock"),
    model=lambda row, n: steady_model(row),
    example=example,
)
