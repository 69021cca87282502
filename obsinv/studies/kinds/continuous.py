"""Steady demand: the paper's scheme and the two shortcuts, against the true optimum."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from obsinv.errors import InputError
from obsinv.items import rows
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.steady import closed_forms
from obsinv.models.steady.model import scheme_periods
from obsinv.models.steady.shortcuts import steady_cost
from obsinv.studies.kinds import SCHEME_MEASURES, SHORTCUT_MEASURES, Kind, each, naming
from obsinv.studies.study import Row, Study

# Below this share at the horizon, an exponential life costs what it would with no horizon.
FAR_HORIZON = 1e-12


def solve(instances: pa.Table, study: Study) -> pa.Table:
    costs = np.empty((len(instances), len(study.n) + 2))
    horizon, setup, buying, holding = _rates(instances)
    for life_row, at, unit in _by_lifetime(instances, study):
        arrays = horizon[at], setup[at], buying[at] * unit, holding[at] * unit**2
        try:
            costs[at] = _costs(rows.lifetime_of(life_row), study.n, *arrays)
        except InputError:  # find which of them it was
            for one, row in enumerate(instances.take(at).to_pylist()):
                with naming(row):
                    _costs(
                        rows.lifetime_of(row | study.shared), study.n, *_rates(instances.slice(at[one], 1))
                    )
            raise
    return pa.table(
        {
            "n": np.tile(study.n, len(costs)),
            "approx_cost": costs[:, :-2].ravel(),
            "ignore_cost": costs[:, -2].repeat(len(study.n)),
            "surcharge_cost": costs[:, -1].repeat(len(study.n)),
        }
    )


def _costs(
    life: Lifetime, n: Sequence[int], horizon: Floats, setup: Floats, buying: Floats, holding: Floats
) -> Floats:
    """A column for the scheme at each n, and one for each shortcut."""
    from obsinv.models.steady.kernels import scheme_costs

    periods = [scheme_periods(horizon, one).astype(np.int64) for one in n]
    work = np.empty(3 * (np.max(periods) + 1))
    schemes = [
        scheme_costs(life._curve, life.horizon, count, setup, buying, holding, work) for count in periods
    ]
    return np.column_stack(
        [*schemes, *(steady_cost(life, setup, buying, holding, surcharge=on) for on in (False, True))]
    )


def _rates(instances: pa.Table) -> tuple[Floats, Floats, Floats, Floats]:
    """H, K, a·μ and h·μ."""
    names = "horizon", "setup_cost", "unit_cost", "holding_cost", "demand_rate"
    horizon, setup, unit, holding, rate = (np.array(instances[name], dtype=float) for name in names)
    return horizon, setup, unit * rate, holding * rate


def _paper_lifetimes(instances: pa.Table) -> dict[str, np.ndarray]:
    """Which instances have each of the paper's two lifetimes."""
    frame = instances.select(
        [name for name in instances.column_names if name.startswith("lifetime")]
    ).to_pandas()
    bare = frame.drop(columns="lifetime").isna().all(axis=1)
    return {name: (bare & (frame.lifetime == name)).to_numpy() for name in rows.PAPER_LIFETIMES}


def _by_lifetime(instances: pa.Table, study: Study) -> Iterator[tuple[Row, Ints, Floats]]:
    """Each distinct lifetime, the instances that have it, and the unit of time that it has for each.

    Measured in horizons, many lifetimes are one, so a million instances can share a curve.
    """
    paper = np.logical_or(*_paper_lifetimes(instances).values())
    horizon, age = instances["horizon"].to_numpy(), instances["age"].to_numpy()
    unit = np.where(paper | (study.shared.get("unit") == "horizon"), horizon, 1.0)
    keys = {name: instances[name] for name in instances.column_names if name.startswith("lifetime")}
    keys |= {"horizon": horizon / unit, "age": np.where(paper, 0, age / unit)}
    groups = pa.table(keys | {"at": np.arange(len(unit))}).group_by(list(keys), use_threads=False)
    for group in groups.aggregate([("at", "list")]).to_pylist():
        at = np.array(group.pop("at_list"))
        yield group | study.shared, at, unit[at]


def optimum(instances: pa.Table, study: Study) -> pa.Table:
    horizon, setup, buying, holding = _rates(instances)
    paper = _paper_lifetimes(instances)
    cost = np.select(
        [paper["deterministic"], paper["uniform"] & (holding == 0)],
        [
            closed_forms.certain_life(horizon, setup, buying, holding),
            closed_forms.uniform_life(horizon, setup, buying),
        ],
        np.nan,
    )
    bound, rest = cost.copy(), np.flatnonzero(np.isnan(cost))
    numerical = np.zeros(len(cost), bool)
    columns = {"cost": pa.float64(), "bound": pa.float64(), "numerical": pa.bool_()}
    cost[rest], bound[rest], numerical[rest] = each(
        instances.take(rest), study, _one_optimum, columns
    ).columns
    source = pa.array(["closed_form", "numerical"]).take(numerical.astype(np.int8))
    return pa.table({"optimal_cost": cost, "optimum_source": source, "lower_bound": bound})


def _one_optimum(row: Row) -> list[Row]:
    model = rows.steady_model(row)
    if rate := closed_forms.exponential_rate(model.lifetime, FAR_HORIZON):
        cost = float(closed_forms.exponential_life(rate, *np.array(model._rates)))
        if not np.isnan(cost):
            return [{"cost": cost, "bound": cost, "numerical": False}]
    plan = model.solve()
    return [{"cost": plan.cost, "bound": plan.lower_bound, "numerical": True}]


def seconds(row: Row, n: Sequence[int]) -> float:
    closed = rows.is_paper_lifetime(row) and (row["lifetime"] == "deterministic" or row["holding_cost"] == 0)
    return float((3e-6 if closed else 4e-3) + 3e-8 * row["horizon"] * sum(n))


def example(row: Row) -> pd.DataFrame:
    """The optimal stock over time while the item lives, and its chance of doing so."""
    model = rows.steady_model(row)
    plan, life = model.solve(), model.lifetime
    runs_out = plan.order_times + plan.quantities / model.demand_rate
    times = np.linspace(0, np.nextafter(life.horizon, 0), 500)
    shelf = {
        "time": np.column_stack([plan.order_times, runs_out]).ravel(),
        "stock": np.column_stack([plan.quantities, 0 * runs_out]).ravel(),
    }
    return pd.concat([pd.DataFrame(shelf), pd.DataFrame({"time": times, "survival": life.survival(times)})])


KIND = Kind(
    about="Steady demand. The cost is that of the paper's scheme with n periods to a unit of time. "
    "Deviation and excess are shares over the true optimum.",
    takes=lambda row: (rows.STEADY, "a continuous study (steady demand; it starts with no stock)"),
    build=lambda row, n: rows.steady_model(row),
    seconds=seconds,
    stages={"solve": solve, "optimum": optimum},
    columns=(
        *("n", "approx_cost", "optimal_cost", "deviation"),
        *("optimum_source", "lower_bound", "ignore_cost", "surcharge_cost"),
    ),
    summary=SCHEME_MEASURES | SHORTCUT_MEASURES,
    figures=("convergence", "shortcuts", "stock"),
    example=example,
)
