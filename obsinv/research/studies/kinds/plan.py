"""What to order now, for items of either kind, as `obsinv plan` gives it."""

from collections.abc import Callable, Mapping
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

from obsinv.files.output import as_arrow
from obsinv.items.outputs import FLAG, Output, types_of
from obsinv.items.row_model import checked_item
from obsinv.items.rows import Row
from obsinv.planner.advice import Advice, as_cell
from obsinv.planner.decisions.together import advise_together
from obsinv.planner.item_plan import check, plan_item
from obsinv.planner.outputs import ITEM, PLAN
from obsinv.research.studies.item_table import options_of
from obsinv.research.studies.kinds import Kind, each, log, naming, reporting
from obsinv.research.studies.kinds.periodic import solves_seconds
from obsinv.research.studies.study import Study

if TYPE_CHECKING:
    import pyarrow as pa

# The parameters keep their own columns, so what the plan made of them needs other names.
RENAMED = {
    "demand_mean": "planned_demand_mean",
    "demand_sd": "planned_demand_sd",
    "stock": "planned_stock",
    "unit_cost": "planned_unit_cost",
    "backlog_cost": "implied_backlog_cost",
}
OUTPUTS = sorted(
    [
        *(one._replace(name=RENAMED.get(one.name, one.name)) for one in PLAN if one is not ITEM),
        Output("is_min_max", meaning="Whether the two levels are the whole policy.", type=FLAG),
    ],
    key=attrgetter("release"),
)


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    columns, options = types_of(OUTPUTS), options_of(study)
    if not options.is_one_problem:

        def alone(row: Row) -> list[Row]:
            return [_result(row, plan_item(checked_item(row), options.exact).advice)]

        return each(instances, study, alone, columns)

    rows = [row | study.shared for row in instances.to_pylist()]

    def for_each(work: Callable[[Any], Any], tasks: Mapping[int, Any]) -> dict[int, Any]:
        results = {}
        for (at, task), _ in zip(tasks.items(), reporting(len(tasks), study), strict=True):
            with naming(rows[at]):
                results[at] = work(task)
        return results

    together = advise_together(for_each(checked_item, dict(enumerate(rows))), options, for_each)
    for note in together.notes([row["item"] for row in rows]):
        log.info("%s: %s", study.name, note)
    return as_arrow([_result(rows[at], advice) for at, advice in sorted(together.advised.items())], columns)


def _result(row: Row, advice: Advice) -> Row:
    cells = vars(advice) | {label: row.get(label) for label in ("description", "location", "supplier")}
    cells["warning"] = as_cell([row.get("warning"), *advice.warnings])
    return {RENAMED.get(name, name): value for name, value in cells.items()}


KIND = Kind(
    name="plan",
    about="What to order now, in total, and what the optimal plans save over ignoring obsolescence.",
    build=lambda row, n: check(checked_item(row)),
    seconds=lambda row, study: 1.5e-3 if row.get("demand") is None else solves_seconds(row, 2),
    solve=solve,
    # The parameter's own column takes the implied backlog cost.
    outputs=[one for one in OUTPUTS if one.name != "implied_backlog_cost"],
    cost="expected_cost",
    summary={
        f"total_{name}": ("sum", itemgetter(name))
        for name in ("order_now", "expected_cost", "write_off", "saving")
    },
    figures=(),
)
