"""`obsinv plan`: from a table of items to today's orders."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.commands import terminal
from obsinv.files.atomic import replacing
from obsinv.files.output import Rows, rows_as_csv, write_csv, write_parquet
from obsinv.items.outputs import Output, types_of
from obsinv.planner.catalogue import Planned, PlannedItem, plan_items
from obsinv.planner.inputs.item_table import Sources
from obsinv.planner.outputs import PLAN, SCHEDULE
from obsinv.planner.pages.case import detail_of
from obsinv.planner.pages.looks import looks_of
from obsinv.planner.pages.orders import write_orders_page
from obsinv.planner.pages.workbook import write_orders_workbook

TABLE_WRITERS: dict[str, Callable[[Planned, Rows, Sequence[Output], Path], None]] = {
    ".csv": lambda _, rows, outputs, path: write_csv(rows, types_of(outputs), path),
    ".xlsx": write_orders_workbook,
    ".parquet": lambda _, rows, outputs, path: write_parquet(rows, types_of(outputs), path),
}
WRITERS = TABLE_WRITERS | {".html": write_orders_page}
# What fits on a screen. A file has all the columns.
ON_SCREEN = (
    *("item", "description", "location"),
    *("sell_now", "order_now", "order_before", "order_unlimited"),
    *("next_order_time", "reorder_point", "order_up_to"),
    *("expected_cost", "write_off", "saving", "service_level"),
)
LONGEST_DESCRIPTION = 24  # characters, on the screen


def plan(
    sources: Sources,
    output: Path | None,
    schedule: Path | None,
    keep_going: bool,
    cores: int | None,
    against: Path | None,
    verbose: bool,
) -> int:
    """Returns the exit code."""
    inputs = [path for path in (sources.items, sources.settings, sources.sales, against) if path]
    terminal.check_outputs(inputs, [(output, WRITERS), (schedule, TABLE_WRITERS)])
    planned = plan_items(
        sources,
        keep_going=keep_going,
        with_schedule=schedule is not None,
        examine=detail_of if output and output.suffix.lower() == ".html" else None,
        against=against,
        cores=cores,
        progress=partial(terminal.with_a_bar, "Planning"),
    )

    with ExitStack() as drafts:  # neither file is replaced until both are written
        for path, rows, outputs in ((output, planned.rows, PLAN), (schedule, planned.schedule, SCHEDULE)):
            if path is not None:
                WRITERS[path.suffix.lower()](planned, rows, outputs, drafts.enter_context(replacing(path)))
    if output is None and sys.stdout.isatty():
        _show(planned)
    elif output is None:
        sys.stdout.buffer.write(rows_as_csv(planned.rows, types_of(PLAN)).encode())
    terminal.print_remarks(_warnings_of(planned), planned.notes, verbose)
    if output is not None:
        print(f"Wrote the plan for {len(planned.rows) - planned.failed:,} items to {output}", file=sys.stderr)
    return 1 if planned.failed else 0


def _show(planned: Planned) -> None:
    rows: Rows = [row | {"description": _shortened(row["description"])} for row in planned.rows]
    outputs = {output.name: output for output in PLAN}
    used = [outputs[name] for name in ON_SCREEN if any(_says_something(row, name) for row in rows)]
    looks = looks_of(rows, used, planned.inputs.period)
    headings = [f"{name} ({look.unit})" if look and look.unit else name for name, look in looks.items()]
    cells = [
        [
            "" if row.get(name) is None else look.text(row[name]) if look else row[name]
            for name, look in looks.items()
        ]
        for row in rows
    ]
    terminal.print_table(headings, cells)


def _warnings_of(planned: Planned) -> list[tuple[str, str]]:
    """Warnings on the input come first, since it may cause the others, and then those on dear orders."""

    def rank(line: PlannedItem, text: str) -> float:
        return -line.advice.order_value if line.advice and text in line.advice.warnings else -math.inf

    pairs = [(line, text) for line in planned.lines for text in line.warnings]
    pairs.sort(key=lambda pair: rank(*pair))
    return [(terminal.label_of(line.name, line.location), text) for line, text in pairs]


def _says_something(row: Mapping[str, Any], name: str) -> bool:
    goes_without_saying = {"sell_now": 0, "order_unlimited": row.get("order_now")}
    return row.get(name) not in (None, goes_without_saying.get(name))


def _shortened(text: str | None) -> str | None:
    return text[: LONGEST_DESCRIPTION - 1] + "…" if text and len(text) > LONGEST_DESCRIPTION else text
