"""The sheets of an .xlsx workbook, strict or not.

The XML is read here because the libraries lose what must not be lost: calamine gives errors and
uncomputed formulas as empty cells and has no number formats, and openpyxl fails on strict workbooks and
on flaws in styles that have no bearing on values.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel

from obsinv.files.cells import Line, as_shown, clean, failed, saved_date, shows_a_date, uncomputed
from obsinv.files.formats.sheets import EPOCH_1900, EPOCH_1904, Area, Parts, Worksheet, attributes, tag

TRUE = ("1", "true")
NONZERO_RESULT = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^>]*/>)\s*<(\w+:)?v>[0.]*[^0.<]")
ASIAN_DATE_FORMATS = dict.fromkeys([*range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd")


@dataclass(frozen=True)
class Book:
    archive: Parts
    strings: list[str]
    formats: dict[str, str]  # the number format of each style
    epoch: date
    uncalculated: bool  # the program that wrote it asks for its formulas to be computed on opening


def xlsx_sheets(archive: Parts, notes: list[str]) -> list[Worksheet]:
    """Return the visible sheets. The `notes` that it adds are to be put after the file's name."""
    (main,) = (part for kind, part in _links(archive, "").values() if kind == "officeDocument")
    if main.endswith(".bin"):
        raise ValueError("it is a binary .xlsb workbook")
    root, links = fromstring(archive.read(main)), _links(archive, main)
    parts = {kind: part for kind, part in links.values() if part in archive}
    settings = {name: value for element in root for name, value in element.items()}
    book = Book(
        archive,
        _strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else [],
        _formats(archive.read(parts["styles"]) if "styles" in parts else b"", notes),
        EPOCH_1904 if settings.get("date1904") in TRUE else EPOCH_1900,
        settings.get("fullCalcOnLoad") in TRUE,
    )
    sheets = []
    for sheet in map(attributes, root.iterfind("{*}sheets/{*}sheet")):
        kind, part = links.get(sheet.get("id", ""), ("", ""))
        if kind == "worksheet" and sheet.get("state", "visible") == "visible":
            sheets.append(_sheet(book, sheet["name"], part))
    return sheets


def _links(archive: Parts, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    links = {}
    for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        links[link.attrib["Id"]] = (posixpath.basename(link.attrib["Type"]), target)
    return links


def _strings(archive: Parts, part: str) -> list[str]:
    strings = []
    with archive.open(part) as file:
        for _, element in iterparse(file):
            if tag(element) == "si":
                strings.append(_text(element))
                element.clear()
    return strings


def _text(element: Element) -> str:
    pieces = []
    for child in element:  # plain text, or runs of rich text; not the phonetic guides
        if tag(child) == "t":
            pieces.append(child.text or "")
        elif tag(child) == "r":
            pieces.append(_text(child))
    return "".join(pieces)


def _unescaped(text: str) -> Any:
    """Decode the characters that are written by their codes, as a tab is by `_x0009_`."""
    if "_x" in text:
        text = re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins pairs of codes
    return clean(text)


def _formats(styles: bytes, notes: list[str]) -> dict[str, str]:
    """Parse only the two lists of formats, so that a flaw elsewhere in the styles does no harm."""
    codes = {str(number): code for number, code in (BUILTIN_FORMATS | ASIAN_DATE_FORMATS).items()}
    try:
        own, used = _style_list(styles, b"numFmts"), _style_list(styles, b"cellXfs")
    except ParseError:
        own = used = []
    if styles and not used:
        notes.append("its styles are damaged, so percentages and dates were read as plain numbers")
    codes |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in own}
    return {str(style): codes.get(one.get("numFmtId", ""), "") for style, one in enumerate(used)}


def _style_list(styles: bytes, name: bytes) -> list[Element]:
    found = re.search(rb"<((?:\w+:)?%b)\b[^>]*(?<!/)>.*?</\1>" % name, styles, re.DOTALL)
    if not found:
        return []
    # Prefixes go, since they were declared outside this piece.
    return list(fromstring(re.sub(rb"(</?)\w+:|\s\w+:\w+=\"[^\"]*\"", rb"\1", found[0])))


def _area(reference: str) -> Area:
    left, top, right, bottom = range_boundaries(reference)
    return Area(range(top, bottom + 1), range(left - 1, right))


def _sheet(book: Book, name: str, part: str) -> Worksheet:
    # These come after the rows that they bear on.
    content = book.archive.read(part)
    tail = content.rpartition(b"sheetData>")[2].decode(errors="replace")
    merged = [_area(found) for found in re.findall(r"""mergeCell\s+ref=["']([\w:$]+)""", tail)]
    uncalculated = book.uncalculated or bool(re.search(r"""fullCalcOnLoad=["'](1|true)""", tail))
    # A program that computes nothing saves 0 for every formula. Beside other results, a 0 is a true one.
    has_placeholders = uncalculated and not NONZERO_RESULT.search(content)

    def rows() -> Iterator[Line]:
        line = 0
        arrays: list[Area] = []
        with book.archive.open(part) as file:
            for _, row in iterparse(file):
                if row.tag.endswith("row") and tag(row) == "row":
                    line = int(float(row.get("r", line + 1)))
                    if row.get("hidden") in TRUE or row.get("ht") == "0":
                        sheet.hidden.add(line)
                    yield line, cells_of(row, line, arrays)
                    row.clear()

    def cells_of(row: Element, line: int, arrays: list[Area]) -> list[Any]:
        space = row.tag.removesuffix("row")
        cells: list[Any] = []
        position = -1
        for cell in row.findall(f"{space}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            position = column_index_from_string(letters) - 1 if letters else position + 1
            value = _value(book, cell, space, line, position)
            formula = cell.find(f"{space}f")
            if formula is not None and formula.get("t") == "array" and ":" in formula.get("ref", ""):
                arrays.append(_area(formula.attrib["ref"]))  # only its first cell shows the formula
            if formula is not None or (arrays and _within(arrays, line, position)):
                saved = cell.findtext(f"{space}v") or ""
                is_nothing = value is None or (saved and not saved.strip("0."))
                if (value is None and cell.get("t") != "str") or (has_placeholders and is_nothing):
                    value = uncomputed(line, position)
                elif uncalculated:
                    sheet.unchecked.add((line, position))
            if value is not None:
                cells += [None] * (position + 1 - len(cells))
                cells[position] = value
        return cells

    sheet = Worksheet(name, rows, merged, epoch=book.epoch)
    return sheet


def _within(areas: list[Area], line: int, position: int) -> bool:
    return any(line in area.lines and position in area.positions for area in areas)


def _value(book: Book, cell: Element, space: str, line: int, position: int) -> Any:
    kind, saved = cell.get("t", "n"), cell.findtext(f"{space}v")
    if kind == "inlineStr" and (inline := cell.find(f"{space}is")) is not None:
        return _unescaped(_text(inline))
    if not saved:
        return None
    if kind == "n":
        number = int(saved) if saved.isdigit() else float(saved)
        return _number(number, book.formats.get(cell.get("s", "0"), ""), book.epoch)
    if kind == "s":
        return _unescaped(book.strings[int(saved)])
    if kind == "b":
        return saved in TRUE
    if kind == "e":
        return failed(line, position, saved)
    return saved_date(saved, line, position) if kind == "d" else _unescaped(saved)


def _number(number: float, number_format: str, epoch: date) -> Any:
    if shows_a_date(number, number_format):
        with suppress(OverflowError, ValueError):
            return from_excel(number, datetime.combine(epoch, time()), is_timedelta_format(number_format))
    return as_shown(number, number_format)
