"""The rows that were read from a planner's files, and how the faults of their models get their lines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from obsinv.errors import InputError, each_fault
from obsinv.files.table import Table
from obsinv.items.rows import ROLES, USUAL_COLUMNS, Row, overridden
from obsinv.planner.inputs.account import Account
from obsinv.planner.inputs.past_sales import PastSales
from obsinv.planner.options import Options


@dataclass
class ItemRows:
    """What was read of the items. The `rows` have every readable value, with times in periods.

    Faults, warnings and notes gather on the `table`, which has the same rows in the same order.
    """

    table: Table
    names: list[str | None]
    rows: list[Row]
    period: str | None
    descriptions: list[str | None]
    locations: list[str | None]
    accounts: list[Account]  # one for each file
    options: Options
    successors: dict[int, int]  # from the place of each replaced row to that of the last of its chain
    past: PastSales | None = None  # if any row learns from its sales

    @property
    def suppliers(self) -> list[str | None]:
        return self.table.texts("supplier")

    @property
    def notes(self) -> list[str]:
        return [*self.table.notes, *(account.summary() for account in self.accounts)]


def completed(
    items: ItemRows, complete: Callable[[Row], Row], given: Mapping[str, Any], scope: str = ""
) -> list[Row]:
    """Return each row with what is `given` in place of its own values, as `complete` fills it in.

    A row that fails stays as it was, and leaves a fault on the table, whose text ends in `scope`.
    """
    rows = []
    for at, row in enumerate(items.rows):
        try:
            for role in ROLES:
                if role in row and role in given:
                    raise InputError(f"the study gives a {role} too; keep one of them", role)
            row = complete(overridden(row, given) if given else row)
        except InputError as error:
            record_fault(items.table, at, error, scope)
        rows.append(row)
    return rows


def record_fault(table: Table, row: int, error: InputError, scope: str = "") -> None:
    """Put what a row's model raised on the table: each fault once, under the column that it came from."""
    for fault in each_fault(error):
        column = fault.argument.lower()
        if not any(str(fault) in said for said in table.faults.get(row, ())):
            is_known = column in table.columns or column in USUAL_COLUMNS
            table.fault(row, column if is_known else None, f"{fault}{scope}")
