"""A plan as a page that needs no network."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.files.output import Rows
from obsinv.files.output_workbook import Look
from obsinv.items.outputs import MONEY, Output
from obsinv.planner.catalogue import Planned
from obsinv.planner.inputs.account import amount
from obsinv.planner.pages.looks import looks_of
from obsinv.planner.pages.orders_data import page_data

ONLY_ON_THE_PAGE = "order_value", "sale_value", "sale_saving", "budget_cost"
LEAST_SERVED = 100
SCRIPTS = "charts.js", "orders.js"


def write_orders_page(planned: Planned, rows: Rows, outputs: Sequence[Output], path: Path) -> None:
    from jinja2.utils import htmlsafe_json_dumps

    from obsinv.files.templates import render

    listed = [
        {**row, "at": at}
        | ({"stock": line.item.stock.on_hand, "on_order": line.item.stock.on_order} if line.item else {})
        for at, (row, line) in enumerate(zip(rows, planned.lines, strict=True))
    ]
    looks = looks_of(rows, outputs, planned.inputs.period) | dict.fromkeys(ONLY_ON_THE_PAGE, Look(MONEY, 2))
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
        accounts=planned.inputs.accounts,
        plan=page_data(planned),
        script="\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in SCRIPTS),
        shown=shown,
        amount=amount,
        money=Look(MONEY, 2).text,
        as_json=partial(htmlsafe_json_dumps, separators=(",", ":")),
    )
    path.write_text(page, encoding="utf-8")
