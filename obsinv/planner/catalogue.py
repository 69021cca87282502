"""From an item table to the plan for every item."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obsinv.errors import InputError
from obsinv.inputs.item_table import Sources, blame, completed, read_items
from obsinv.items.rows import Row, complete_item
from obsinv.models.checks import show
from obsinv.planner import advice, warnings
from obsinv.planner.workers import Progress, Workers

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {"item": "string", **advice.ADVICE}
SCHEDULE_COLUMNS = {"item": "string", **advice.SCHEDULE}


@dataclass(frozen=True)
class Planned:
    """`advice` has each item's COLUMNS and `order_value`. An item that failed has only a warning."""

    advice: list[Row]
    schedule: list[Row]
    notes: list[str]
    failed: int
    period: str | None


def plan(
    items: "str | os.PathLike[str] | pd.DataFrame",
    *,
    settings: "str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    sales: "str | os.PathLike[str] | pd.DataFrame | None" = None,
) -> "pd.DataFrame":
    """What to order now for each item, as `obsinv plan` gives it.

    Args:
        items: The item table, as a path or a DataFrame.
        settings: A settings file, or a mapping with its keys: `period`, `columns`, `units`, `defaults`
            and `sales_columns`.
        sales: Past sales, as columns by period or as invoice lines, for the rows that give no demand.

    Returns:
        A row for each item, in the table's order, and under a DataFrame's own unnamed index. Notes on how
        the input was read are warnings of the logger `obsinv`.

    Raises:
        InputError: With every fault of the input, each by its row and column.
    """
    from obsinv.files.output import as_frame

    for name, table in (("items", items), ("sales", sales)):
        is_table = isinstance(table, str | os.PathLike) or hasattr(table, "columns")
        if not is_table and (table is not None or name == "items"):
            raise InputError(f"{name} must be a path or a DataFrame; got {show(table)}", name)
    planned = plan_items(Sources(_as_source(items), _as_source(settings), _as_source(sales)))
    for note in planned.notes:
        logging.getLogger("obsinv").warning("note: %s", note)
    frame = as_frame(planned.advice, COLUMNS)
    if not isinstance(items, str | os.PathLike) and len(items) == len(frame) and not any(items.index.names):
        frame.index = items.index
    return frame


def _as_source(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def plan_items(
    sources: Sources,
    *,
    keep_going: bool = False,
    with_schedule: bool = False,
    progress: Progress | None = None,
) -> Planned:
    """Unless it is to `keep_going`, all rows are checked before any is solved, so faults come together."""
    items = read_items(sources, keep_going=keep_going)
    table, rows = items.table, completed(items, complete_item, {})
    workers, results = Workers(rows, items.names), {}
    for at, row in enumerate(rows):
        if at in table.faults:
            for error in advice.other_faults(row):
                blame(table, at, error)
    if not keep_going:
        for at, error in workers.check([at for at in range(len(rows)) if at not in table.faults]):
            blame(table, at, error)
        table.refuse_faults()
    sound = [at for at in range(len(rows)) if at not in table.faults]
    for at, result in workers.advise(sound, with_schedule, progress or (lambda results, _: results)):
        if isinstance(result, InputError):
            blame(table, at, result)
        else:
            results[at] = result
    if not keep_going:
        table.refuse_faults()

    advised, schedule, never_sold = [], [], set(items.never_sold)
    for at, name in enumerate(items.names):
        row, orders = results.get(at) or ({"warning": "Not planned. " + "; ".join(table.faults[at])}, [])
        if at in never_sold and at in results:
            row["warning"] = warnings.with_never_sold(row["warning"])
        advised.append({"item": name} | row)
        schedule += [{"item": name} | order for order in orders]
    return Planned(
        advised, schedule, table.notes + _remarks(advised, len(table.faults)), len(table.faults), items.period
    )


def _remarks(advised: list[Row], failed: int) -> list[str]:
    notes = []
    if irregular := [row["item"] for row in advised if row.get("is_min_max") is False]:
        notes.append(
            f"for {_some(irregular)} the best order is not always up to one level; "
            "order_now is exact, so plan again each period"
        )
    if warned := [row["item"] for row in advised if row["warning"] and "order_now" in row]:
        notes.append(f"read the warning on {_some(warned)}")
    if failed:
        notes.append(
            f"{failed:,} of {len(advised):,} items could not be planned; each has its cause under warning"
        )
    return notes


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
