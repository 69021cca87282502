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
from obsinv.planner.pages import basis, lists
from obsinv.planner.pages.looks import looks_of
from obsinv.planner.pages.orders_data import page_data

TO_THE_CENT = "order_value", "sale_value", "sale_saving", "budget_cost", "stock_value", "excess_value"
LEAST_SERVED = 100
SCRIPTS = "charts.js", "case.js", "orders.js"


def write_orders_page(planned: Planned, rows: Rows, outputs: Sequence[Output], path: Path) -> None:
    from jinja2.utils import htmlsafe_json_dumps

    from obsinv.files.templates import render

    listed, together = lists.listed_rows(planned), planned.together
    looks = looks_of(listed, (*outputs, *lists.DERIVED), planned.inputs.period)
    looks |= dict.fromkeys(TO_THE_CENT, Look(MONEY, 2))
    spending, shared_target = together.spending, together.shared_target
    cut = [listed[at] for at in spending.cuts] if spending else []

    def shown(row: Mapping[str, Any], name: str) -> str:
        value, look = row.get(name), looks.get(name)
        return "" if value is None else look.text(value) if look else str(value)

    page = render(
        Path(__file__),
        planned=planned,
        rows=listed,
        lists=lists,
        basis=basis,
        warned=sorted(
            (row for row in listed if row["warning"]), key=lambda row: row["order_now"] is not None
        ),
        spending=spending and spending.note(together.advised),
        cuts=sorted(cut, key=lambda row: -row["budget_cost"]),
        shared_target=shared_target and shared_target.note(),
        least_served=[listed[at] for at in together.least_served()[:LEAST_SERVED]],
        sentence=lambda note: f"{note[0].upper()}{note[1:]}.",
        plan=page_data(planned),
        script="\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in SCRIPTS),
        looks=looks,
        shown=shown,
        amount=amount,
        money=Look(MONEY, 2).text,
        as_json=partial(htmlsafe_json_dumps, separators=(",", ":")),
    )
    path.write_text(page, encoding="utf-8")
