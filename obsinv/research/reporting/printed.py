"""A table for people, before it is given a format."""

from collections.abc import Iterable
from typing import NamedTuple

from obsinv.files.output import cell_text

UNRELIABLE = "†"
UNRELIABLE_NOTE = f"{UNRELIABLE} This interval is unreliable, since it rests on very few of the instances."


class Printed(NamedTuple):
    rows: list[list[str]]  # The first is the heading.
    numeric: list[bool]
    keys: int  # So many columns at the left say what a row is about.

    @classmethod
    def of(cls, columns: Iterable[tuple[str, list[str], bool]], keys: int = 1) -> "Printed":
        """Make a table from each column's heading, its cells, and whether they are numbers."""
        headings, cells, numeric = zip(*columns, strict=True)
        return cls(
            [list(map(cell_text, headings)), *map(list, zip(*cells, strict=True))], list(numeric), keys
        )

    @property
    def note(self) -> str:
        """What goes under the table, if anything."""
        is_marked = any(cell.endswith(UNRELIABLE) for row in self.rows[1:] for cell in row[self.keys :])
        return UNRELIABLE_NOTE if is_marked else ""
