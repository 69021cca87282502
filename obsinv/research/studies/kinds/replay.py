"""What each policy would have cost over the last periods of the sales, as `obsinv replay` gives it."""

from collections.abc import Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from obsinv.files.output import as_arrow
from obsinv.items.outputs import TEXT, Output
from obsinv.items.row_model import checked_item
from obsinv.items.rows import CURRENT_LEVELS, ROLES, Row
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.inputs.past_sales import MOST_REPLAYED, PastSales
from obsinv.planner.item_plan import check
from obsinv.planner.replay.past_rows import periods_before, plannable
from obsinv.planner.replay.periods import FIGURES, OURS, Replay
from obsinv.research.studies.item_table import options_of, read_table_of
from obsinv.research.studies.kinds import Kind, naming, reporting
from obsinv.research.studies.study import TABLE_ROW, Study

if TYPE_CHECKING:
    import pyarrow as pa

PLAN_SECONDS = 2e-3

_sales_read: dict[str, PastSales] = {}  # by study, since a job solves each combination apart


class ReplayKind(Kind):
    def complete(self, row: Row, n: Sequence[int], shares_target: bool = False) -> Row:
        """Only checked, since a row is completed anew in each period, with what it has learnt by then."""
        plannable(periods_before(row, 1))
        return row

    def begins_instance(self, results: Any, study: Study) -> NDArray[np.bool_]:
        return np.asarray(np.asarray(results["policy"]) == OURS)


def parameters_of(instance: Row) -> Row:
    """Without its labels, and without the columns that only other instances have."""
    names = (*PARAMETERS, *CURRENT_LEVELS)
    return {
        name: value
        for name, value in instance.items()
        if value is not None and (name in names or name.startswith(ROLES))
    }


def solve(instances: "pa.Table", study: Study) -> "pa.Table":
    """An item learns from the whole catalogue, so every job reads all the sales."""
    if study.name not in _sales_read:
        past = read_table_of(study).past
        assert past, "a replay's items have their sales"
        _sales_read[study.name] = past
    past, by_row = _sales_read[study.name], {one[TABLE_ROW]: one for one in instances.to_pylist()}
    rows = {at: parameters_of(instance) for at, instance in by_row.items()}
    replay = Replay(
        past, rows, past.periods_to_replay(study.periods), study.shared, exact=options_of(study).exact
    )
    list(zip(replay.run(), reporting(replay.periods, study), strict=False))
    for at, error in replay.faults.items():
        with naming(by_row[at]):
            raise error
    results = [result for at in rows for result in replay.results(at)]
    return as_arrow(results, {"policy": "string", **dict.fromkeys(FIGURES, "float64")})


def _build(instance: Row, n: Sequence[int]) -> None:
    check(checked_item(instance | plannable(periods_before(parameters_of(instance), 1))))


KIND = ReplayKind(
    name="replay",
    about="What each policy would have cost and served, over the last periods of the sales.",
    build=_build,
    seconds=lambda row, study: PLAN_SECONDS * (study.periods or MOST_REPLAYED),
    solve=solve,
    outputs=[Output("policy", type=TEXT), *map(Output, FIGURES)],
    cost=None,
    summary={f"total_{name}": ("sum", itemgetter(name)) for name in FIGURES},
    ratios={"fill_rate": ("total_served", "total_demand")},
    figures=("tradeoff",),
)
