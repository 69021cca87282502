"""A plan as a workbook: the whole table, and the sheets to order from and for finance."""

from collections.abc import Sequence
from pathlib import Path

from obsinv.files.output import Rows
from obsinv.files.output_workbook import Look, Sheet, write_workbook
from obsinv.items.outputs import Output
from obsinv.items.rows import Row
from obsinv.planner.catalogue import Planned
from obsinv.planner.outputs import PLAN
from obsinv.planner.pages import basis, lists
from obsinv.planner.pages.looks import looks_of

LABELS = "item", "description", "location"
ORDERS = "order_now", "price", "order_value", "stock", "on_order", "recent_sales", "cover", "warning"
CHANGES = (
    *("supplier", "order_before", "order_now", "value_change"),
    *("stock_before", "stock", "demand_mean_before", "demand_mean", "uncertainty_before", "uncertainty"),
)
PROVISION = (
    *("stock", "unit_cost", "stock_value", "stock_cover", "last_sale"),
    *("excess", "excess_value", "excess_resale", "sell_now", "sale_value"),
)


def write_orders_workbook(planned: Planned, rows: Rows, outputs: Sequence[Output], path: Path) -> None:
    """The `rows` are the plan's, or else its schedule, which needs no further sheets."""
    looks = looks_of(rows, outputs, planned.inputs.period)
    stamp, assumptions = basis.stamp(planned), f"Assumptions: {basis.assumptions(planned)}."
    sheets = _further_sheets(planned, stamp, assumptions) if outputs is PLAN else []
    explained = [one for one in (*outputs, *(lists.DERIVED if sheets else ())) if one.meaning]
    units = looks_of([], explained, planned.inputs.period)
    about = [["Column", "In", "Meaning"]]
    about += [[one.name, (units[one.name] or Look()).unit or one.unit, one.meaning] for one in explained]
    about += [["note", "", note] for note in (stamp, assumptions, *planned.notes)]
    write_workbook(Sheet("obsinv", rows, looks), about, path, sheets)


def _further_sheets(planned: Planned, stamp: str, assumptions: str) -> list[Sheet]:
    """The suppliers' sheets come last, so that none of them takes the name of another."""
    listed = lists.listed_rows(planned)
    looks = looks_of(listed, (*PLAN, *lists.DERIVED), planned.inputs.period) | {"orders": Look()}

    def sheet(
        name: str, title: str, rows: list[Row], columns: Sequence[str], summed: Sequence[str], *notes: str
    ) -> Sheet:
        first, *others = columns
        used = [first, *lists.filled(rows, others)] if rows else columns
        totals: Row = {first: "Total"} | {one: lists.total(rows, one) for one in summed}
        below = [*notes, assumptions, "", basis.SIGNATURE]
        return Sheet(name, rows, {one: looks[one] for one in used}, totals, [title, stamp], below)

    stocked, notes = lists.provision(listed), (lists.tie_to_the_stock(planned), lists.EXCESS_IS_NO_WRITE_OFF)
    title = "Provision for excess stock"
    sheets = [sheet("provision", title, stocked, (*LABELS, *PROVISION), lists.PROVISION_TOTALS, *notes)]
    if (changed := lists.changed_orders(planned, listed)) is not None:
        title = "Orders that changed since the earlier plan"
        sheets.append(sheet("changes", title, changed, (*LABELS, *CHANGES), ["value_change"]))
    groups = lists.orders_by_supplier(listed)
    if has_suppliers := any(groups):
        totals: list[Row] = [
            {
                "supplier": name or lists.NO_SUPPLIER,
                "orders": len(rows),
                "order_value": lists.total(rows, "order_value"),
            }
            for name, rows in groups.items()
        ]
        summed = "orders", "order_value"
        sheets.append(sheet("suppliers", "Today's orders by supplier", totals, ("supplier", *summed), summed))
    for supplier, rows in groups.items():
        name = supplier or (lists.NO_SUPPLIER if has_suppliers else "orders")
        title = f"Today's orders: {name}" if has_suppliers else "Today's orders"
        sheets.append(sheet(name, title, rows, (*LABELS, *ORDERS), ["order_value"]))
    return sheets
