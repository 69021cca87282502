"""Stock as systems keep it: partly promised to customers already, and measured in fractions of a unit."""

import math
import re

from obsinv.files import numbers
from obsinv.files.cells import as_text
from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.items.rows import UNREADABLE, Row
from obsinv.planner.inputs.settings import Settings

LOOKS_RESERVED = re.compile(
    r"reserv|r[ée]serv|commit|allocat|promised|back.?order|(on|open) (sales|customer) order|comprometid"
    r"|impegnat|outgoing|sales orders|on so\b",
    re.IGNORECASE,
)
COUNTED = ("stock", "on_order", "capacity")  # what a periodic model needs in whole units


def warn_of_reserved_stock(table: Table, settings: Settings) -> None:
    """A column that looks like it is read only if the settings say so."""
    headings = [] if "reserved" in settings.columns else list(filter(LOOKS_RESERVED.search, table.unnamed))
    for heading in headings:
        for at, cell in enumerate(table.unnamed[heading]):
            if cell is not None and any(numbers.readings(as_text(cell)).values()):
                table.warn(
                    at,
                    f"It has {as_text(cell)} under {heading!r}, which was passed over. If those units are "
                    f"promised already, add to the settings: columns: {{reserved: {as_yaml(heading)}}}",
                )


def less_reserved(row: Row, can_owe: bool) -> tuple[Row, float]:
    """The row with what is reserved taken from its stock, and the units for which nothing was there.

    A model that cannot owe takes them from what is on order, and leaves out the rest.
    """
    row = dict(row)
    reserved, stock, on_order = row.pop("reserved", 0), row.get("stock", 0), row.get("on_order", 0)
    if not reserved or UNREADABLE in (reserved, stock, on_order):
        return row, 0
    lacking = 0 if can_owe else max(reserved - max(stock, 0), 0)
    row["stock"] = stock - reserved + lacking
    if lacking and on_order:
        row["on_order"] = max(on_order - lacking, 0)
    return row, max(lacking - on_order, 0)


def in_whole_units(row: Row) -> Row:
    """A part of a unit serves no demand for a whole one, so it is rounded down."""
    fractions = [name for name in COUNTED if isinstance(row.get(name), float) and row[name] % 1 > 0]
    return row | {name: float(math.floor(round(row[name], 9))) for name in fractions}
