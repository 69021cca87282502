"""What the commands share: checking where they will write, and printing."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from obsinv.errors import InputError


def check_outputs(inputs: Iterable[Path], outputs: Iterable[tuple[Path | None, Collection[str]]]) -> None:
    """Refuse now, rather than after the work. Each output comes with the suffixes that it may have."""
    taken = dict.fromkeys(inputs, "is the input, which is never overwritten")
    for path, suffixes in outputs:
        if path is None:
            continue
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


def with_a_bar(doing: str, steps: Iterable[Any], count: int) -> Iterable[Any]:
    if not sys.stderr.isatty():
        return steps
    from rich.console import Console
    from rich.progress import track

    return track(steps, doing, count, console=Console(stderr=True), transient=True)


def printable(text: str) -> str:
    """Without the characters that would steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The first column's names may wrap to fit the screen. The others are numbers, and are never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(headings[0], overflow="fold")]
    for at, heading in enumerate(headings[1:], 1):
        words = heading.replace("_", " ")
        width = max(map(len, [*words.split(), *(row[at] for row in rows)]))
        columns.append(Column(words, justify="right", width=width))
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    console.width = max(console.width, 10 + sum(2 + (column.width or 0) for column in columns))
    console.print(table)
