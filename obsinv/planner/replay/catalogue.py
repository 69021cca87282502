"""From an item table and its sales to the replay of every item."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from obsinv.items.rows import Row
from obsinv.models.checks import COUNT
from obsinv.planner.catalogue import Progress, sources_of
from obsinv.planner.inputs.item_rows import ItemRows, completed, record_fault
from obsinv.planner.inputs.item_table import Sources, read_items_to_replay
from obsinv.planner.replay.past_rows import periods_before, plannable
from obsinv.planner.replay.periods import FIGURES, Replay

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {"item": "string", "policy": "string", **dict.fromkeys(FIGURES, "float64"), "location": "string"}
WORTH_ALL_CORES = 2000  # plans, which take some seconds


@dataclass(frozen=True)
class Replayed:
    results: list[Row]  # the COLUMNS for each item and policy, with the item's place in the table as `at`
    replay: Replay
    items: ItemRows
    notes: list[str]


def replay(
    items: "str | os.PathLike[str] | pd.DataFrame",
    *,
    settings: "str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    sales: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    periods: int | None = None,
    cores: int | None = None,
) -> "pd.DataFrame":
    """What each policy would have cost over the last periods of the sales, as `obsinv replay` gives it.

    Args:
        items: The item table, as a path or a DataFrame.
        settings: A settings file, or a mapping with its keys.
        sales: Past sales, unless the item table has them in its columns.
        periods: How many to replay. By default a third of the history, and at most 24.
        cores: How many processes to plan on. By default all cores, if the replay is large enough to gain.

    Returns:
        A row for each item and policy. Notes on how the input was read are warnings of the logger `obsinv`.

    Raises:
        InputError: With every fault of the input, or with the length that the history needs.
    """
    from obsinv.files.output import as_frame

    periods = None if periods is None else int(COUNT.check("periods", periods))
    cores = None if cores is None else int(COUNT.check("cores", cores))
    replayed = replay_items(sources_of(items, settings, sales), periods, cores)
    for note in replayed.notes:
        logging.getLogger("obsinv").warning("note: %s", note)
    return as_frame(replayed.results, COLUMNS)


def replay_items(
    sources: Sources,
    periods: int | None = None,
    cores: int | None = None,
    progress: Progress = lambda results, count: results,
) -> Replayed:
    import joblib

    items = read_items_to_replay(sources)
    assert items.past, "a replay's items have their sales"
    count = items.past.periods_to_replay(periods)
    completed(items, lambda row: plannable(periods_before(row, count)), {})
    items.table.refuse_faults()

    cores = cores or (joblib.cpu_count() if count * len(items.rows) > WORTH_ALL_CORES else None)
    replay = Replay(items.past, dict(enumerate(items.rows)), count, cores=cores, exact=items.options.exact)
    done = len(list(progress(replay.run(), count)))
    for at, error in replay.faults.items():
        record_fault(items.table, at, error, f" (in {items.past.periods[replay.start + done]})")
    items.table.refuse_faults()

    results = [
        {"at": at, "item": name, "location": items.locations[at]} | result
        for at, name in enumerate(items.names)
        for result in replay.results(at)
    ]
    return Replayed(results, replay, items, [*_remarks(replay, items), *items.notes])


def _remarks(replay: Replay, items: ItemRows) -> list[str]:
    names, unit = replay.past.periods, replay.past.period
    notes = [
        f"replayed {replay.periods} of the {len(names)} {unit}s, from {names[replay.start]} to {names[-1]}"
    ]
    if replay.without_lifetime:
        notes.append(
            f"in {replay.without_lifetime} of them too few items had ended to learn a lifetime, so each was "
            "taken to last to the end"
        )
    if warned := items.table.warnings:
        first = min(warned)
        notes.append(
            f"{len(warned):,} of the items have a warning, which `obsinv plan` gives. That of "
            f"{items.names[first]!r} is: {warned[first][0]}"
        )
    return notes
