"""A plan for people: what each column is in and how it is shown, as a workbook and as a page."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from obsinv.files.output import Rows
from obsinv.files.output_workbook import Look, Sheet, write_workbook
from obsinv.items.outputs import MONEY, PERIODS, SHARE, TEXT, Output
from obsinv.planner.catalogue import Planned
from obsinv.planner.inputs.account import amount
from obsinv.planner.pages.orders_data import page_data

ONLY_ON_THE_PAGE = "order_value", "sale_value", "sale_saving", "budget_cost"
LEAST_SERVED = 100


def looks_of(rows: Rows, outputs: Sequence[Output], period: str | None) -> dict[str, Look | None]:
    """Each column gets the decimals that its usual values need."""
    looks: dict[str, Look | None] = {}
    for output in outputs:
        name, unit = output.name, None if output.type == TEXT else output.unit
        if unit is None or unit == SHARE:
            looks[name] = Look("", 1, is_share=True) if unit else None
            continue
        sizes = sorted(abs(value) for row in rows if (value := row.get(name)))
        usual = sizes[len(sizes) // 4] if sizes else 0
        is_whole = all(size % 1 == 0 for size in sizes)
        decimals = 2 if usual < (1000 if unit == MONEY else 10) else 1 if usual < 100 else 0
        label = f"{period}s" if unit == PERIODS and period else unit
        looks[name] = Look(label, 0 if is_whole and unit != MONEY else decimals)
    return looks


def write_orders_workbook(planned: Planned, rows: Rows, outputs: Sequence[Output], path: Path) -> None:
    looks = looks_of(rows, outputs, planned.inputs.period)
    about = [["Column", "In", "Meaning"]]
    about += [[one.name, look.unit or one.unit, one.meaning] for one in outputs if (look := looks[one.name])]
    about += [["note", "", note] for note in planned.notes]
    write_workbook(Sheet("obsinv", rows, looks), about, path)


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
        script=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        shown=shown,
        amount=amount,
        money=Look(MONEY, 2).text,
        as_json=partial(htmlsafe_json_dumps, separators=(",", ":")),
    )
    path.write_text(page, encoding="utf-8")
