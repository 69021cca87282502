"""A study's results in a few rows, gathered one batch at a time: its summary and the tables beside it."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from obsinv.models.checks import Floats
from obsinv.research.studies.intervals import aggregated
from obsinv.research.studies.kinds import excess, excess_of, kind_named, result_columns, summary_measures
from obsinv.research.studies.study import Study, level_text

Batches = Iterable[pd.DataFrame]
# The column of the order of convergence, for each column of deviations.
ORDERS = {"deviation": "order", "policy_deviation": "policy_order"}
BOUNDED_BY_ONE = ("mean_fill_rate_high", "mean_service_level_high")


def columns_needed(study: Study) -> list[str]:
    bulky = ("reorder_points", "order_up_to", "optimum_source", "warning")
    return ["range", *(name for name in result_columns(study) if name not in bulky)]


def summarize(study: Study, batches: Batches) -> pd.DataFrame:
    """A row for each range, combination, and n or policy, with the kind's measures."""
    measures = summary_measures(study)
    keys = ["range", "case", *(name for name in ("n", "policy") if name in result_columns(study))]
    measured = (
        batch[keys].assign(**{name: of(batch) for name, (_, of) in measures.items()})
        for batch in _with_cases(study, batches)
    )
    statistics = {name: statistic for name, (statistic, _) in measures.items()}
    summary = aggregated(measured, keys, statistics, keep_sign=True)
    for name in summary.columns.intersection(BOUNDED_BY_ONE):
        summary[name] = summary[name].clip(upper=1)
    for name, (part, whole) in kind_named(study.model).ratios.items():
        summary[name] = summary[part] / summary[whole]
    return _with_levels(study, summary)


def comparisons(study: Study, batches: Batches) -> pd.DataFrame:
    """Each policy's excess less that of every policy before it, paired by instance."""
    pairs = [(policy, against) for against, policy in combinations(study.policies, 2)]
    pairs.sort(key=lambda pair: study.policies.index(pair[0]))

    def differences() -> Iterator[pd.DataFrame]:
        for batch in _with_cases(study, batches):
            once = batch[kind_named(study.model).begins_instance(batch, study)]
            for pair, (policy, against) in enumerate(pairs):
                difference = excess_of(policy, once) - excess_of(against, once)
                yield once[["range", "case"]].assign(pair=pair, mean_difference=difference)

    table = aggregated(differences(), ["range", "case", "pair"], {"mean_difference": "mean"})
    table = table.iloc[np.lexsort([table.pair, table.case, table["range"].factorize()[0]])]
    own = [pairs[at] for at in table.pop("pair")]
    table.insert(2, "policy", [policy for policy, _ in own])
    table.insert(3, "against", [against for _, against in own])
    return _with_levels(study, table.reset_index(drop=True))


def convergence(study: Study, batches: Batches, summary: pd.DataFrame) -> pd.DataFrame:
    """The p for which c / nᵖ best fits the mean deviations, for each range and combination.

    The order is a weighted sum of the means' logarithms. Its interval is by the delta method: to first
    order, its error is the mean over the instances of that same sum of each one's deviations over the means.
    """
    orders = {name: order for name, order in ORDERS.items() if name in result_columns(study)}
    shape = -1, len(study.n)
    means = {name: summary[f"mean_{name}"].to_numpy().reshape(shape) for name in orders}
    weights = {name: np.array([_order_weights(study.n, row) for row in means[name]]) for name in orders}
    ranges = pd.Index(summary["range"].unique())

    def influences() -> Iterator[pd.DataFrame]:
        for batch in _whole_draws(_with_cases(study, batches), len(study.n)):
            found = batch[["range", "case"]][:: len(study.n)]
            group = ranges.get_indexer(found["range"]) * len(study.cases) + found.case.to_numpy()
            for name, order in orders.items():
                fitted = np.where(means[name] == 0, 1, np.abs(means[name]))
                relative = batch[name].to_numpy().reshape(shape) / means[name][group] - 1
                terms = weights[name][group] * (np.log(fitted)[group] + relative)
                found[order] = np.where(weights[name][group] == 0, 0, terms).sum(axis=1)
            yield found

    table = aggregated(influences(), ["range", "case"], dict.fromkeys(orders.values(), "mean"))
    for name, order in orders.items():
        is_unreliable = summary[f"mean_{name}_unreliable"].to_numpy().reshape(shape).any(axis=1)
        table[f"{order}_unreliable"] = is_unreliable & table[order].notna()
    return _with_levels(study, table)


def order_of_convergence(n: Iterable[int], deviations: Iterable[float]) -> float | None:
    """The p in deviation ≈ c / nᵖ, from the deviations that are not 0."""
    sizes = np.abs(list(deviations))
    order = _order_weights(list(n), sizes) @ np.log(np.where(sizes > 0, sizes, 1))
    return None if np.isnan(order) else float(order)


def _order_weights(n: list[int], deviations: Floats) -> Floats:
    """The weights of the deviations' logarithms in a least-squares fit of the order. NaN if there is none."""
    known = np.abs(deviations) > 0
    if known.sum() < 2:
        return np.full(len(n), np.nan)
    centred = np.where(known, np.log(n) - np.log(n)[known].mean(), 0)
    return centred / -float(centred @ centred)


def effects(study: Study, batches: Batches) -> pd.DataFrame:
    """Each level's change in the optimal cost from its factor's first level, all else equal.

    A draw's changes are averaged over the other factors' levels first, so that each draw counts once.
    A factor that varies a policy cannot change the optimum, and is left out.
    """
    shape, repeats = [len(levels) for levels in study.factors.values()], len(study.n) or 1
    labels = [(factor, level) for factor, levels in study.factors.items() for level in levels]

    def changes() -> Iterator[pd.DataFrame]:
        for batch in _whole_draws(batches, len(study.cases) * repeats):
            finest = batch[repeats - 1 :: repeats]
            costs = finest[kind_named(study.model).cost].to_numpy(float).reshape(-1, len(study.cases))
            if study.n:  # a draw with an unknown optimum uses the costs of the scheme at the largest n
                schemes = finest.approx_cost.to_numpy().reshape(costs.shape)
                costs = np.where(np.isnan(costs).any(axis=1, keepdims=True), schemes, costs)
            by_level = []
            for axis, size in enumerate(shape, 1):
                along = np.moveaxis(costs.reshape(-1, *shape), axis, 1).reshape(len(costs), size, -1)
                with np.errstate(invalid="ignore"):
                    by_level.append(excess(along, along[:, :1]).mean(axis=2))
            ranges = finest["range"].to_numpy()[:: len(study.cases)]
            yield pd.DataFrame(
                {
                    "range": ranges.repeat(len(labels)),
                    "label": np.tile(np.arange(len(labels)), len(ranges)),
                    "mean_cost_change": np.hstack(by_level).ravel(),
                }
            )

    table = aggregated(changes(), ["range", "label"], {"mean_cost_change": "mean"}).drop(columns="instances")
    own = [labels[at] for at in table.pop("label")]
    # A factor's first level changes nothing, by definition.
    table["mean_cost_change_unreliable"] &= np.array(
        [level != study.factors[factor][0] for factor, level in own]
    )
    table.insert(1, "factor", [factor for factor, _ in own])
    table.insert(
        2, "level", pd.Series([None if level is None else level_text(level) for _, level in own], dtype="str")
    )
    return table[~table.factor.isin(study.policy_factors)].reset_index(drop=True)


def _with_cases(study: Study, batches: Batches) -> Iterator[pd.DataFrame]:
    """Add `case`, the number of each row's combination of levels."""
    last = -1
    for batch in batches:
        instances = last + kind_named(study.model).begins_instance(batch, study).cumsum()
        last = instances[-1]
        yield batch.assign(case=instances % len(study.cases))


def _with_levels(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Put a column for each factor in the place of `case`. A name that the table has gains `_level`."""
    levels = [study.levels(case) for case in table.pop("case")]
    for at, factor in enumerate(study.factors, 1):
        name = f"{factor}_level" if factor in table else factor
        table.insert(at, name, _level_column([own[factor] for own in levels]))
    return table


def _level_column(levels: list[Any]) -> pd.Series:
    """A column of numbers if every level is one, and else of text."""
    if all(isinstance(level, int | float | None) for level in levels):
        return (
            pd.Series(levels).convert_dtypes()
            if all(type(level) is not float for level in levels)
            else pd.Series(levels, dtype=float)
        )
    return pd.Series([None if level is None else level_text(level) for level in levels], dtype="str")


def _whole_draws(batches: Batches, size: int) -> Iterator[pd.DataFrame]:
    waiting = None
    for batch in batches:
        waiting = pd.concat([waiting, batch])
        if whole := len(waiting) // size * size:
            yield waiting[:whole]
            waiting = waiting[whole:]
