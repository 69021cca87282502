"""A plan for people: what each column is in and how it is shown, as a workbook and as a page."""

from collections.abc import Mapping
from pathlib import Path

from obsinv.files.output import Columns, Rows
from obsinv.files.output_workbook import Look, write_workbook
from obsinv.planner.catalogue import Planned

UNITS, MONEY, TIME, SHARE = "units", "money", "periods", "share"
MEANINGS = {
    "order_now": (UNITS, "What to order today."),
    "next_order_time": (TIME, "Steady demand: how long until the next order."),
    "reorder_point": (UNITS, "Order if the stock, with what is on order, is at or below this."),
    "order_up_to": (UNITS, "The level that the order from the reorder point reaches."),
    "expected_cost": (MONEY, "All purchases, setups, holding and shortage for the rest of the item's life."),
    "write_off": (UNITS, "What you can expect to be left with."),
    "saving": (MONEY, "How much less that costs than planning as if the item were sure to last."),
    "service_level": (SHARE, "Of the demand that an order can still reach, what is served at once."),
    "backlog_cost": (
        MONEY,
        "For each unit short: the one given, or the one that the service target implies.",
    ),
    "demand_mean": (UNITS, "The mean demand as planned: of the first period, or in a schedule of each."),
    "demand_sd": (UNITS, "Its sd, with the uncertainty of its level."),
    "write_off_value": (MONEY, "The write-off at the unit cost."),
    "time": (TIME, "When the order is placed."),
    "quantity": (UNITS, "How much it is."),
    "period": ("", "The period, with 1 for now."),
}
MOST_AT_RISK = 10


def looks_of(rows: Rows, columns: Columns, period: str | None) -> dict[str, Look | None]:
    """Each column gets the decimals that its usual values need."""
    looks: dict[str, Look | None] = {}
    for name in columns:
        unit = MEANINGS[name][0] if name in MEANINGS else None
        if unit is None or unit == SHARE:
            looks[name] = Look("", 1, is_share=True) if unit else None
            continue
        sizes = sorted(abs(value) for row in rows if (value := row.get(name)))
        usual = sizes[len(sizes) // 4] if sizes else 0
        is_whole = all(size % 1 == 0 for size in sizes)
        decimals = 2 if usual < (1000 if unit == MONEY else 10) else 1 if usual < 100 else 0
        label = f"{period}s" if unit == TIME and period else unit
        looks[name] = Look(label, 0 if is_whole and unit != MONEY else decimals)
    return looks


def write_orders_workbook(planned: Planned, rows: Rows, columns: Columns, path: Path) -> None:
    looks = looks_of(rows, columns, planned.items.period)
    about = [["Column", "In", "Meaning"]]
    about += [
        [name, look.unit or MEANINGS[name][0], MEANINGS[name][1]] for name, look in looks.items() if look
    ]
    about += [["note", "", note] for note in planned.notes]
    write_workbook(rows, looks, path, "obsinv", about)


def write_orders_page(planned: Planned, rows: Rows, columns: Columns, path: Path) -> None:
    from obsinv.reporting.templates import render

    def by(name: str) -> list[Mapping[str, float]]:
        return sorted((row for row in rows if row.get(name)), key=lambda row: -row[name])

    buys = sorted((row for row in rows if row.get("order_now")), key=lambda row: -row["order_value"])
    looks = looks_of(rows, columns, planned.items.period) | {"order_value": Look(MONEY, 2)}
    page = render(
        Path(__file__),
        items=len(rows),
        buys=buys,
        at_risk=by("write_off_value"),
        warned=sorted((row for row in rows if row["warning"]), key=lambda row: "order_now" in row),
        failed=planned.failed,
        notes=planned.notes,
        most_at_risk=MOST_AT_RISK,
        shown=lambda row, name: (looks[name] or Look()).text(row[name]),
        money=Look(MONEY, 2).text,
    )
    path.write_text(page, encoding="utf-8")
