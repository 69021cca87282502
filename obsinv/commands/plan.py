"""`obsinv plan`: from a table of items to today's orders."""

import math
import multiprocessing
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pyarrow as pa
from rich.console import Console
from rich.progress import track

from obsinv.commands.terminal import check_outputs, print_table
from obsinv.errors import InputError, print_notes
from obsinv.files.atomic import replacing
from obsinv.files.output import WRITERS, as_csv
from obsinv.files.table import Table
from obsinv.items.table import blame, check_models, read_items
from obsinv.studies.kinds import plan as kind
from obsinv.studies.study import Row

PARALLEL_FROM = 300  # items; fewer are done before more processes would have started


def plan(items: Path, output: Path | None, schedule: Path | None) -> None:
    check_outputs(items, [output, schedule], WRITERS)
    table, rows = read_items(items, lambda row: kind.KIND.complete(row, ()))
    advice, orders = _advise_all(table, rows, with_schedule=schedule is not None)
    if irregular := [row["item"] for row in advice if row.get("is_min_max") is False]:
        table.notes.append(
            f"for {_some(irregular)} the best order is not always up to one level; "
            "order_now is exact, so plan again each period"
        )
    if hopeless := [row["item"] for row in advice if math.isinf(row["expected_cost"])]:
        table.notes.append(
            f"{_some(hopeless)} cannot avoid a shortage, and an infinite backlog_cost forbids one"
        )

    frame = _frame(advice, kind.ADVICE)
    with ExitStack() as drafts:  # neither file is replaced until both are written
        for path, content in ((output, frame), (schedule, _frame(orders, kind.SCHEDULE))):
            if path is not None:
                WRITERS[path.suffix.lower()](content, drafts.enter_context(replacing(path)))
    print_notes(table.notes)
    if output is not None:
        print(f"Wrote the plan for {len(frame):,} items to {output}", file=sys.stderr)
    elif sys.stdout.isatty():
        print_table(frame)
    else:
        sys.stdout.buffer.write(as_csv(frame).encode())


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _advise_all(table: Table, rows: list[Row], with_schedule: bool) -> tuple[list[Row], list[Row]]:
    """Every row is checked before any is solved, so that faults come together, and soon."""
    check_models(table, enumerate(rows), kind.build)

    advice, orders = [], []
    screen = Console(stderr=True)
    results = track(
        _results(rows), "Planning", len(rows), console=screen, transient=True, disable=not sys.stderr.isatty()
    )
    for at, result in enumerate(results):
        if isinstance(result, InputError):
            blame(table, at, result)
            continue
        name = {"item": rows[at]["item"]}
        advice.append(name | result[0])
        orders += [name | order for order in result[1]] if with_schedule else []
    table.refuse_faults()
    return advice, orders


def _results(rows: list[Row]) -> Iterator[tuple[Row, list[Row]] | InputError]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if len(rows) < PARALLEL_FROM or cores == 1:
        yield from map(_advise, rows)
        return
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    workers = min(cores, 2 * len(rows) // PARALLEL_FROM)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(_advise, rows, chunksize=25)


def _advise(row: Row) -> tuple[Row, list[Row]] | InputError:
    try:
        return kind.advise(row)
    except InputError as error:
        return error


def _frame(rows: list[Row], columns: dict[str, pa.DataType]) -> pd.DataFrame:
    table = pa.Table.from_pylist(rows, pa.schema({"item": pa.string()} | columns))
    return table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
