"""The kinds of study. Each is a module here that defines `KIND`; the workflow treats them alike."""

import importlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from obsinv.errors import InputError
from obsinv.items import rows, user_code
from obsinv.items.outputs import Output
from obsinv.items.rows import Row, ends
from obsinv.models.checks import MAX_SCHEME_PERIODS, Floats, show
from obsinv.models.steady.model import scheme_periods
from obsinv.research.studies.draws import is_percentage
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

ModelName = Literal["continuous", "periodic", "poisson", "plan", "replay"]
# A summary column: how it is aggregated, and from which values of a frame of results.
Aggregation = tuple[Literal["mean", "max", "sum"], Callable[..., Any]]
Columns = Mapping[str, str]  # each one's type, by Arrow's name for it, or "levels" for a list of integers
Series = dict[str, Floats]

PROGRESS_SECONDS = 30

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Kind:
    """What the workflow needs to know about one kind of study."""

    name: str
    about: str
    # Raises InputError if an instance makes no model. It solves nothing.
    build: Callable[[Row, Sequence[int]], object]
    seconds: Callable[[Row, Study], float]  # to solve one instance, roughly
    # The results of one combination's instances: a row for each, or for each and n, or each and policy.
    solve: Callable[["pa.Table", Study], "pa.Table"]
    outputs: Sequence[Output]  # the columns of the results, beside the instance's own and the policies' costs
    summary: Mapping[str, Aggregation]  # by column, in order. A name with {policy} is one for each policy.
    figures: Sequence[str]
    cost: str | None = "optimal_cost"  # the column whose changes are a sweep's effects, if it has any
    ratios: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # of two of the summary's columns
    model: Callable[[Row, Sequence[int]], Any] | None = None  # what a policy or a measure is given
    example: Callable[[Sequence[Row]], tuple[Row, Series]] | None = None  # picks and solves a typical one
    max_periods: int = MAX_SCHEME_PERIODS

    @property
    def has_n(self) -> bool:
        return any(output.name == "n" for output in self.outputs)

    def begins_instance(self, results: Any, study: Study) -> NDArray[np.bool_]:
        """Which rows of a table or frame of results are the first of their instance."""
        return np.asarray(results["n"]) == study.n[0] if self.has_n else np.ones(len(results), bool)

    def takes(self, row: Row) -> Mapping[str, Any]:
        """The parameters that a row's model can use."""
        return rows.TAKERS[rows.item_taker(row) if self.name == "plan" else self.name].takes

    def complete(self, row: Row, n: Sequence[int], shares_target: bool = False) -> Row:
        completed = (
            rows.complete_item(row, shares_target) if self.name == "plan" else rows.complete(row, self.name)
        )
        if rows.is_pattern(row["unit_cost"]):
            for name in (name for name in row if is_percentage(row[name])):
                raise InputError(
                    f"{name} is a share of the unit_cost, which then cannot vary by period", name
                )
        if self.has_n and completed["horizon"] is not rows.UNREADABLE:
            longest = max(ends(completed["horizon"]))
            if longest * max(n) > self.max_periods:
                scheme_periods(longest, max(n), self.max_periods)
        return completed


def kind_named(model: str) -> Kind:
    return cast(Kind, importlib.import_module(f"{__name__}.{model}").KIND)


def result_columns(study: Study) -> list[str]:
    """The columns that solving adds to a study's instances."""
    outputs = [output.name for output in kind_named(study.model).outputs]
    return [*outputs, *(f"{name}_cost" for name in study.policies), *study.measure_names]


def summary_keys(study: Study) -> list[str]:
    """The columns that tell one row of a study's summary from another."""
    return ["range", *study.factors, *(name for name in ("n", "policy") if name in result_columns(study))]


def summary_measures(study: Study) -> dict[str, Aggregation]:
    """What a study's summary aggregates, in the order of its columns."""
    measures: dict[str, Aggregation] = {}
    for name, (statistic, values) in kind_named(study.model).summary.items():
        if "{policy}" not in name:
            measures[name] = statistic, values
            continue
        for policy in study.policies:
            measures[name.format(policy=policy)] = statistic, partial(values, policy)
    return measures | {f"mean_{name}": ("mean", itemgetter(name)) for name in study.measure_names}


def excess(cost: Any, optimum: Any) -> Floats:
    """How much a cost lies over the optimum, as a share of it. A mere rounding error gives 0."""
    cost, optimum = np.asarray(cost, dtype=float), np.asarray(optimum, dtype=float)
    with np.errstate(all="ignore"):
        share = (cost - optimum) / np.abs(optimum)
    return np.where(((cost == 0) & (optimum == 0)) | (np.abs(share) < 1e-13), 0.0, share)


def excess_of(policy: str, results: Any) -> Floats:
    return excess(results[f"{policy}_cost"], results["optimal_cost"])


SCHEME_MEASURES: dict[str, Aggregation] = {
    "mean_cost": ("mean", lambda results: results.approx_cost),
    "mean_deviation": ("mean", lambda results: results.deviation),
    "max_deviation": ("max", lambda results: results.deviation),
}
EXCESS: dict[str, Aggregation] = {"mean_{policy}_excess": ("mean", excess_of)}
WORST_EXCESS: dict[str, Aggregation] = {"max_{policy}_excess": ("max", excess_of)}


def describe(row: Row) -> str:
    place = f"range {row['range']!r}, replicate {row['replicate']}, sample {row['sample']}"
    given = ", ".join(
        f"{name}={show(value)}"
        for name, value in row.items()
        if name not in ("range", "replicate", "sample")
        and value is not None
        and not rows.is_default(name, value)
    )
    return f"{place} ({given})" if given else place


@contextmanager
def naming(row: Row) -> Iterator[None]:
    """Add the instance's description to any error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot solve {describe(row)}: {error}", error.argument) from None
    except Exception as error:
        if theirs := user_code.blamed(error):
            raise InputError(f"cannot solve {describe(row)}: {theirs}") from None
        error.add_note(f"while solving {describe(row)}")
        raise


def reporting(count: int, study: Study) -> Iterator[int]:
    """Count from 0 as `range` does, and log now and then how far the job is."""
    reported = time.monotonic()
    for done in range(count):
        if time.monotonic() > reported + PROGRESS_SECONDS:
            reported = time.monotonic()
            log.info("%s: this job is %d%% done", study.name, 100 * done // count)
        yield done


def each(
    instances: "pa.Table", study: Study, solve: Callable[[Row], Iterable[Row]], columns: Columns
) -> "pa.Table":
    """Solve the instances one by one, each to one or more rows of `columns`."""
    import pyarrow as pa

    schema = pa.schema(
        {name: pa.list_(pa.int64()) if kind == "levels" else kind for name, kind in columns.items()}
    )
    progress, tables = reporting(len(instances), study), [schema.empty_table()]
    for batch in instances.to_batches(1000):
        results: list[Row] = []
        for row, _ in zip(batch.to_pylist(), progress, strict=False):
            with naming(row):
                results += solve(row | study.shared)
        tables.append(pa.Table.from_pylist(results, schema))
    return pa.concat_tables(tables)
