"""What the commands share: checking where they will write, and printing."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, print_notes, some_of

NOTE_LINES = 5
WARNINGS_OF_A_KIND = 3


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


def print_remarks(warnings: Sequence[tuple[str, str]], notes: Sequence[str], verbose: bool) -> None:
    """Print the warnings, each with its item's name, and then the first few notes that repeat none."""
    for line in _warning_lines(warnings, verbose):
        print(f"warning: {printable(line)}", file=sys.stderr)
    if not verbose:
        texts = {text for _, text in warnings}
        notes = [note for note in notes if not any(note in text or text in note for text in texts)]
    if len(notes) > NOTE_LINES and not verbose:
        rest = f"{len(notes) - NOTE_LINES + 1} more notes are on the .html page, and --verbose prints them"
        notes = [*notes[: NOTE_LINES - 1], rest]
    print_notes(map(printable, notes))


def _warning_lines(warnings: Iterable[tuple[str, str]], verbose: bool) -> Iterator[str]:
    """Equal warnings share a line, and a kind that has many is shown by its first."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, text in warnings:
        # Warnings of one kind begin with the same words, but for their numbers and what they quote.
        kinds[re.sub(r"'[^']*'|[\W\d]", "", text)[:40]][text].append(name)
    for kind in kinds.values():
        texts = list(kind) if verbose or len(kind) <= WARNINGS_OF_A_KIND else list(kind)[:1]
        for text in texts:
            yield f"{some_of(kind[text], len(kind[text]) if verbose else 3)}: {text}"
        if others := [name for text in list(kind)[len(texts) :] for name in kind[text]]:
            yield f"{some_of(others, 3)}: Likewise. Pass --verbose to see each."


def label_of(name: str | None, location: str | None) -> str:
    return f"{name} ({location})" if location else str(name)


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
