"""The sheets of an OpenDocument workbook. As with .xlsx, no library gives all that is needed."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from obsinv.files.cells import Line, Unreadable, as_percentage, as_text, clean, failed, saved_date, uncomputed
from obsinv.files.formats.sheets import MAX_COLUMNS, MAX_LINES, Area, Parts, Worksheet, attributes, tag


def ods_sheets(archive: Parts) -> list[Worksheet]:
    """Return the visible sheets."""
    sheets, percentages = [], _percentage_styles(archive)
    unseen: set[str] = set()  # the styles of hidden sheets
    reader = _SheetReader(percentages)
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            kind = tag(element)
            if kind == "table-row":
                reader.add(element)
                element.clear()
            elif kind == "table":
                if attributes(element).get("style-name") not in unseen:
                    sheets.append(reader.sheet(attributes(element).get("name", "")))
                reader = _SheetReader(percentages)
            elif kind == "style" and any(attributes(child).get("display") == "false" for child in element):
                unseen.add(attributes(element)["name"])
    return sheets


def _percentage_styles(archive: Parts) -> set[str]:
    """Return the names of the styles that show a percentage, themselves or through another style."""
    found, refers_to = set(), {}
    for part in filter(archive.__contains__, ("styles.xml", "content.xml")):
        with archive.open(part) as file:
            for _, element in iterparse(file):
                if tag(element) == "table-row":  # all styles come before the first
                    break
                if tag(element).endswith("style") and (name := attributes(element).get("name")):
                    found |= {name} if tag(element) == "percentage-style" else set()
                    about = attributes(element)
                    own = about.get("data-style-name") or about.get("parent-style-name")
                    refers_to[name] = {own, *(attributes(child).get("apply-style-name") for child in element)}
    while more := {name for name, others in refers_to.items() if others & found} - found:
        found |= more
    return found


class _Zero(NamedTuple):
    """A formula that was saved with 0 and no text. That is a placeholder, unless others have results."""

    otherwise: Unreadable


class _SheetReader:
    def __init__(self, percentages: set[str]) -> None:
        self.percentages = percentages
        self.has_results = False  # whether any formula was computed, so that a 0 may be a true result
        self.line = 1
        self.rows: list[tuple[range, list[Any]]] = []  # equal rows are saved once
        self.merged: list[Area] = []
        self.hidden: set[int] = set()

    def add(self, row: Element) -> None:
        about = attributes(row)
        lines = range(self.line, min(self.line + int(about.get("number-rows-repeated", 1)), MAX_LINES))
        if cells := self._cells(row):
            self.rows.append((lines, cells))
            if about.get("visibility", "visible") != "visible":
                self.hidden.update(lines)
        self.line = lines.stop

    def sheet(self, name: str) -> Worksheet:
        def rows() -> Iterator[Line]:
            for lines, cells in self.rows:
                for line in lines:
                    yield line, [self._settled(cell) if type(cell) is _Zero else cell for cell in cells]

        return Worksheet(name, rows, self.merged, self.hidden)

    def _settled(self, zero: _Zero) -> Any:
        return 0.0 if self.has_results else zero.otherwise

    def _cells(self, row: Element) -> list[Any]:
        cells: list[Any] = []
        start = 0
        for cell in row:
            about = attributes(cell)
            stop = min(start + int(about.get("number-columns-repeated", 1)), MAX_COLUMNS)
            is_covered = tag(cell) == "covered-table-cell"  # a merged cell hides it
            if not is_covered and (value := self._value(cell, about, start)) is not None:
                cells += [None] * (start - len(cells)) + [value] * (stop - start)
                down, across = (int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if down * across > 1:
                    positions = range(start, min(start + across, MAX_COLUMNS))
                    self.merged.append(Area(range(self.line, self.line + down), positions))
            start = stop
        return cells

    def _value(self, cell: Element, about: dict[str, str], position: int) -> Any:
        paragraphs = [_text(child) for child in cell if tag(child) == "p"]
        shown = "\n".join(paragraphs)
        kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
        if "error" in kinds or ("formula" in about and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)):
            return failed(self.line, position, shown)
        # A spreadsheet saves what it shows, even if that is nothing.
        saved = float(about.get("value", 0)) or "string-value" in about or "date-value" in about
        if "formula" in about and not paragraphs and not saved:
            return (
                _Zero(uncomputed(self.line, position))
                if "value" in about
                else uncomputed(self.line, position)
            )
        self.has_results |= "formula" in about
        if "date" in kinds:
            return saved_date(about["date-value"], self.line, position)
        if "boolean" in kinds:
            return about["boolean-value"].lower() == "true"
        if not kinds & {"float", "percentage", "currency"}:
            return clean(about.get("string-value") or shown)
        number = float(about["value"])
        # A style may show only some numbers as percentages.
        is_shown_plain = "%" not in shown and re.search(r"\d", shown)
        if not is_shown_plain and ("percentage" in kinds or about.get("style-name") in self.percentages):
            return as_percentage(number)
        if shown.endswith("%"):  # a sign that the format adds, without scaling
            return f"{as_text(number)}%"
        return shown if re.fullmatch("0[0-9]+", shown) and int(shown) == number else clean(number)


def _text(element: Element) -> str:
    pieces = [element.text or ""]
    for child in element:
        if tag(child) == "s":
            pieces.append(" " * min(int(attributes(child).get("c", 1)), 1000))
        else:
            pieces.append({"tab": "\t", "line-break": "\n"}.get(tag(child)) or _text(child))
        pieces.append(child.tail or "")
    return "".join(pieces)
