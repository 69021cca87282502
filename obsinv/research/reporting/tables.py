"""Writes a table as CSV, Markdown, LaTeX or HTML, escaping a user's text for each."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from obsinv.files.atomic import replacing, write_text
from obsinv.files.output import as_csv, cell_text
from obsinv.research.reporting.latex import as_latex
from obsinv.research.reporting.printed import Printed

if TYPE_CHECKING:
    import pandas as pd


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
    rows, numeric, _ = table
    # An underscore between two letters is no emphasis, so column names stay legible.
    special = re.compile(r"[\\`*~<>\[\]|&$]|(?<![^\W_])_|_(?![^\W_])")
    heading, *body = ([special.sub(r"\\\g<0>", cell) for cell in row] for row in rows)
    rule = ["---:" if number else "---" for number in numeric]
    note = table.note and f"\n{table.note}\n"
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *body)) + note


def as_html(table: Printed) -> str:
    (heading, *body), numeric, _ = table

    def line(tag: str, row: list[str]) -> str:
        classes = (' class="number"' if number else "" for number in numeric)
        cells = (f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for kind, cell in zip(classes, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>\n"

    note = table.note and f"<caption>{table.note}</caption>\n"
    lines = "".join(line("td", row) for row in body)
    return f"<table>\n{note}<thead>{line('th', heading)}</thead>\n{lines}</table>\n"


RENDERERS = {".md": as_markdown, ".tex": as_latex, ".html": as_html}
