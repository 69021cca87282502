"""A table as LaTeX that needs no package and fits a page of the class `article`.

Without a package, LaTeX neither narrows a `tabular` nor breaks it across pages. So the widths are estimated
here, and a table that is too large is set in smaller type, wrapped, and at last split into several.
"""

import math
import re

from obsinv.research.reporting.printed import Printed

Cell = list[str]  # its lines
Column = list[Cell]  # with the heading first

# The symbols that pdfLaTeX has only in mathematics, and the names of their commands.
SYMBOLS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ±≤≥≠≈∞"
COMMANDS = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega pm le ge ne approx infty"
)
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
        **{char: f"$\\{name}$" for char, name in zip(SYMBOLS, COMMANDS.split(), strict=True)},
        "−": "$-$",
        "†": r"$^\dagger$",
    }
)
SCIENTIFIC = re.compile(r"(?<![^ ])(-?\d[\d.]*)e(?:\+|(-))0*(\d+)\b")
WORD = re.compile(r".+?(?: +|[._](?=[^\W\d])|$)")  # A line may also end inside a name such as mine.lead_time.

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
LINE_LENGTHS = (60, 40, 30, 24, 18, 14, 10, 8)  # in characters, to try for text that must wrap
WRAP_BEFORE_SPLITTING = 24


def as_latex(table: Printed) -> str:
    """Write one plain `tabular` if that fits, or else parts that each repeat the heading and the keys."""
    plain = [[[cell] for cell in column] for column in zip(*table.rows, strict=True)]
    if sum(_width(column) + PADDING for column in plain) <= PAGE_WIDTH and len(table.rows) <= PAGE_LINES:
        note = table.note and rf"\par{{\footnotesize {table.note.translate(ESCAPES)}\par}}" + "\n"
        return _tabular(plain, table.numeric) + note

    is_narrow = _fits(_wrapped(table, LINE_LENGTHS[0], intervals_below=False))
    table, constants = (table, "") if is_narrow else _without_constants(table)
    if not _keys_fit(_narrowed(table), table.keys):
        table = _numbered(table)
    columns = _narrowed(table)
    parts = [
        _tabular(
            [[columns[at][row] for row in (0, *rows)] for at in across], [table.numeric[at] for at in across]
        )
        for across in _split_across(columns, table.keys)
        for rows in _split_down(columns)
    ]
    body = "\\par\\medskip\n".join(filter(None, [*parts, _escaped(f"{constants} {table.note}".strip())]))
    return f"\\par{SMALL_TYPE}\n{body}\\par}}\n"


def _without_constants(table: Printed) -> tuple[Printed, str]:
    """A key or a count of instances that all rows share is said once, in a sentence."""
    constants = {
        at: f"{heading}: {cells[0]}."
        for at, (heading, *cells) in enumerate(zip(*table.rows, strict=True))
        if (at < table.keys or heading == "Instances") and len(cells) > len(set(cells)) == 1
        if len(heading + cells[0]) < LINE_LENGTHS[1]
    }
    kept = [at for at in range(len(table.numeric)) if at not in constants]
    rows, numeric = [[row[at] for at in kept] for row in table.rows], [table.numeric[at] for at in kept]
    return Printed(rows, numeric, sum(at < table.keys for at in kept)), " ".join(constants.values())


def _numbered(table: Printed) -> Printed:
    """Give each row a number, which the parts repeat in the place of keys that leave no room."""
    rows = [[str(at or "Row"), *row] for at, row in enumerate(table.rows)]
    return Printed(rows, [True, *table.numeric], keys=1)


def _narrowed(table: Printed) -> list[Column]:
    """Wrap the text until the whole table fits, or at least each column beside the keys."""
    for length in LINE_LENGTHS:
        layouts = [_wrapped(table, length, intervals_below) for intervals_below in (False, True)]
        fitting = list(filter(_fits, layouts))
        if length <= WRAP_BEFORE_SPLITTING:
            fitting += [own for own in layouts if _keys_fit(own, table.keys)]
        if fitting:
            return fitting[0]
    return layouts[-1]


def _wrapped(table: Printed, length: int, intervals_below: bool) -> list[Column]:
    """Text is wrapped at `length`, and a heading at the length of its column's cells or its longest word."""
    columns = []
    for (heading, *cells), is_numeric in zip(zip(*table.rows, strict=True), table.numeric, strict=True):
        if is_numeric:
            body = [re.split(r" (?=[(±])", cell) if intervals_below else [cell] for cell in cells]
        else:
            body = [_lines(cell, length) for cell in cells]
        longest = max((len(line) for cell in body for line in cell), default=0)
        word = max(map(len, WORD.findall(heading)), default=0)
        columns.append([_lines(heading, max(longest, min(max(word, 9), length))), *body])
    return columns


def _lines(text: str, length: int) -> Cell:
    lines = [""]
    for word in WORD.findall(text):
        if lines[-1] and len((lines[-1] + word).rstrip()) > length:
            lines.append("")
        lines[-1] += word
        while len(lines[-1].rstrip()) > length:
            lines[-1:] = lines[-1][:length], lines[-1][length:]
    return [line.strip() for line in lines]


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


def _keys_fit(columns: list[Column], keys: int) -> bool:
    return all(_fits([*columns[:keys], column]) for column in columns[keys:])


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
    """Write a cell. Of several lines, the `anchor` is level with the row: b for bottom, or t for top."""
    lines = [_typeset(line) if side == "r" else _escaped(line) for line in cell]
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text.translate(ESCAPES))


def _typeset(numbers: str) -> str:
    """Give numbers their powers of ten and their minus signs."""
    with_powers = SCIENTIFIC.sub(r"$\1\\times10^{\2\3}$", _escaped(numbers))
    return re.sub(r"(?<![^ (])-(?=\d)", "$-$", with_powers)
