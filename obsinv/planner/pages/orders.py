"""A plan for people: what each column is in and how it is shown, as a workbook and as a page."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.files.output import Columns, Rows
from obsinv.files.output_workbook import Look, write_workbook
from obsinv.planner.catalogue import Planned
from obsinv.planner.inputs.account import amount
from obsinv.planner.pages.orders_data import page_data

UNITS, MONEY, TIME, SHARE = "units", "money", "periods", "share"
MEANINGS = {
    "order_now": (UNITS, "What to order today."),
    "next_order_time": (TIME, "Steady demand: how long until the next order."),
    "reorder_point": (UNITS, "Order if the stock, with what is on order, is at or below this."),
    "order_up_to": (UNITS, "The level that the order from the reorder point reaches."),
    "expected_cost": (
        MONEY,
        "All purchases, setups, holding and shortage for the rest of the item's life, less what is sold off "
        "today.",
    ),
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
    "grain": (UNITS, "How many units were counted as one, to plan a large volume quickly. 1 is exact."),
    "sell_now": (UNITS, "What to sell off today, at the resale value."),
    "order_unlimited": (UNITS, "What the order would be with no budget."),
    "time": (TIME, "When the order is placed."),
    "quantity": (UNITS, "How much it is."),
    "period": ("", "The period, with 1 for now."),
}
ONLY_ON_THE_PAGE = "order_value", "sale_value", "sale_saving", "budget_cost"
LEAST_SERVED = 100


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
    from jinja2.utils import htmlsafe_json_dumps

    from obsinv.files.templates import render

    listed = [
        {**advice, "at": at, "stock": row.get("stock"), "on_order": row.get("on_order")}
        for at, (advice, row) in enumerate(zip(rows, planned.rows, strict=True))
    ]
    looks = looks_of(rows, columns, planned.items.period) | dict.fromkeys(ONLY_ON_THE_PAGE, Look(MONEY, 2))
    together = planned.together
    spending, shared_target = together.spending, together.shared_target

    def largest_first(among: str, by: str) -> Rows:
        return sorted((row for row in listed if row.get(among)), key=lambda row: -row[by])

    def shown(row: Mapping[str, Any], name: str) -> str:
        value, look = row.get(name), looks.get(name)
        if not isinstance(value, int | float):  # it is empty, or could not be read
            return ""
        return look.text(value) if look else amount(value)

    page = render(
        Path(__file__),
        buys=largest_first("order_now", by="order_value"),
        others=[row for row in listed if not row.get("order_now")],
        at_risk=largest_first("write_off_value", by="write_off_value"),
        warned=sorted((row for row in listed if row["warning"]), key=lambda row: "order_now" in row),
        sales=largest_first("sell_now", by="sale_saving"),
        spending=spending and spending.note(together.advised),
        cuts=sorted((listed[at] for at in spending.cuts), key=lambda row: -row["budget_cost"])
        if spending
        else [],
        shared_target=shared_target and shared_target.note(),
        least_served=[listed[at] for at in together.least_served()[:LEAST_SERVED]],
        sentence=lambda note: f"{note[0].upper()}{note[1:]}.",
        failed=planned.failed,
        notes=planned.notes,
        accounts=planned.items.accounts,
        plan=page_data(planned),
        script=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        shown=shown,
        amount=amount,
        money=Look(MONEY, 2).text,
        as_json=partial(htmlsafe_json_dumps, separators=(",", ":")),
    )
    path.write_text(page, encoding="utf-8")
