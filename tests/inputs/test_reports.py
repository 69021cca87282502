"""Reports as systems print them. Each form must give the sales that it was made from."""

import io
from datetime import date

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from inputs.shop import (
    CODES,
    LINES,
    MONTHS,
    NAMED,
    SOLD,
    by_item,
    csv,
    lines,
    warnings,
    wide,
)

import obsinv


def printed(form):
    head = [
        "Goods issued    31.12.2024    Page {}",
        "-" * 44,
        form.format("Part no", "Date", "Qty"),
        "-" * 44,
    ]
    body = [form.format(*line) for line in LINES]
    pages = [
        ["\f" * (at > 0) + head[0].format(at // 10 + 1), *head[1:], *body[at : at + 10]]
        for at in range(0, 36, 10)
    ]
    return "\n".join([*(line for page in pages for line in page), "=" * 44, form.format("*", "", SOLD.sum())])


def merged_header():
    book = openpyxl.Workbook()
    for row in [
        ["item", *(cell for name in NAMED for cell in (name, None))],
        [None, *["Value", "Units"] * 6],
    ]:
        book.active.append(row)
    for row in wide(lambda units: (9.5 * units, units)):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    for column in range(2, 14, 2):
        book.active.merge_cells(start_row=1, end_row=1, start_column=column, end_column=column + 1)
    book.save(out := io.BytesIO())
    return out.getvalue()


FRAME = pd.DataFrame(LINES, columns=["item", "date", "qty"]).assign(
    month=lambda frame: pd.PeriodIndex(frame.date, freq="M"), revenue=lambda frame: 3 * frame.qty
)
PIVOT = FRAME.pivot_table(["revenue", "qty"], "item", "month", "sum")
REPORTS = {
    "labels once": csv(
        ["item", "date", "qty"],
        *by_item(lambda code, own, total: [[code, *own[0]], *([None, *line] for line in own[1:])]),
    ),
    "labels once, with subtotals": csv(
        ["Site", "item", "date", "qty"],
        *by_item(
            lambda code, own, total: [
                ["North" * (code == CODES[0]), code, *own[0]],
                *([None, None, *line] for line in own[1:]),
                [None, f"{code} Total", None, total],
            ]
        ),
        ["Grand Total", None, None, SOLD.sum()],
    ),
    "dates once": csv(
        ["date", "item", "qty"],
        *(
            [day * (code == CODES[0]), code, units]
            for code, day, units in sorted(LINES, key=lambda line: line[1])
        ),
    ),
    "an outline": csv(
        ["item", "date", "qty"],
        *by_item(lambda code, own, total: [[code, None, total], *([None, *line] for line in own)]),
    ),
    "sections in a column of their own": csv(
        ["Sales by item"],
        [None, "Date", "Name", "Qty"],
        ["Parts"],
        *by_item(
            lambda code, own, total: [
                [f"{code} (Seal)"],
                *([None, day, "Counter", units] for day, units in own),
                [f"Total {code} (Seal)", None, None, total],
            ]
        ),
        ["Total Parts", None, None, SOLD.sum()],
    ),
    "sections in the first column": csv(
        ["Date", "Qty"], *by_item(lambda code, own, total: [[f"Item: {code}"], *own, ["Subtotal", total]])
    ),
    "sections with a header each": csv(
        *by_item(lambda code, own, total: [[code], ["Date", "Qty"], *own, []])
    ),
    "sections of categories": csv(
        ["item", "date", "qty"],
        *by_item(lambda code, own, total: [["Seals"], *([code, *line] for line in own)]),
    ),
    "freight among the lines": lines(
        lambda code, day, units: [[code, day, units], *[[None, day, 1]] * (units > 30)]
    ),
    "measures in the headings": csv(
        [
            "item",
            *(f"{measure} {name}" for name in NAMED for measure in ("Sales", "Units sold", "Returned qty")),
        ],
        *wide(lambda units: (7 * units, units, 1)),
    ),
    "months over measures": merged_header(),
    "measures over months": csv(
        [None, "Revenue", *[None] * 5, "Quantity", *[None] * 5],
        ["SKU", *NAMED, *NAMED],
        *([code, *(7 * row), *row] for code, row in zip(CODES, SOLD, strict=True)),
    ),
    "a year over months": csv(
        [None, 2024], ["item", *(name[:3] for name in NAMED)], *wide(lambda units: [units])
    ),
    "a pivot of pandas": PIVOT,
    "a pivot of pandas, saved": PIVOT.to_csv(),
    "a list with bars": printed("|{:<10}|{:<12}|{:>8} |"),
    "a list with spaces": printed("{:<10}  {:<12}  {:>8}"),
    "totals on the first day": csv(
        ["item", "date", "qty"],
        *(
            [code, f"01/{month.month:02}/2024", SOLD[at, month.month - 1]]
            for at, code in enumerate(CODES)
            for month in MONTHS
        ),
    ),
    "totals on the last day": FRAME.assign(date=FRAME.month.dt.end_time.dt.date)[["item", "date", "qty"]],
    "time zones": lines(
        lambda code, day, units: [[code, f"{day} 23:10:00 {'CEST' if units > 9 else 'GMT+1'}", units]]
    ),
    "some zeros lost": lines(lambda code, day, units: [[code if units > 9 else int(code), day, units]]),
    "a name after the code": lines(lambda code, day, units: [[f"{code} - Seal 731", day, units]]),
    "a name before the code": lines(lambda code, day, units: [[f"Seal (large) [{code}]", day, units]]),
    "an Arrow table": pa.table(FRAME[["item", "date", "qty"]]),
    **{
        f"Parquet with periods of {code}": FRAME.assign(date=pd.PeriodIndex(FRAME.date, freq=code))[
            ["item", "date", "qty"]
        ].to_parquet()
        for code in "DM"
    },
}


@pytest.mark.parametrize("form", REPORTS)
def test_a_report_gives_the_sales_that_it_was_made_from(read, form):
    items = read(REPORTS[form])
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
    assert items.accounts[1].planned.units == SOLD.sum() and items.accounts[1].ties_out


@pytest.mark.parametrize(
    ("sales", "settings", "words"),
    [
        (lines(), {"as_of": "June"}, "as_of: this must be a date"),
        (lines(), {"sales_columns": {"location": "Site"}}, "no heading 'Site'"),
        (REPORTS["totals on the first day"], {"period": "week"}, "totals of months"),
        (
            REPORTS["measures over months"].replace("Quantity", "Moved"),
            {},
            "'revenue', 'moved'(?s:.*)MEASURE",
        ),
        ("", {}, "is empty"),
        ("item,date,quantity\n", {}, "is empty"),
        (lines(lambda code, day, units: [[code, day, None]]), {}, "quantity column, 'quantity', is empty"),
        (csv(["item", *NAMED], *wide(lambda units: [None])), {}, "sales are empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, sales, settings, words):
    with pytest.raises(obsinv.InputError, match=words):
        read(sales, **settings)


def test_the_settings_can_name_the_measure(read):
    sales = REPORTS["measures over months"].replace("Quantity", "Moved")
    assert read(sales, sales_columns={"quantity": "Moved"}).past.units.tolist() == SOLD.tolist()


@pytest.mark.parametrize("form", ["totals on the first day", "measures in the headings", "labels once"])
def test_a_month_that_is_not_over_is_left_out(read, monkeypatch, form):
    class Today(date):
        @classmethod
        def today(cls):
            return date(2024, 6, 20)

    assert read(REPORTS[form], as_of=date(2024, 6, 20)).past.units.tolist() == SOLD[:, :5].tolist()
    monkeypatch.setattr("obsinv.planner.inputs.sales.periods.date", Today)
    assert read(REPORTS[form]).past.units.tolist() == SOLD[:, :5].tolist()


@pytest.mark.parametrize(
    "weeks", [("2023-W52", "2023-W53", "2024-W01", "2024-W02"), (202351, 202352, 202353, 202401)]
)
def test_a_week_53_that_iso_lacks_is_part_of_the_week_at_the_year_s_turn(read, weeks):
    units = read(csv(["item", *weeks], ["00417", 1, 10, 100, 1000]), period="week").past.units[0]
    assert units.tolist() == ([1, 110, 1000] if "W" in str(weeks) else [1, 10, 1100])


def test_weekly_periods_in_parquet_are_weeks(read):
    frame = pd.DataFrame(
        {"item": "00417", "week": pd.period_range("2024-01-01", periods=3, freq="W"), "qty": [1, 2, 3]}
    )
    past = read(frame.to_parquet(), period="week").past
    assert (past.periods, past.units[0].tolist()) == (["2024-W01", "2024-W02", "2024-W03"], [1, 2, 3])


@pytest.mark.parametrize(
    ("label", "last"), [("{} Итог", "Общий итог"), ("{} 汇总", "总计"), ("Toplam {}", "Genel Toplam")]
)
def test_a_pivot_s_totals_are_no_items_in_other_languages(read, label, last):
    rows = [["item", "Shop", *NAMED]]
    for code, sold in zip(CODES, SOLD // 2, strict=True):
        rows += [[code, "North", *sold], [None, "South", *sold], [label.format(code), None, *2 * sold]]
    items = read(csv(*rows, [last, None, *SOLD.sum(axis=0)]), sales_duplicates="keep")
    assert items.past.series.tolist() == SOLD.tolist() and items.accounts[1].ties_out
