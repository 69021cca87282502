"""Money that is given for many units at once, or as a percentage of the unit cost."""

from collections.abc import Mapping
from typing import Any

from obsinv.files.table import Table
from obsinv.items.rows import MAY_BE_SHARES, UNREADABLE, Row
from obsinv.items.values import pairs_as_text, pairs_from_text


class ShareOfCost(float):
    """A percentage, until the row's unit cost is known."""


def per_unit(row: Row, default: float) -> Row:
    """Return the row with its own prices divided by its `price_per`."""
    row = dict(row)
    if (units := row.pop("price_per", default)) not in (1, UNREADABLE):
        if isinstance(row.get("unit_cost"), float):
            row["unit_cost"] /= units
        if isinstance(text := row.get("price_breaks"), str):
            prices = {least: price / units for least, price in pairs_from_text("price_breaks", text).items()}
            row["price_breaks"] = pairs_as_text("price_breaks", prices)
    return row


def shares_as_money(table: Table, rows: list[Row], given: Mapping[str, Any]) -> None:
    """Turn each percentage into money. `given` is what a study sets for all rows."""
    for at, row in enumerate(rows):
        for name in MAY_BE_SHARES:
            if not isinstance(row.get(name), ShareOfCost):
                continue
            if isinstance(cost := given.get("unit_cost", row.get("unit_cost")), int | float):
                row[name] = float(f"{row[name] * cost:.15g}")
            else:
                row[name] = UNREADABLE
                if cost is not UNREADABLE:
                    table.fault(
                        at, name, "this is a percentage of the unit_cost, which must then be one number"
                    )
