"""`obsinv replay`: what following obsinv would have cost, on the user's own history."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from obsinv.commands import terminal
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
    terminal.check_outputs(inputs, [(output, WRITERS)])
    replayed = replay_items(sources, periods, cores, partial(terminal.with_a_bar, "Replaying"))
    if output is not None:
        with replacing(output) as draft:
            WRITERS[output.suffix.lower()](replayed, draft)
    if output is None and not sys.stdout.isatty():
        sys.stdout.buffer.write(rows_as_csv(replayed.results, COLUMNS).encode())
    else:
        _show(replayed)
    items = replayed.items
    labels = list(map(terminal.label_of, items.names, items.locations))
    warnings = [(labels[at], text) for at, texts in sorted(items.table.warnings.items()) for text in texts]
    terminal.print_remarks(warnings, replayed.notes, verbose)
    if output is not None:
        print(f"Wrote the replay to {output}", file=sys.stderr)


def _show(replayed: Replayed) -> None:
    for comparison in comparisons(replayed):
        print(comparison.title)
        terminal.print_table(HEADINGS, comparison.rows())
        print("", *comparison.verdicts, "", sep="\n")
    print(promise(replayed))
