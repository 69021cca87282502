"""One made-up shop, saved as real systems save it. Each form must give the sales that it was made from."""

import io
import re
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import yaml
from pytest import approx

import obsinv
from obsinv.inputs.item_table import Sources, read_items

CODES = ["00417", "00731", "09902"]
MONTHS = pd.period_range("2024-01", periods=6, freq="M")
HALVES = np.random.default_rng(0).integers(1, 9, (3, 6, 2)) * 4
SOLD = HALVES.sum(axis=2)
LINES = [
    (code, f"{month}-{day:02}", int(units))
    for code, months in zip(CODES, HALVES, strict=True)
    for month, halves in zip(MONTHS, months, strict=True)
    for day, units in zip((2, month.days_in_month), halves, strict=True)
]
NAMED = [month.strftime("%b %Y") for month in MONTHS]
ITEMS = "item,stock,pack_size\n" + "".join(f"{code},5,4\n" for code in CODES)
SETTINGS = """
period: month
defaults: {horizon: 6, setup_cost: 9, unit_cost: 2, holding_cost: 0.1, backlog_cost: 9, lifetime: uniform}
"""


def csv(*rows, between=","):
    return "".join(between.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def lines(each=lambda *line: [line], headings=()):
    return csv(["item", "date", "quantity", *headings], *(row for line in LINES for row in each(*line)))


def by_item(rows_of):
    """`rows_of` is given an item's code, its lines without the code, and their total."""
    own = {code: [line[1:] for line in LINES if line[0] == code] for code in CODES}
    return [row for code in CODES for row in rows_of(code, own[code], sum(units for _, units in own[code]))]


def wide(cells_of):
    return [
        [code, *(cell for units in row for cell in cells_of(units))]
        for code, row in zip(CODES, SOLD, strict=True)
    ]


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
# Each has the heading to ask about, and its factors.
UNLIKE = {
    "a ledger": (
        lines(
            lambda *line: [[*line[:2], -line[2], "Issue"], *[[*line[:2], 50, "GR"]] * (line[2] > 20)],
            ["Code"],
        ),
        {"Code": {"issue": -1, "GR": 0}},
    ),
    "cancelled orders": (
        lines(lambda *line: [[*line, "Shipped"], *[[*line, "Voided"]] * (line[2] < 20)], ["Stage"]),
        {"Stage": {"VOIDED": 0, "other": 1}},
    ),
    "a flag that is mostly blank": (
        lines(lambda *line: [[*line, None], *[[*line, "X"]] * (line[2] < 20)], ["Cancelled"]),
        {"cancelled": {"": 1, "X": 0}},
    ),
    "credit notes by number": (
        lines(lambda *line: [[*line[:2], line[2] + 3, 380], [*line[:2], 3, 381]], ["Belegart"]),
        {"Belegart": {380: 1, 381: -1}},
    ),
    "packs": (
        lines(lambda *line: [[*line[:2], line[2] // 4 - 1, "CS"], [*line[:2], 4, "EA"]], ["U/M"]),
        {"U/M": {"CS": "pack_size", "EA": 1}},
    ),
    "rows of measures, with the item once": (
        csv(
            ["item", "Key figure", *NAMED],
            *(
                row
                for code, sold in zip(CODES, SOLD, strict=True)
                for row in ([code, "Net", *(8 * sold)], [None, "Pcs", *sold])
            ),
        ),
        {"Key figure": {"Pcs": 1, "Net": 0}},
    ),
    "a status on an order's first line": (
        csv(
            ["Order", "item", "date", "qty", "Status"],
            *(
                [f"#{at}{status}", code, day, units // 2, status * first]
                for at, (code, day, units) in enumerate(LINES)
                for status in ("paid", "refunded")
                for first in (True, False)
            ),
        ),
        {"Status": {"paid": 1, "refunded": 0}},
    ),
}


@pytest.fixture
def read(tmp_path):
    def saved(name, content):
        if not isinstance(content, str | bytes):
            return content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    def read(sales=None, items=ITEMS, **settings):
        found = read_items(
            Sources(saved("items", items), yaml.safe_load(SETTINGS) | settings, saved("sales", sales))
        )
        found.table.refuse_faults()
        for account in found.accounts:
            *parts, planned = account.entries()
            assert sum(part.lines for part in parts) == planned.lines
            assert sum(part.units for part in parts) == approx(planned.units)
        return found

    return read


def warnings(items):
    return [" ".join(items.table.warnings.get(at, ())) for at in range(len(items.rows))]


@pytest.mark.parametrize("form", REPORTS)
def test_a_report_gives_the_sales_that_it_was_made_from(read, form):
    items = read(REPORTS[form])
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
    assert items.accounts[1].planned.units == SOLD.sum() and items.accounts[1].ties_out


@pytest.mark.parametrize("form", UNLIKE)
def test_lines_that_are_not_alike_are_asked_about_and_the_answer_settles_them(read, form):
    sales, factors = UNLIKE[form]
    try:
        said = warnings(read(sales))
    except obsinv.InputError as error:
        said = [str(error)]
    for text in said:
        ((heading, blanks),) = yaml.safe_load(re.search("sales_factors: .*}}", text)[0])[
            "sales_factors"
        ].items()
        assert heading.lower() == next(iter(factors)).lower() and len(blanks) == 2 and " lines)" in text
    items = read(sales, sales_factors=factors)
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Customer type", ["Retail", "Trade"]),
        ("Country", ["France", "Spain"]),
        ("State", ["CA", "NY"]),
        ("Store", ["Returns Road", "High Street"]),
        ("Payment type", ["Credit card", "Cash"]),
        ("Unit price", [2.5, 3]),
        ("Size", ["M", "L"]),
    ],
)
def test_customers_and_places_are_summed_without_a_word_but_are_named(read, heading, values):
    items = read(lines(lambda *line: [[*line[:2], line[2] // 2, value] for value in values], [heading]))
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
    assert any(f"passed over the columns {heading!r}" in note for note in items.notes)


def test_only_the_items_whose_unit_varies_are_warned(read):
    units = lambda code, day, sold: {"00417": "kg", "00731": "EA"}.get(code, "Box" if sold > 9 else "EA")  # noqa: E731
    said = warnings(read(lines(lambda *line: [[*line, units(*line)]], ["UOM"])))
    assert list(map(bool, said)) == [False, False, True]


def test_negative_sales_with_no_other_column_are_refused_with_a_setting_that_works(read):
    sales = lines(lambda code, day, units: [[code, day, -units]])
    with pytest.raises(obsinv.InputError, match="36 of the 36 lines") as error:
        read(sales)
    answer = yaml.safe_load(re.search("sales_factors: .*", str(error.value))[0])
    assert read(sales, **answer).past.units.tolist() == SOLD.tolist()


@pytest.mark.parametrize(
    ("sales", "settings", "words"),
    [
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"EA": 1}}}, r"line 2.*'CS' \(36 lines\)"),
        (UNLIKE["packs"][0], {"sales_factors": {"UM": {"EA": 1}}}, "Did you mean 'U/M'"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"EA": "FACTOR"}}}, "must be a number or pack_size"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"other": 0}}}, "leave out every line"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": 4}}, "must give each value a factor"),
        (
            UNLIKE["packs"][0],
            {"sales_factors": UNLIKE["packs"][1], "columns": {"pack_size": None}},
            "it has none",
        ),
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


def test_an_item_table_may_have_a_row_for_each_measure(read):
    table, factors = UNLIKE["rows of measures, with the item once"]
    assert all("sales_factors" in text for text in warnings(read(items=table)))
    items = read(items=table, sales_factors=factors)
    assert (items.names, items.past.units.tolist()) == (CODES, SOLD.tolist())


def test_the_account_gives_each_reason_and_the_file_s_own_total(read):
    more = [
        ["other", "2024-03-05", 7],
        [None, "2024-03-05", 2],
        [CODES[0], "2024-07-02", 5],
        [CODES[1], "2024-02-09", -500],
    ]
    total = SOLD.sum() + 7 + 2 + 5 - 500
    account = read(lines() + csv(*more, ["Total", None, total])).accounts[1]
    assert (account.read.lines, account.read.units, account.checks) == (41, total, ["its own total agrees"])
    assert [entry[1:] for entry in account.left_out] == [(1, 0), (1, 5), (1, 2), (1, 7)]
    assert account.planned[1:] == (37, SOLD.sum() - SOLD[1, 1])


@pytest.mark.parametrize(
    "sales",
    [
        lines() + csv(["Total", None, SOLD.sum() + 9]),
        csv(["item", *NAMED], *wide(lambda units: [units]), ["Total", *(SOLD.sum(axis=0) + 1.5)]),
        csv(
            ["item", *NAMED, "Total"],
            *([code, *row, row.sum() + 9 * (code == "00731")] for code, row in zip(CODES, SOLD, strict=True)),
        ),
    ],
    ids=["lines", "a row", "a column"],
)
def test_a_total_that_differs_is_reported_with_both_figures(read, sales):
    items = read(sales)
    stated, found = re.search(r"does not agree: it says (\d+), .* to (\d+)", items.notes[-1]).groups()
    assert int(stated) - int(found) == 9 and not items.accounts[1].ties_out


def test_codes_that_two_items_fit_are_left_out_with_a_warning(read):
    items = read(lines().replace("00417", "417"), "item\n00417\n0417\n00731")
    assert not items.past.units[:2].any() and ["'417' may be" in text for text in warnings(items)] == [
        1,
        1,
        0,
    ]


def test_a_variant_is_not_taken_for_its_item(read):
    items = read(lines().replace("09902", "00417 XL"))
    assert items.past.units.tolist() == [*SOLD[:2].tolist(), [0] * 6]


@pytest.mark.parametrize("form", ["totals on the first day", "measures in the headings", "labels once"])
def test_a_month_that_is_not_over_is_left_out(read, monkeypatch, form):
    class Today(date):
        @classmethod
        def today(cls):
            return date(2024, 6, 20)

    assert read(REPORTS[form], as_of=date(2024, 6, 20)).past.units.tolist() == SOLD[:, :5].tolist()
    monkeypatch.setattr("obsinv.inputs.sales.periods.date", Today)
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


# Items as they are kept.

PLACES = "item,stock,On order,Depot,Description\n" + "".join(
    f"{code},{stock},1,{depot},Seal\n" for code in CODES for stock, depot in ((2.5, "North"), (3.75, "South"))
)
BY_PLACE = lines(
    lambda *line: [[*line[:2], line[2] // 4 * share, site] for share, site in ((1, "north"), (3, "SOUTH"))],
    ["Site"],
)


def test_an_item_s_locations_become_one_row_unless_the_sales_have_them_too(read):
    assert all("columns: {location: Depot}" in text for text in warnings(read(lines(), PLACES)))
    one = read(BY_PLACE, PLACES, columns={"location": "Depot"})
    assert [(row["stock"], row["on_order"]) for row in one.rows] == [(6, 2)] * 3
    assert (one.past.units.tolist(), one.descriptions) == (SOLD.tolist(), ["Seal"] * 3)
    each = read(BY_PLACE, PLACES, columns={"location": "Depot"}, sales_columns={"location": "Site"})
    assert each.locations == ["North", "South"] * 3 and not any(warnings(each) + warnings(one))
    assert each.past.units.tolist() == [list(row * share) for row in SOLD for share in (0.25, 0.75)]


def test_sales_at_a_location_without_a_row_are_warned_of(read):
    items = read(
        BY_PLACE.replace("SOUTH", "Web"),
        PLACES,
        columns={"location": "Depot"},
        sales_columns={"location": "Site"},
    )
    assert all("'web' were left out" in text for text in warnings(items))


def test_rows_that_become_one_must_agree(read):
    with pytest.raises(obsinv.InputError, match="line 3, column unit_cost: this is 4, and 3"):
        read(lines(), "item,Depot,unit_cost\n00417,a,3\n00417,b,4", columns={"location": "Depot"})


def test_reserved_stock_is_asked_about_and_then_taken_off(read):
    table = "item,demand_mean,demand_rate,stock,on_order,Allocated\na,3,,5,0,8\nb,3,,5,0,0\nc,,3,5,2,8"
    assert ["reserved: Allocated" in text for text in warnings(read(items=table))] == [1, 0, 1]
    assert not any(warnings(read(items=table, columns={"reserved": None})))
    items = read(items=table, columns={"reserved": "Allocated"})
    assert [(row["stock"], row["on_order"]) for row in items.rows] == [(-3, 0), (5, 0), (0, 0)]
    assert "1 more units are reserved" in warnings(items)[2]


@pytest.mark.parametrize(
    ("headings", "cells", "name", "value"),
    [
        *(
            ("lead_time", time, "lead_time", periods)
            for time, periods in {
                "2W": 1,
                "45 days": 2,
                "1M": 1,
                "P3M": 3,
                "1 Q": 3,
                "44 working days": 3,
                "0D": 0,
            }.items()
        ),
        ("Lead time (days)", "9 weeks", "lead_time", 3),
        ("Lead time,Lead time unit", "9,Weeks", "lead_time", 3),
        ("age", "1.5 years", "age", 18),
        ("MOQ", "0.02", "min_order", 1),
        ("min_order", "12.5", "min_order", 13),
        ("stock", "-0.5", "stock", -1),
        ("Target service level (%)", "0.95", "service_target", 0.95),
        ("Holding rate (%)", "0.8", "holding_rate", 0.008),
        ("Holding rate (%)", "0.02", "holding_rate", 0.02),
        ("Holding rate (% per year)", "0.24", "holding_rate", 0.02),
    ],
)
def test_a_cell_is_read_as_it_is_meant(read, headings, cells, name, value):
    assert read(items=f"item,demand_mean,{headings}\na,3,{cells}").rows[0][name] == approx(value)


def test_a_default_may_have_its_unit(read):
    defaults = yaml.safe_load(SETTINGS)["defaults"] | {"lead_time": "10 weeks"}
    assert read(items="item,demand_mean\na,3", defaults=defaults).rows[0]["lead_time"] == 3


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("item,demand_mean,Holding rate (% per year)\na,3,0.8", "may be 0.8%"),
        ("item;demand_mean;price_breaks\na;3;10: 1.250", "ambiguous"),
        ("item,demand_mean,lead_time\na,3,2 shifts", "not a number"),
    ],
)
def test_a_cell_with_two_readings_is_refused(read, table, words):
    with pytest.raises(obsinv.InputError, match=words):
        read(items=table)


def test_price_breaks_follow_the_table_s_decimal_mark(read):
    items = read(items="item;demand_mean;unit_cost;price_breaks\na;3,5;2.000;10: 1.250")
    assert items.rows[0]["price_breaks"] == "10: 1250"


def test_an_item_whose_name_has_the_word_total_is_an_item(read):
    table = "item,demand_mean,stock,lead_time,min_order\na,6,3,1,2\nb,4,2,1,2\n"
    table += "Total Quartz,5,,,\nColgate Total,9,,,"
    assert read(items=table).names == ["a", "b", "Total Quartz", "Colgate Total"]


@pytest.mark.parametrize("kind", ["float32", "Float32", "float32[pyarrow]", "category", "object"])
def test_short_floats_keep_their_digits_in_a_frame_and_in_arrow(read, kind):
    means = pd.Series([np.float32(0.9)], dtype=object if kind == "object" else "float32").astype(kind)
    frame = pd.DataFrame({"item": ["a"], "demand_mean": means})
    for table in (frame, pa.table(frame), frame.to_parquet()):
        assert read(items=table).rows[0]["demand_mean"] == 0.9
