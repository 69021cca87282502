"""A frame as a table in each format. A user's text stays text in all of them."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from obsinv.files.atomic import replacing, write_text
from obsinv.files.output import WRITERS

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


def write_table(frame: pd.DataFrame, paths: Iterable[str]) -> None:
    """Write the frame to each path, in the format that its suffix names."""
    for path in map(Path, paths):
        if path.suffix in RENDERERS:
            write_text(path, RENDERERS[path.suffix](frame))
        else:
            with replacing(path) as draft:
                WRITERS[path.suffix](frame, draft)


def cell_text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(value))


def _layout(frame: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """The heading and the rows as text, with intervals as `mean ± margin`, and which columns are numbers."""
    names = list(frame.columns)
    means = {name for name in names if name.startswith("mean_") and f"{name}_high" in names}
    columns, numeric = [], []
    for name, values in frame.items():
        if name.endswith(("_low", "_high")) and name.rpartition("_")[0] in means:
            continue
        cells = [cell_text(value) for value in values]
        if name in means:
            margins = frame[f"{name}_high"] - values
            cells = [
                f"{cell} ± {float(f'{margin:.2g}'):g}" if margin > 0 else cell
                for cell, margin in zip(cells, margins, strict=True)
            ]
        columns.append([cell_text(name), *cells])
        numeric.append(pd.api.types.is_numeric_dtype(values))
    return [list(row) for row in zip(*columns, strict=True)], numeric


def as_markdown(frame: pd.DataFrame) -> str:
    rows, numeric = _layout(frame)
    # An underscore between two letters is no emphasis, so column names stay legible.
    special = re.compile(r"[\\`*~<>\[\]|&$]|(?<![^\W_])_|_(?![^\W_])")
    heading, *body = ([special.sub(r"\\\g<0>", cell) for cell in row] for row in rows)
    rule = ["---:" if number else "---" for number in numeric]
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *body))


def as_latex(frame: pd.DataFrame) -> str:
    """A `tabular` that needs no package."""
    rows, numeric = _layout(frame)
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


def as_html(frame: pd.DataFrame) -> str:
    (heading, *body), numeric = _layout(frame)

    def line(tag: str, row: list[str]) -> str:
        classes = (' class="number"' if number else "" for number in numeric)
        cells = (f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for kind, cell in zip(classes, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>\n"

    return (
        f"<table>\n<thead>{line('th', heading)}</thead>\n{''.join(line('td', row) for row in body)}</table>\n"
    )


RENDERERS = {".md": as_markdown, ".tex": as_latex, ".html": as_html}
