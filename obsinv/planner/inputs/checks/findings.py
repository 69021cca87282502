"""What a check on the sales is given, and what any check gives back."""

from typing import NamedTuple, SupportsIndex

import numpy as np

from obsinv.files.table import Table
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.sales.quantities import Figures, Mask
from obsinv.planner.inputs.settings import Settings


class Finding(NamedTuple):
    message: str  # the cause, and the setting that would settle it
    rows: Mask | None = None  # the rows that it touches, or None if it touches every item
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
