"""What to order now, for items of either kind, as `obsinv plan` gives it."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from obsinv.files.output import as_arrow
from obsinv.items.outputs import Output
from obsinv.items.rows import BUDGET, OVERALL_SERVICE, Row
from obsinv.planner.advice import ADVICE, LATER_ADVICE, advise, build, joined_warnings
from obsinv.planner.decisions.together import advise_together
from obsinv.research.studies.kinds import Kind, each, log, naming, reporting
from obsinv.research.studies.kinds.periodic import solves_seconds
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

FIRST = (
    "order_now",
    "next_order_time",
    "reorder_point",
    "order_up_to",
    "expected_cost",
    "write_off",
    "saving",
)
# The parameters keep their own columns, so what the plan made of them needs other names.
RENAMED = {
    "demand_mean": "planned_demand_mean",
    "demand_sd": "planned_demand_sd",
    "backlog_cost": "implied_backlog_cost",
}
LATER = ("service_level", "planned_demand_mean", "planned_demand_sd", "write_off_value", "warning")
LAST = ("description", "location", *LATER_ADVICE)


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    columns = {RENAMED.get(name, name): kind for name, kind in ADVICE.items()}
    columns |= {"is_min_max": "bool", "description": "string", "location": "string", **LATER_ADVICE}
    if not is_one_problem(instances):
        return each(instances, study, lambda row: [_result(row, advise(row)[0])], columns)

    def for_each(work: Callable[[Row], Any], rows: Mapping[int, Row]) -> dict[int, Any]:
        results = {}
        for (at, row), _ in zip(rows.items(), reporting(len(rows), study), strict=True):
            with naming(row):
                results[at] = work(row)
        return results

    rows = [row | study.shared for row in instances.to_pylist()]
    together = advise_together(dict(enumerate(rows)), advise, for_each)
    for note in together.notes([row["item"] for row in rows]):
        log.info("%s: %s", study.name, note)
    return as_arrow([_result(rows[at], advice) for at, advice in sorted(together.advised.items())], columns)


def is_one_problem(instances: "pa.Table") -> bool:
    """Whether the items share a budget or a service target, so that no chunk of them can be planned alone."""
    return bool({BUDGET, OVERALL_SERVICE} & {*instances.column_names})


def _result(row: Row, advice: Row) -> Row:
    advice = advice | {label: row.get(label) for label in ("description", "location")}
    advice["warning"] = joined_warnings(row.get("warning"), advice["warning"])
    return {RENAMED.get(name, name): value for name, value in advice.items()}


KIND = Kind(
    name="plan",
    about="What to order now, in total, and what the optimal plans save over ignoring obsolescence.",
    build=lambda row, n: build(row),
    seconds=lambda row, study: 1.5e-3 if row.get("demand") is None else solves_seconds(row, 2),
    solve=solve,
    outputs=[
        Output(name, release=release)
        for release, names in enumerate([(*FIRST, "is_min_max"), LATER, LAST], 1)
        for name in names
    ],
    cost="expected_cost",
    summary={
        f"total_{name}": ("sum", itemgetter(name))
        for name in ("order_now", "expected_cost", "write_off", "saving")
    },
    figures=(),
)
