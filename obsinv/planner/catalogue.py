"""From an item table to the plan for every item."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obsinv.errors import InputError, noting, some_of
from obsinv.items.item import Item
from obsinv.items.outputs import types_of
from obsinv.items.row_model import checked_item, other_faults
from obsinv.items.rows import Row, complete_item
from obsinv.models.checks import COUNT, show
from obsinv.planner.advice import Advice, as_cell
from obsinv.planner.decisions.together import Examine, Together, advise_together
from obsinv.planner.earlier_plan import EarlierLine, matched, read_earlier_plan
from obsinv.planner.inputs.item_rows import ItemRows, completed, record_fault
from obsinv.planner.inputs.item_table import Sources, read_items
from obsinv.planner.item_plan import ItemPlan, check
from obsinv.planner.outputs import PLAN
from obsinv.planner.workers import map_on_cores

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("obsinv")

SLOW_SECONDS = 5  # an item that takes longer is named while the user waits

# Wraps the results as they come, and is told their number.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]


@dataclass(frozen=True)
class PlannedItem:
    """A line of the plan. One that could not be planned has no advice, and its faults as its warning."""

    name: str | None
    description: str | None
    location: str | None
    supplier: str | None
    before: EarlierLine | None  # in the earlier plan, if one was given and has it
    item: Item | None
    advice: Advice | None
    warnings: tuple[str, ...]  # on its input, and then the advice's own
    schedule: list[Row]  # if it was asked for
    detail: Any  # what `examine` gave

    def as_row(self) -> Row:
        """Its cells by their columns, with the advice's other fields."""
        labels: Row = {"item": self.name, "description": self.description, "location": self.location}
        labels |= {"supplier": self.supplier, "order_before": self.before and self.before.order}
        return labels | (vars(self.advice) if self.advice else {}) | {"warning": as_cell(self.warnings)}


@dataclass(frozen=True)
class Planned:
    lines: list[PlannedItem]  # in the table's order
    notes: list[str]  # those that matter most come first, since the screen shows only a few
    inputs: ItemRows
    together: Together  # what came of a budget and of an overall service target

    @property
    def failed(self) -> int:
        return sum(line.advice is None for line in self.lines)

    @cached_property
    def rows(self) -> list[Row]:
        return [line.as_row() for line in self.lines]

    @property
    def schedule(self) -> list[Row]:
        return [
            {"item": line.name, "location": line.location} | order
            for line in self.lines
            for order in line.schedule
        ]


def plan(
    items: "str | os.PathLike[str] | pd.DataFrame",
    *,
    settings: "str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    sales: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    cores: int | None = None,
) -> "pd.DataFrame":
    """What to order now for each item, as `obsinv plan` gives it.

    Args:
        items: The item table, as a path or a DataFrame.
        settings: A settings file, or a mapping with its keys: `period`, `columns`, `units`, `defaults`,
            `sales_columns`, `budget` and the others.
        sales: Past sales, as columns by period or as invoice lines, for the rows that give no demand.
        cores: How many processes to plan on. By default all cores, if the table is large enough to gain.

    Returns:
        A row for each item, in the table's order, and under the index that its row has in a DataFrame.
        Notes on how the input was read are warnings of the logger `obsinv`.

    Raises:
        InputError: With every fault of the input, each by its row and column.
    """
    import pandas as pd

    from obsinv.files.output import as_frame

    sources = sources_of(items, settings, sales)
    cores = None if cores is None else int(COUNT.check("cores", cores))
    planned = plan_items(sources, cores=cores)
    for note in planned.notes:
        log.warning("note: %s", note)
    if warned := [line.name for line in planned.lines if line.warnings]:
        log.warning("note: read the warning on %s", some_of(warned))
    frame, table = as_frame(planned.rows, types_of(PLAN)), planned.inputs.table
    # An index that was read as a column, such as the items' names, would stand twice.
    if isinstance(items, pd.DataFrame) and not {*items.index.names} & {*frame, *table.headings.values()}:
        frame.index = items.index[[row - 1 for row in table.lines]]
    return frame


def sources_of(items: Any, settings: Any, sales: Any) -> Sources:
    """From the arguments of a Python call."""
    for name, table in (("items", items), ("sales", sales)):
        is_table = isinstance(table, str | os.PathLike) or hasattr(table, "columns")
        if not is_table and (table is not None or name == "items"):
            raise InputError(f"{name} must be a path or a DataFrame; got {show(table)}", name)
    return Sources(_as_source(items), _as_source(settings), _as_source(sales))


def _as_source(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def plan_items(
    sources: Sources,
    *,
    keep_going: bool = False,
    with_schedule: bool = False,
    examine: Examine | None = None,
    against: Path | None = None,
    cores: int | None = None,
    progress: Progress = lambda results, count: results,
) -> Planned:
    """Unless it is to `keep_going`, all rows are checked before any is solved, so faults come together."""
    earlier = read_earlier_plan(against) if against else {}
    inputs = read_items(sources, keep_going=keep_going)
    table, options, items = inputs.table, inputs.options, _items_of(inputs)

    def for_each(
        work: Callable[[Any], Any], tasks: Mapping[int, Any], progress: Progress = progress
    ) -> dict[int, Any]:
        sound = [at for at in tasks if at not in table.faults]
        results = map_on_cores(
            partial(_attempt, work), [(inputs.names[at], tasks[at]) for at in sound], cores
        )
        by_row = dict(zip(sound, progress(results, len(sound)), strict=True))
        for at in sound:
            if isinstance(by_row[at], InputError):
                record_fault(table, at, by_row.pop(at))
        if not keep_going:
            table.refuse_faults()
        return by_row

    before = matched(zip(inputs.names, inputs.locations, strict=True), earlier)
    if against and not any(before):
        raise InputError(
            f"--against: {against} has none of the items of {table.path}. Pass an earlier plan of them"
        )
    if not keep_going:
        for_each(partial(check, exact=options.exact), items, lambda results, count: results)
    together = advise_together(items, options, for_each, partial(_details, with_schedule, examine))

    lines = []
    for at, labels in enumerate(
        zip(inputs.names, inputs.descriptions, inputs.locations, inputs.suppliers, before, strict=True)
    ):
        if advice := together.advised.get(at):
            warnings = (*table.warnings.get(at, ()), *advice.warnings)
        else:
            warnings = ("Not planned. " + "; ".join(table.faults[at]),)
        lines.append(
            PlannedItem(*labels, items.get(at), advice, warnings, *together.details.get(at, ([], None)))
        )
    return Planned(lines, _notes(lines, inputs, together), inputs, together)


def _items_of(inputs: ItemRows) -> dict[int, Item]:
    """The item of each sound row, by its place. The others leave their faults on the table."""
    table, items = inputs.table, {}
    complete = partial(complete_item, shares_target=bool(inputs.options.overall_service))
    for at, row in enumerate(completed(inputs, complete, {})):
        faults = other_faults(row) if at in table.faults else []
        if at not in table.faults:
            with noting(faults):
                items[at] = checked_item(row)
        for error in faults:
            record_fault(table, at, error)
    return items


def _attempt(work: Callable[[Any], Any], named_task: tuple[Any, Any]) -> Any:
    """The result, or the error in its place, so that one bad row does not stop the others."""
    name, task = named_task
    reminder = threading.Timer(SLOW_SECONDS, log.warning, ["still planning %r", name])
    reminder.daemon = True
    if getattr(work, "func", None) is not check:  # which solves nothing
        reminder.start()
    try:
        return work(task)
    except InputError as error:
        return error
    finally:
        reminder.cancel()


def _details(with_schedule: bool, examine: Examine | None, plan: ItemPlan) -> tuple[list[Row], Any]:
    return plan.schedule() if with_schedule else [], examine(plan) if examine else None


def _notes(lines: list[PlannedItem], inputs: ItemRows, together: Together) -> list[str]:
    notes = together.notes(inputs.names) + inputs.notes
    if failed := sum(line.advice is None for line in lines):
        notes.insert(
            0, f"{failed:,} of {len(lines):,} items could not be planned; each has its cause under warning"
        )
    reordered = [line for line in lines if line.item and line.item.terms.last_order != 0]
    if irregular := [line.name for line in reordered if line.advice and line.advice.is_min_max is False]:
        notes.append(
            f"for {some_of(irregular)} the best order is not always up to one level, "
            "so follow order_now, and plan again each period"
        )
    return notes
