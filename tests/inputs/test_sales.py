from dataclasses import asdict
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
import yaml
from inputs.shop import SETTINGS
from support import by_name

from obsinv.errors import InputError
from obsinv.files.reader import read_table
from obsinv.planner.inputs.item_table import Sources, read_items, read_items_to_replay
from obsinv.planner.inputs.sales import reading as module
from obsinv.planner.inputs.sales.period_headings import period_columns
from obsinv.planner.inputs.sales.reading import read_sales, sales_in_columns


@pytest.fixture
def read(tmp_path):
    def read(content, period=None, as_of=None, **columns):
        (tmp_path / "sales").write_text(content, encoding="utf-8")
        return read_sales(tmp_path / "sales", columns, period, as_of and date.fromisoformat(as_of))

    return read


def wide(headings):
    """One item, which sells 1, 2, 3 and so on."""
    return f"item;{';'.join(headings)}\na;{';'.join(str(at + 1) for at in range(len(headings)))}"


def lines(*days):
    return "item,date,quantity\n" + "".join(f"a,{day},1\n" for day in days)


def noted(sales, words):
    return any(words in note for note in sales.notes)


@pytest.mark.parametrize(
    ("period", "first", "forms"),
    [
        (
            "month",
            "1999-11",
            [
                "1999-11|1999-12|2000-01",
                "NOV99|DEC99|JAN00",
                "Nov 1999|December 1999|Sales Jan-00",
                "Nov. 99|Dez. 99|Jan. 00",
                "11/1999|12/1999|01/2000",
                "199911|199912|200001",
                "1999M11|1999M12|2000M01",
                "1999-11-01|1999-12-01|2000-01-01",
                "30/11/1999|31/12/1999|31/01/2000",
                "11/01/1999|12/01/1999|01/01/2000",
                "01.11.1999|01.12.1999|01.01.2000",
                "36465|36495|36526",
            ],
        ),
        ("week", "2020-W52", ["2020-W52|2020-W53|2021-W01", "Wk 52 2020|Wk 53 2020|Wk 1 2021"]),
        ("week", "2020-W12", ["202012|202013|202014", "2020-03-16|2020-03-23|2020-03-30"]),
        (
            "quarter",
            "2023-Q4",
            ["2023-Q4|2024-Q1|2024Q2", "Q4 23|Q1 24|Q2 24", "2023-12-31|2024-03-31|2024-06-30"],
        ),
        ("month", "2024-01", ["01/01/2024|01/02/2024|01/03/2024", "01/01/2024|02/01/2024|03/01/2024"]),
        ("year", "2021", ["2021|2022|2023", "2021-01-01|2022-01-01|2023-01-01"]),
        ("day", "2024-02-28", ["2024-02-28|2024-02-29|2024-03-01"]),
    ],
)
def test_headings_show_their_period_in_either_order(read, period, first, forms):
    for form in forms:
        forward, backward = read(wide(form.split("|"))), read(wide(form.split("|")[::-1]))
        assert (forward.period, forward.first, forward.units.tolist()) == (period, first, [[1, 2, 3]]), form
        assert backward.units.tolist() == [[3, 2, 1]]


def test_other_cells_are_not_periods():
    cells = [
        "Price",
        None,
        7500,
        22.58,
        "Part 12",
        "demand_mean_12",
        "Q1",
        "May",
        "2024-77",
        1950,
        2040,
        45000,
    ]
    assert period_columns(cells) == [None] * len(cells)
    assert len(set(period_columns([datetime(2024, 1, 1), date(2024, 1, 1)]))) == 2


def as_booked(sales):
    return sales.as_booked().units.tolist()


@pytest.mark.parametrize(
    ("by_month", "expected"),
    [
        ([[30], [30, 400], [30, -400], [30]], [30, 30, 30, 30]),
        ([[30, 400], [30], [30], [30, -390]], [40, 30, 30, 30]),
        ([[90, 90, 90, 200], [90, 90, 90, -200]], [270, 270]),
        ([[400], [400], [5, -400, -400]], [0, 0, 5]),
        ([[9], [9, -2]], [9, 7]),
        ([[7], [200], [200], [-402]], [5, 0, 0, 0]),
        ([[3], [-50], [8]], [3, 0, 8]),
    ],
)
def test_a_return_is_set_against_the_sale_that_it_reverses(read, by_month, expected):
    lines = [f"a,2024-{month:02},{units}" for month, own in enumerate(by_month, 1) for units in own]
    assert read("\n".join(["item,date,quantity", *lines]), "month").units.tolist() == [expected]


def test_returns_blanks_and_fractions_have_a_meaning_and_a_count(read):
    sales = read("SKU,2023-12,2024-01,2024-02,2024-04,2024-05,2024\na,,1.5,-2,,,9\nb,,3,4,5,,9\na,,1,1,-,,9")
    assert (sales.items, as_booked(sales)) == (["a", "b"], [[2.5, 0, 0], [3, 4, 5]])
    assert sales.units[0].tolist() == [1.5, 0, 0]
    assert (sales.first, sales.last) == ("2024-01", "2024-04")
    for words in (
        "2 of the cells have a blank",
        "1 of the cells have fractions",
        "returns exceed sales in 1 of",
        "left out 2 of the months",
        "1 of the months, such as 2024-03, have no column",
        "ignored the columns '2024'",
        "summed the rows of 1",
    ):
        assert noted(sales, words), words


def test_finer_columns_are_summed_into_the_periods_that_they_fill(read):
    sales = read(wide([f"2024-{month:02}" for month in range(3, 12)]), "quarter")
    assert (sales.first, sales.units.tolist()) == ("2024-Q2", [[2 + 3 + 4, 5 + 6 + 7]])
    assert noted(sales, "only in part: 2024-Q1, 2024-Q4")
    working_days = list(pd.bdate_range("2024-01-04", "2024-01-19").strftime("%F"))
    assert read(wide(working_days), "week").units.tolist() == [[25, 50]]


def test_the_rows_of_an_item_table_keep_their_places_and_their_faults():
    frame = pd.DataFrame({"item": [7500.0, None, 7500.0], "2024-02": [1, "x", 3], "2024-01": [4, 5, np.inf]})

    def names_of(cells):
        return [
            ours or sold for ours, sold in zip(by_name(["item"])(cells), period_columns(cells), strict=True)
        ]

    table = read_table(frame, names_of, "items")
    sales = sales_in_columns(table, None, None)
    assert (sales.items, sales.units.tolist()) == (["7500", "", "7500"], [[4, 1], [5, 0], [0, 3]])
    assert sorted(table.faults) == [1, 2] and "row 2, column sales 2024-02: 'x'" in table.faults[1][0]
    assert sales_in_columns(read_table(frame[["item"]], names_of, "items"), None, None) is None


@pytest.fixture(scope="module")
def invoices():
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2023-01-10") + pd.to_timedelta(rng.integers(0, 430 * 1440, 3000), "min")
    codes = rng.choice(["00417", "7500", "NA"], 3000)
    return pd.DataFrame({"StockCode": codes, "InvoiceDate": times, "Qty": rng.integers(-6, 9, 3000)})


@pytest.mark.parametrize(("period", "code"), [("week", "W"), ("month", "M"), ("quarter", "Q")])
def test_lines_are_summed_as_pandas_sums_them_without_the_part_periods(read, invoices, period, code):
    by_period = invoices.InvoiceDate.dt.to_period(code)
    expected = invoices.pivot_table("Qty", "StockCode", by_period, "sum", 0).clip(lower=0).iloc[:, 1:-1]
    european = "Sales\n\n" + invoices.to_csv(sep=";", index=False, date_format="%d.%m.%Y %H:%M", quoting=1)
    for sales in (read(european, period), read_sales(invoices, {}, period, None)):
        assert as_booked(sales) == expected.loc[sales.items].to_numpy().tolist()
        assert noted(sales, f"in part {period}s") and noted(sales, "are returns")
    assert read_sales(expected, {}, None, None).units.tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize(
    ("days", "as_of", "months"),
    [
        (("2024-01-03", "2024-03-29"), None, ("2024-01", "2024-03")),  # the last is a Friday
        (("2024-01-04", "2024-03-28"), None, ("2024-02", "2024-02")),
        (("2024-01-01", "2024-03-29"), "2024-03-30", ("2024-01", "2024-02")),
        (("2024-01-01", "2024-02-10"), "2024-03-31", ("2024-01", "2024-03")),
        (("2024-01", "Mar 2024"), None, ("2024-01", "2024-03")),
    ],
)
def test_the_history_has_only_whole_periods(read, days, as_of, months):
    sales = read(lines(*days), "month", as_of)
    assert (sales.first, sales.last) == months


def assert_same(one, other):
    """But for the account, which counts the later lines as left out."""
    np.testing.assert_equal(asdict(one) | {"account": None}, asdict(other) | {"account": None})


@pytest.mark.parametrize("as_of", ["2023-06-30", "2023-07-12"])
def test_later_lines_change_nothing(read, invoices, as_of):
    earlier = invoices[invoices.InvoiceDate.dt.normalize() <= as_of].to_csv(index=False)
    later = invoices.to_csv(index=False) + 'new,2023-07-13,5\n7500,2023-08-01,"1,5"\n7500,2099-01-01,many\n'
    assert_same(read(later, "month", as_of), read(earlier, "month", as_of))


def test_later_columns_change_nothing(read):
    earlier = "item;2024-01-01;2024-02-01;2024-03-01{}\na;1,5;2;{}"
    later = earlier.format(";2024-04-01;2024-04-02;2024-04-03", ";7.5;8.5;many")
    assert_same(read(later, None, "2024-03-31"), read(earlier.format("", ""), None, "2024-03-31"))
    assert read(wide(["2024-01", "2024-02"]), None, "2024-02-28").last == "2024-01"


def test_given_headings_come_before_everyday_ones(read):
    content = "SKU,Part no.,Date,Shipped,Qty\na,b,2024-01-01,2024-02-01,3"
    sales = read(content, "day", item="part no", date="Shipped")
    assert (sales.items, sales.first) == (["b"], "2024-02-01")
    assert read(content.replace("Part no.", "Bin"), "day", item="Material").items == ["a"]


@pytest.mark.parametrize(
    ("content", "period", "words"),
    [
        (lines("2024-01-01"), None, "set `period:` in the settings file"),
        (lines("2024-01-09", "2024-02-09"), "month", "cover no whole month"),
        (
            lines("2024-01-01", "", "2024-02-30"),
            "day",
            "line 3, column date: .*missing\n.*line 4.*not a date",
        ),
        (lines("01/02/2024", "03/02/2024"), "day", "ambiguous.*write the dates like"),
        (
            lines("2024-01-01", "2024-02-01", "2042-01-05"),
            "month",
            "line 4, column date: 2042-01-05 is years",
        ),
        (lines("2024-01", "2024-02"), "week", "is a month"),
        ("SKU,Date,Qty\na,2024-01-01,many", "day", r"line 2, column quantity \('Qty'\): 'many'"),
        (
            "SKU,When,Amount\na,2024-01-01,1",
            "day",
            "(?s)date or quantity.*'When'.*sales_columns: {item: SKU, date: HEADING, quantity: HEADING}",
        ),
        ("SKU,Item no,2024-01\na,b,1", None, "sales_columns: {item: HEADING}"),
        ("Ware,Tag,Menge\na,2024-01-01,1", "day", "(?s)'Ware', 'Tag', 'Menge'.*sales_columns:"),
        (wide(["2024-01", "2024-02"]), "week", "by month, which cannot be made into weeks"),
        (wide(["2024-W01", "2024-W02"]), "month", "by week, which cannot be made into months"),
        (wide(["2024-01", "Jan 2024"]), None, "two columns"),
        (wide(["2024-01-01", "2024-01-15", "2024-01-29"]), None, "are not a day, a week"),
        (wide(["13/01/2024", "01/14/2024"]), None, "the day or the month comes first"),
        (wide(["Jan 08", "Jan 15", "Jan 22"]), None, "most of those have no column"),
    ],
)
def test_sales_that_cannot_be_read_are_refused_with_the_cause(read, content, period, words):
    with pytest.raises(InputError, match=words):
        read(content, period)


def test_lines_past_the_limit_are_refused(read, monkeypatch):
    monkeypatch.setattr(module, "MAX_LINES", 2)
    with pytest.raises(InputError, match="limit of 2"):
        read(lines(*["2024-01-01"] * 3), "day")


def test_a_return_changes_an_earlier_period_in_a_plan_but_not_in_a_replay():
    items = pd.DataFrame([["a", 1, 50, 1, -49]], columns=["item", "2024-01", "2024-02", "2024-03", "2024-04"])
    sources = Sources(items, yaml.safe_load(SETTINGS))
    assert read_items(sources).past.units.tolist() == [[1, 1, 1, 0]]
    assert read_items_to_replay(sources).past.units.tolist() == [[1, 50, 1, 0]]
