"""The kinds of study. Each is a module here that defines `KIND`; the workflow treats them alike."""

import importlib
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from obsinv.errors import InputError
from obsinv.items import rows
from obsinv.models.checks import MAX_SCHEME_PERIODS, Floats, show
from obsinv.models.steady.model import scheme_periods
from obsinv.studies.study import Row, Study, ends

ModelName = Literal["continuous", "periodic", "poisson", "plan"]
# A summary column: how it is aggregated, and from which values.
Measure = tuple[Literal["mean", "max", "sum"], Callable[[pd.DataFrame], Any]]

PROGRESS_SECONDS = 30

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Kind:
    about: str
    # For a row: its parameters with their defaults, and what to call it in a message.
    takes: Callable[[Row], tuple[Mapping[str, Any], str]]
    # Raises InputError if an instance makes no model. It solves nothing.
    build: Callable[[Row, Sequence[int]], object]
    seconds: Callable[[Row, Sequence[int]], float]  # to solve one instance, roughly
    # "optimum" gives a row to an instance; "solve" does too, or one for each n.
    stages: Mapping[str, Callable[[pa.Table, Study], pa.Table]]
    columns: Sequence[str]  # of the results, after the instance's own
    summary: Mapping[str, Measure]
    figures: Sequence[str]
    example: Callable[[Row], pd.DataFrame] | None = None
    max_periods: int = MAX_SCHEME_PERIODS

    @property
    def has_n(self) -> bool:
        return "n" in self.columns

    def complete(self, row: Row, n: Sequence[int]) -> Row:
        completed = rows.complete(row, *self.takes(row))
        if self.has_n:
            scheme_periods(max(ends(completed["horizon"])), max(n), self.max_periods)
        return completed


def kind_named(model: str) -> Kind:
    return cast(Kind, importlib.import_module(f"{__name__}.{model}").KIND)


def excess(cost: Any, optimum: Any) -> Floats:
    """How much a cost lies over the optimum, as a share of it. What rounding explains is 0."""
    cost, optimum = np.asarray(cost, dtype=float), np.asarray(optimum, dtype=float)
    with np.errstate(all="ignore"):
        share = (cost - optimum) / np.abs(optimum)
    return np.where(((cost == 0) & (optimum == 0)) | (np.abs(share) < 1e-13), 0.0, share)


SCHEME_MEASURES: dict[str, Measure] = {
    "mean_cost": ("mean", lambda results: results.approx_cost),
    "mean_deviation": ("mean", lambda results: results.deviation),
    "max_deviation": ("max", lambda results: results.deviation),
}
SHORTCUT_MEASURES: dict[str, Measure] = {
    "mean_ignore_excess": ("mean", lambda results: excess(results.ignore_cost, results.optimal_cost)),
    "mean_surcharge_excess": ("mean", lambda results: excess(results.surcharge_cost, results.optimal_cost)),
}


def describe(row: Row) -> str:
    place = f"range {row['range']!r}, replicate {row['replicate']}, sample {row['sample']}"
    hidden = ("range", "replicate", "sample")
    given = (
        f"{name}={show(value)}" for name, value in row.items() if name not in hidden and value is not None
    )
    return f"{place} ({', '.join(given)})"


@contextmanager
def naming(row: Row) -> Iterator[None]:
    """Say which instance it was, whatever goes wrong."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot solve {describe(row)}: {error}", error._argument) from None
    except Exception as error:
        error.add_note(f"while solving {describe(row)}")
        raise


def each(
    instances: pa.Table, study: Study, solve: Callable[[Row], list[Row]], columns: Mapping[str, Any]
) -> pa.Table:
    """Solve instances one at a time, each to one or more rows of `columns`."""
    results, reported = [], time.monotonic()
    for done, row in enumerate(row for batch in instances.to_batches(1000) for row in batch.to_pylist()):
        with naming(row):
            results += solve(row | study.shared)
        if time.monotonic() > reported + PROGRESS_SECONDS:
            reported = time.monotonic()
            log.info("%s: this job has solved %d of %d instances", study.name, done + 1, len(instances))
    return pa.Table.from_pylist(results, pa.schema(columns))
