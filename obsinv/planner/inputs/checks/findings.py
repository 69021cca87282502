"""What a check is given, and what it gives back."""

from collections.abc import Collection
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from obsinv.files.table import Table
from obsinv.items.rows import Row
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.sales.quantities import Figures, Mask
from obsinv.planner.inputs.settings import Settings


class Finding(NamedTuple):
    message: str  # the cause, and the setting that would settle it
    rows: Any = None  # a mask or a list of the rows that it touches, or None if it touches every item
    heading: str = ""  # of the column that it asks about


class SalesRows(NamedTuple):
    """The rows of a sales file, as they were summed. Each array has an entry for each row."""

    table: Table
    settings: Settings
    figures: Figures
    is_own_file: bool  # or else they are columns of the item table
    is_counted: Mask  # their factor is not 0
    used: Mask  # those that reached the sums
    is_nameless: Mask
    items: Ints  # a number for each item
    series: Ints  # a number for each item at each location
    units: Floats  # what each counts for

    @property
    def days(self) -> Ints:
        return self.figures.days

    def place(self, row: SupportsIndex) -> str:
        return self.table.place(self.table.lines[row])

    def of_items(self, rows: Mask | Ints) -> Mask:
        """Return all the rows of the items that these rows are of."""
        return np.isin(self.items, self.items[rows])


class ItemsRead(NamedTuple):
    """The rows of an item table, with their defaults, and before they learn from the sales."""

    table: Table
    settings: Settings
    period: str | None
    usable: Collection[str]  # the columns that this kind of plan or study has a use for
    names: list[str | None]
    rows: list[Row]
    replaced: Collection[int]
    never_sold: Collection[int]  # the rows that are to learn their demand, and have no sales
