"""What the three kinds of workbook share: a sheet, its merged cells, and the XML in a zip file."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import IO, Any, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from obsinv.files.cells import Line, is_empty

EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)  # the day whose serial number is 0
MAX_LINES, MAX_COLUMNS = 2**24, 2**14  # no spreadsheet program has more


class Area(NamedTuple):
    """A block of cells. Lines count from 1, and positions from 0."""

    lines: range
    positions: range


@dataclass
class Worksheet:
    """`hidden` and `unchecked` are complete once `rows` has been read to its end."""

    name: str
    rows: Callable[[], Iterator[Line]]
    merged: list[Area] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)  # lines
    unchecked: set[tuple[int, int]] = field(default_factory=set)  # formulas that no spreadsheet computed
    epoch: date = EPOCH_1900

    def lines(self) -> Iterator[Line]:
        """Yield the rows, with a merged value in the first column of each row that it covers."""
        starting = defaultdict(list)
        for area in self.merged:
            starting[area.lines.start].append(area)
        covering: list[tuple[Area, Any]] = []
        for line, cells in self.rows():
            covering = [(area, value) for area, value in covering if line in area.lines]
            for area in starting.get(line, ()):
                first = area.positions.start
                covering.append((area, cells[first] if first < len(cells) else None))
            for area, _ in covering:
                cells += [None] * (area.positions.stop - len(cells))
                for position in area.positions:
                    if (line, position) != (area.lines.start, area.positions.start):
                        cells[position] = None  # a value that the merged cell covers up
            # A row with nothing of its own is only the lower part of a tall row.
            if not is_empty(cells):
                for area, value in covering:
                    cells[area.positions.start] = value
                yield line, cells


class Parts:
    """The files in a zipped workbook. Their names match in any case, and with slashes either way."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.names = {self._key(name): name for name in archive.namelist()}

    def __contains__(self, name: str) -> bool:
        return self._key(name) in self.names

    def open(self, name: str) -> IO[bytes]:
        return self.archive.open(self.names.get(self._key(name), name))

    def read(self, name: str) -> bytes:
        with self.open(name) as file:
            return file.read()

    @staticmethod
    def _key(name: str) -> str:
        return unquote(name).replace("\\", "/").lstrip("/").lower()


def tag(element: Element) -> str:
    """Return the element's name without its namespace, which differs between versions of a format."""
    return element.tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}
