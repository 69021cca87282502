"""Writes a table as CSV, Markdown, LaTeX or HTML, escaping a user's text for each."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from obsinv.files.atomic import replacing, write_text
from obsinv.files.output import as_csv, cell_text

if TYPE_CHECKING:
    import pandas as pd

LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[*"},  # after a line break they would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}


class Printed(NamedTuple):
    """A table for people: its heading and rows as text, and which columns are numbers."""

    rows: list[list[str]]
    numeric: list[bool]

    @classmethod
    def of(cls, columns: Iterable[tuple[str, list[str], bool]]) -> "Printed":
        headings, cells, numeric = zip(*columns, strict=True)
        return cls([list(map(cell_text, headings)), *map(list, zip(*cells, strict=True))], list(numeric))


def write_table(frame: "pd.DataFrame", printed: Printed, paths: Iterable[str]) -> None:
    """Write each path in its suffix's format: the frame for programs, and `printed` for people."""
    for path in map(Path, paths):
        if path.suffix == ".parquet":
            with replacing(path) as draft:
                frame.to_parquet(draft, index=False)
        elif path.suffix == ".csv":
            write_text(path, as_csv(frame.columns, frame.itertuples(index=False)))
        else:
            write_text(path, RENDERERS[path.suffix](printed))


def as_it_is(frame: "pd.DataFrame") -> Printed:
    """The frame with its own headings and six digits, as the paper prints its tables."""
    return Printed.of(
        (name, list(map(cell_text, values)), values.dtype.kind in "fiub") for name, values in frame.items()
    )


def as_markdown(table: Printed) -> str:
    rows, numeric = table
    # An underscore between two letters is no emphasis, so column names stay legible.
    special = re.compile(r"[\\`*~<>\[\]|&$]|(?<![^\W_])_|_(?![^\W_])")
    heading, *body = ([special.sub(r"\\\g<0>", cell) for cell in row] for row in rows)
    rule = ["---:" if number else "---" for number in numeric]
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *body))


def as_latex(table: Printed) -> str:
    """A `tabular` that needs no package."""
    rows, numeric = table
    heading, *body = (
        " & ".join(cell.translate(str.maketrans(LATEX)) for cell in row).replace("--", "-{}-{}") + r" \\"
        for row in rows
    )
    columns = "".join("r" if number else "l" for number in numeric)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        heading,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def as_html(table: Printed) -> str:
    (heading, *body), numeric = table

    def line(tag: str, row: list[str]) -> str:
        classes = (' class="number"' if number else "" for number in numeric)
        cells = (f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for kind, cell in zip(classes, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>\n"

    return (
        f"<table>\n<thead>{line('th', heading)}</thead>\n{''.join(line('td', row) for row in body)}</table>\n"
    )


RENDERERS = {".md": as_markdown, ".tex": as_latex, ".html": as_html}
