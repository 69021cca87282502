"""An earlier plan, against which today's is compared."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.numbers import number_parser
from obsinv.files.output import would_run
from obsinv.files.reader import read_table
from obsinv.files.table import as_letters

Key = tuple[str | None, str | None]  # an item's name and its location
NUMBERS = ("order_now", "stock", "demand_mean", "uncertainty")
# A plan study's results have two of them under other names, beside the parameters.
NAMES = {
    as_letters(name): name for name in ("item", "location", *NUMBERS, "planned_stock", "planned_demand_mean")
}
WHAT_TO_PASS = "Pass a plan that `obsinv plan -o` wrote as .csv, .xlsx or .parquet"


class EarlierLine(NamedTuple):
    """What the earlier plan said of an item. A plan of an older release has no stock and no uncertainty."""

    order: float | None
    stock: float | None
    demand_mean: float | None
    uncertainty: float | None


def read_earlier_plan(path: Path) -> dict[Key, list[EarlierLine]]:
    """The plan's lines by their keys, in their order."""
    if path.suffix.lower() == ".html":
        raise InputError(f"--against cannot read {path}, which is a page. {WHAT_TO_PASS}")
    try:
        table = read_table(path, _names, "the columns item and order_now")
    except InputError as error:
        raise InputError(f"--against needs an earlier plan: {error}\n{WHAT_TO_PASS}") from None
    if missing := [name for name in ("item", "order_now") if name not in table.columns]:
        raise InputError(
            f"--against needs an earlier plan, and {path} has no column {missing[0]}. {WHAT_TO_PASS}"
        )
    names = [f"planned_{name}" if f"planned_{name}" in table.columns else name for name in NUMBERS]
    number = number_parser(table, [name for name in names if name in table.columns])
    keys = zip(table.parse("item", _label), table.parse("location", _label), strict=True)
    columns = [table.parse(name, partial(number, share=name == "uncertainty")) for name in names]
    table.refuse_faults()
    lines = defaultdict(list)
    for key, *values in zip(keys, *columns, strict=True):
        lines[key].append(EarlierLine(*values))
    return lines


def matched(keys: Iterable[Key], earlier: dict[Key, list[EarlierLine]]) -> list[EarlierLine | None]:
    """Each key's earlier line. Rows that share a key are matched in their order."""
    waiting = {key: iter(lines) for key, lines in earlier.items()}
    return [next(waiting.get(key, iter(())), None) for key in keys]


def _names(cells: list[Any]) -> list[str | None]:
    return [NAMES.get(as_letters(cell)) if isinstance(cell, str) else None for cell in cells]


def _label(cell: Any) -> str:
    """The text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    text = as_text(cell)
    return text[1:] if text.startswith("'") and would_run(text[1:]) else text
