"""A study's results in a few rows, gathered one batch at a time: its summary, and a sweep's effects."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from obsinv.research.studies.kinds import excess, kind_named, result_columns, summary_measures
from obsinv.research.studies.study import Study, level_text


def columns_needed(study: Study) -> list[str]:
    bulky = ("reorder_points", "order_up_to", "optimum_source", "warning")
    return ["range", *(name for name in result_columns(study) if name not in bulky)]


def summarize(study: Study, batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A row for each range, combination, and n or policy. `<name>_low` and `_high` bound a mean at 95%."""
    kind, measures = kind_named(study.model), summary_measures(study)
    keys = ["range", "case", *(name for name in ("n", "policy") if name in result_columns(study))]

    def measured() -> Iterator[pd.DataFrame]:
        last = -1
        for batch in batches:
            instances = last + kind.begins_instance(batch, study).cumsum()
            cases, last = instances % len(study.cases), instances[-1]
            yield batch.assign(case=cases)[keys].assign(
                **{name: of(batch) for name, (_, of) in measures.items()}
            )

    summary = _gathered(measured(), keys, {name: statistic for name, (statistic, _) in measures.items()})
    for name, (part, whole) in kind.ratios.items():
        summary[name] = summary[part] / summary[whole]
    levels = [study.levels(case) for case in summary.pop("case")]
    for at, factor in enumerate(study.factors, 1):
        summary.insert(at, factor, _level_column([own[factor] for own in levels]))
    return summary


def effects(study: Study, batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Each level's change in the optimal cost from its factor's first level, all else equal.

    A draw's changes are averaged over the other factors' levels first, so that each draw counts once.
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

    table = _gathered(changes(), ["range", "label"], {"mean_cost_change": "mean"}).drop(columns="instances")
    own = [labels[at] for at in table.pop("label")]
    table.insert(1, "factor", [factor for factor, _ in own])
    table.insert(
        2, "level", pd.Series([None if level is None else level_text(level) for _, level in own], dtype="str")
    )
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


def _whole_draws(batches: Iterable[pd.DataFrame], size: int) -> Iterator[pd.DataFrame]:
    waiting = None
    for batch in batches:
        waiting = pd.concat([waiting, batch])
        if whole := len(waiting) // size * size:
            yield waiting[:whole]
            waiting = waiting[whole:]


def _gathered(
    batches: Iterable[pd.DataFrame], keys: list[str], statistics: Mapping[str, str]
) -> pd.DataFrame:
    parts = []
    for batch in batches:
        groups = batch.groupby(keys, sort=False)
        parts.append(
            pd.concat({name: getattr(groups, name)() for name in ("count", "sum", "var", "max")}, axis=1)
        )
        parts[-1]["size", ""] = groups.size()
    stacked = pd.concat(parts)

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(keys, sort=False).sum()

    summary = {"instances": total(stacked["size", ""])}
    for name, statistic in statistics.items():
        if statistic != "mean":
            summary[name] = stacked[statistic, name].groupby(keys, sort=False).agg(statistic)
            continue
        counts, sums = stacked["count", name], stacked["sum", name]
        count = total(counts)
        mean = total(sums) / count
        offsets = sums / counts - mean.reindex(stacked.index)
        squares = total(stacked["var", name] * (counts - 1)) + total(counts * offsets**2)
        margin = stdtrit(count - 1, 0.975) * np.sqrt(squares / (count - 1) / count)
        summary |= {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}
    return pd.DataFrame(summary).reset_index()
