"""What the commands share: checking where they will write, and printing."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from obsinv.errors import InputError
from obsinv.reporting.tables import cell_text


def check_outputs(source: Path, outputs: Iterable[Path | None], suffixes: Collection[str]) -> None:
    """Refuse now, rather than after the work."""
    taken = {source: "is the input, which is never overwritten"}
    for path in filter(None, outputs):
        for other, cause in taken.items():
            if path.resolve() == other.resolve() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise InputError(f"{path} {cause}; choose another name")
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path} must end in one of {', '.join(suffixes)}")
        if path.is_dir():
            raise InputError(f"{path} is a folder")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"{path} cannot be written: the folder {path.parent} is missing or read-only")
        taken[path] = "is named for two outputs"


def print_table(frame: pd.DataFrame) -> None:
    """Names may wrap to fit the screen. Numbers are never cut."""
    rows = [[cell_text(value) for value in row] for row in frame.itertuples(index=False)]
    name, *measures = frame.columns
    columns = [Column(name, overflow="fold")]
    for at, measure in enumerate(measures, 1):
        width = max(map(len, [*measure.split("_"), *(row[at] for row in rows)]))
        columns.append(Column(measure.replace("_", " "), justify="right", width=width))
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    console.width = max(console.width, 12 + sum(2 + (column.width or 0) for column in columns))
    console.print(table)
