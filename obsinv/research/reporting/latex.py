"""A table as LaTeX that needs no package and fits a page of the class `article`.

Without a package, LaTeX neither narrows a `tabular` nor breaks it across pages. So the widths are estimated
here, and a table that is too large is set in smaller type, wrapped, and at last split into several.
"""

import math
import re
import textwrap

from obsinv.research.reporting.printed import Printed

Cell = list[str]  # its lines
Column = list[Cell]  # with the heading first

ESCAPES = str.maketrans(
    {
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
        "†": r"$^\dagger$",
    }
)
SCIENTIFIC = re.compile(r"(-?[\d.]+)e\+?(-?)0*(\d+)")

# Widths in points, in Computer Modern at 10 pt. Any other character counts as the widest, a W.
WIDTHS = {
    **dict.fromkeys(" .,:;!il[]", 2.8),
    **dict.fromkeys("()-fjrstI", 4.0),
    **dict.fromkeys("0123456789acegoz_$/†", 5.0),
    **dict.fromkeys("bdhknpquvxyJS", 5.6),
    **dict.fromkeys("ABCDEFGHKLNOPQRTUVXYZ±&+=<>w", 7.9),
    **dict.fromkeys("m%#", 8.4),
}
WIDEST = 10.3
# The text is 345 pt wide. This leaves room for an indent, and for the options 11pt and 12pt.
PAGE_WIDTH = 312
PAGE_LINES = 40
PADDING = 12
# In small type, letters are 0.85 as wide, there is no indent, and the padding is 8 pt.
SMALL_PAGE_WIDTH, SMALL_PADDING = 326 / 0.85, 8 / 0.85
SMALL_TYPE = r"{\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\parindent}{0pt}"
LINE_LENGTHS = (60, 40, 30, 24, 18, 14, 10, 7, 5, 3)  # in characters, to try for text that must wrap


def as_latex(table: Printed) -> str:
    """One plain `tabular` if that fits. Else each part repeats the heading and the columns of keys."""
    plain = [[[cell] for cell in column] for column in zip(*table.rows, strict=True)]
    if sum(_width(column) + PADDING for column in plain) <= PAGE_WIDTH and len(table.rows) <= PAGE_LINES:
        note = table.note and rf"\par{{\footnotesize {table.note.translate(ESCAPES)}\par}}" + "\n"
        return _tabular(plain, table.numeric) + note

    for length in LINE_LENGTHS:
        columns = _wrapped(table, length)
        keys, values = columns[: table.keys], columns[table.keys :]
        if all(_fits([*keys, column]) for column in values) and (length <= 24 or _fits(columns)):
            break
    if not _fits(columns) and _fits(stacked := keys + list(map(_with_intervals_below, values))):
        columns = stacked
    parts = [
        _tabular(
            [[columns[at][row] for row in (0, *rows)] for at in across], [table.numeric[at] for at in across]
        )
        for across in _split_across(columns, table.keys)
        for rows in _split_down(columns)
    ]
    body = "\\par\\medskip\n".join(filter(None, [*parts, table.note.translate(ESCAPES)]))
    return f"\\par{SMALL_TYPE}\n{body}\\par}}\n"


def _wrapped(table: Printed, length: int) -> list[Column]:
    """Text is wrapped at `length`, and a heading at the length of its column's cells or its longest word."""
    columns = []
    for (heading, *cells), is_numeric in zip(zip(*table.rows, strict=True), table.numeric, strict=True):
        body = [[cell] if is_numeric else textwrap.wrap(cell, length) or [""] for cell in cells]
        longest = max((len(line) for cell in body for line in cell), default=0)
        word = max(map(len, heading.split()), default=0)
        columns.append([textwrap.wrap(heading, max(longest, min(max(word, 10), length))) or [""], *body])
    return columns


def _with_intervals_below(column: Column) -> Column:
    heading, *body = column
    body = [[part for line in cell for part in re.split(r" (?=[(±])", line)] for cell in body]
    return [heading, *body]


def _split_across(columns: list[Column], keys: int) -> list[list[int]]:
    """The numbers of the columns in each part."""
    parts = [list(range(keys))]
    for at in range(keys, len(columns)):
        if len(parts[-1]) > keys and not _fits([columns[one] for one in (*parts[-1], at)]):
            parts.append(list(range(keys)))
        parts[-1].append(at)
    return parts


def _split_down(columns: list[Column]) -> list[range]:
    """The numbers of the rows in each part. The parts have about the same length."""
    heading, *heights = (max(map(len, row)) for row in zip(*columns, strict=True))
    most = max((PAGE_LINES - heading) // max(heights, default=1), 1)
    count = max(math.ceil(len(heights) / most), 1)
    return [
        range(1 + len(heights) * at // count, 1 + len(heights) * (at + 1) // count) for at in range(count)
    ]


def _fits(columns: list[Column]) -> bool:
    return sum(_width(column) + SMALL_PADDING for column in columns) <= SMALL_PAGE_WIDTH


def _width(column: Column) -> float:
    typeset = (SCIENTIFIC.sub(r"\1 ± 10-\3", line) for cell in column for line in cell)
    lines = {re.sub(r"-(?=\d)", "±", line) for line in typeset}  # A minus or a × is as wide as a ±.
    return max(sum(WIDTHS.get(char, WIDEST) for char in line) for line in lines)


def _tabular(columns: list[Column], numeric: list[bool]) -> str:
    sides = ["r" if is_numeric else "l" for is_numeric in numeric]

    def line(row: tuple[Cell, ...], anchor: str) -> str:
        return " & ".join(_cell(cell, side, anchor) for cell, side in zip(row, sides, strict=True)) + r" \\"

    heading, *body = zip(*columns, strict=True)
    lines = [r"\hline", line(heading, "b"), r"\hline", *(line(row, "t") for row in body), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{''.join(sides)}}}", *lines, "\\end{tabular}\n"])


def _cell(cell: Cell, side: str, anchor: str) -> str:
    """`anchor` is the line of the cell that is level with its row: b for the bottom, or t for the top."""
    lines = [_typeset(line) if side == "r" else _escaped(line) for line in cell]
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text.translate(ESCAPES))


def _typeset(numbers: str) -> str:
    """Give numbers their powers of ten and their minus signs."""
    if power := SCIENTIFIC.fullmatch(numbers.removesuffix("%")):
        return rf"${power[1]}\times10^{{{power[2]}{power[3]}}}$" + r"\%" * numbers.endswith("%")
    return re.sub(r"(?<![^ (])-(?=\d)", "$-$", _escaped(numbers))
