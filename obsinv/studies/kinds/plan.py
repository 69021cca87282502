"""What to order now, for items of either kind, as `obsinv plan` gives it."""

from operator import itemgetter
from typing import TYPE_CHECKING

from obsinv.items.rows import Row
from obsinv.planner.advice import ADVICE, advise, build, joined_warnings
from obsinv.studies.kinds import Kind, each
from obsinv.studies.kinds.periodic import solves_seconds
from obsinv.studies.study import Study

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
LAST = ("description", "location", "grain")


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    def results(row: Row) -> list[Row]:
        advice, _ = advise(row)
        advice["warning"] = joined_warnings(row.get("warning"), advice["warning"])
        advice |= {label: row.get(label) for label in ("description", "location")}
        return [{RENAMED.get(name, name): value for name, value in advice.items()}]

    columns = {RENAMED.get(name, name): kind for name, kind in ADVICE.items()}
    return each(
        instances,
        study,
        results,
        columns | {"is_min_max": "bool", "description": "string", "location": "string", "grain": "int64"},
    )


KIND = Kind(
    name="plan",
    about="What to order now, in total, and what the optimal plans save over ignoring obsolescence.",
    build=lambda row, n: build(row),
    seconds=lambda row, study: 1.5e-3 if row.get("demand") is None else solves_seconds(row, 2),
    solve=solve,
    columns=(*FIRST, "is_min_max"),
    later_columns=LATER,
    last_columns=LAST,
    cost="expected_cost",
    summary={
        f"total_{name}": ("sum", itemgetter(name))
        for name in ("order_now", "expected_cost", "write_off", "saving")
    },
    figures=(),
)
