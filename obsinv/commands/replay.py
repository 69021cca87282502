"""`obsinv replay`: what following obsinv would have cost, on the user's own history."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from obsinv.commands.terminal import check_outputs, print_table, with_a_bar
from obsinv.errors import print_notes
from obsinv.files.atomic import replacing
from obsinv.files.output import rows_as_csv, write_csv, write_parquet
from obsinv.planner.inputs.item_table import Sources
from obsinv.planner.pages.replay import write_replay_page, write_replay_workbook
from obsinv.planner.pages.replay_comparison import HEADINGS, comparisons, promise
from obsinv.planner.replay.catalogue import COLUMNS, Replayed, replay_items

WRITERS: dict[str, Callable[[Replayed, Path], None]] = {
    ".csv": lambda replayed, path: write_csv(replayed.results, COLUMNS, path),
    ".xlsx": write_replay_workbook,
    ".parquet": lambda replayed, path: write_parquet(replayed.results, COLUMNS, path),
    ".html": write_replay_page,
}


def replay(
    sources: Sources, periods: int | None, cores: int | None, output: Path | None, verbose: bool
) -> None:
    inputs = [path for path in (sources.items, sources.settings, sources.sales) if path]
    check_outputs(inputs, [(output, WRITERS)])
    replayed = replay_items(sources, periods, cores, partial(with_a_bar, "Replaying"))
    if output is not None:
        with replacing(output) as draft:
            WRITERS[output.suffix.lower()](replayed, draft)
    print_notes(replayed.notes)
    if output is None and not sys.stdout.isatty():
        sys.stdout.buffer.write(rows_as_csv(replayed.results, COLUMNS).encode())
        return

    for comparison in comparisons(replayed):
        print(comparison.title)
        print_table(HEADINGS, comparison.rows())
        print("", *comparison.verdicts, "", sep="\n")
    print(promise(replayed))
    if output is not None:
        print(f"Wrote the replay to {output}", file=sys.stderr)
