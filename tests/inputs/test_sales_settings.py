"""Sales on several sheets, with years in a column, with a unit in their cells, or with lines to drop."""

from datetime import datetime

import pandas as pd
import pytest
from inputs.shop import CODES, LINES, SOLD, as_workbook, csv, invoices, lines, monthly, pasted, warnings, wide

from obsinv.errors import InputError
from obsinv.planner.inputs.settings import read_settings

SHOP = invoices()
BY_MONTH = monthly(SHOP)
LONG = BY_MONTH.stack().rename("quantity").reset_index()
LONG = LONG.assign(Jahr=LONG.date.dt.year, Monat=LONG.date.dt.month, name=LONG.date.dt.strftime("%b"))
BY_YEAR = LONG.pivot(index=["item", "Jahr"], columns="Monat", values="quantity").reset_index()
NAMED = BY_YEAR.set_axis(["item", "Jahr", *LONG.name[:12]], axis=1)


def once(frame, name):
    return frame.assign(**{name: frame[name].astype(str).mask(frame[name] == frame[name].shift())})


YEARS_APART = {
    "numbers": LONG[["Jahr", "Monat", "item", "quantity"]],
    "names": LONG[["item", "name", "Jahr", "quantity"]].rename(columns={"name": "Month"}),
    "codes": LONG[["item", "quantity"]].assign(
        FY="FY" + LONG.Jahr.astype(str), Period=LONG.date.dt.strftime("P%m")
    ),
    "decimals": LONG[["Jahr", "Monat", "item", "quantity"]].astype({"Jahr": float, "Monat": float}),
    "the year once": once(LONG.sort_values("date")[["Jahr", "Monat", "item", "quantity"]], "Jahr"),
    "a row for each year": NAMED,
    "with the item once, and a total": once(NAMED, "item").assign(Total=NAMED.iloc[:, 2:].sum(axis=1)),
    "with numbered months": BY_YEAR,
}


@pytest.mark.parametrize("form", YEARS_APART)
def test_a_year_in_a_column_is_asked_about_and_then_read(read, form):
    sales = YEARS_APART[form].to_csv(index=False)
    with pytest.raises(InputError, match="its months have no year") as error:
        read(sales)
    items = read(sales, **pasted(str(error.value)))
    assert items.past.units.tolist() == BY_MONTH.to_numpy().tolist() and not any(warnings(items))
    assert items.past.periods[-1] == "2025-06" and items.accounts[1].ties_out


@pytest.mark.parametrize(
    ("row", "columns", "words"),
    [
        ("a,2024,13,1", {"year": "Y", "month": "M"}, r"line 2, column date \('M'\): '13' is not a month"),
        ("a,224,1,1", {"year": "Y", "month": "M"}, r"line 2, column year \('Y'\): '224' is not a year"),
        ("a,,1,1", {"year": "Y", "month": "M"}, "line 2.*the year is missing"),
        ("a,2024,1,1", {"year": "Yr", "month": "M"}, "no heading 'Yr'"),
        ("a,2024,1,1", {"month": "M"}, "needs a `year`"),
    ],
)
def test_a_bad_year_or_month_is_named_with_its_line(read, row, columns, words):
    with pytest.raises(InputError, match=words):
        read(f"item,Y,M,qty\n{row}\na,2024,2,1\n", sales_columns=columns)


def test_a_listed_sheet_with_no_quantities_is_named(read):
    with pytest.raises(InputError, match="sheet 'b': its quantity column"):
        read(as_workbook(a=SHOP, b=SHOP.assign(quantity=None)), sales_sheets=["a", "b"])


def test_buddhist_years_are_converted_with_their_leap_days(read):
    sales = lines(lambda code, day, units: [[code, f"{day[8:]}/{day[5:7]}/2567", units]])
    items = read(sales)
    assert "29/02/2567" in sales and items.past.units.tolist() == SOLD.tolist()
    assert items.past.periods[0] == "2024-01" and any("Buddhist" in note for note in items.notes)
    with pytest.raises(InputError, match=r"line 38.*2052-01-05 is years from"):
        read(lines() + "a,2595-01-05,1")
    dated = SHOP.assign(date=[datetime(day.year + 543, day.month, min(day.day, 28), 9) for day in SHOP.date])
    assert read(as_workbook(a=dated), as_of="2025-06-30").past.units.tolist() == BY_MONTH.to_numpy().tolist()
    headings = [f"{month:02}/2567" for month in range(1, 7)]
    assert read(csv(["item", *headings], *wide(lambda units: [units]))).past.periods == items.past.periods


@pytest.mark.parametrize("form", ["{} Nos", "{}pcs", "{},00 Stk.", "{} 个"])
def test_a_unit_after_the_numbers_is_read_where_it_is_the_same_throughout(read, form):
    rows = [["item", "date", "qty"], *([code, day, form.format(units)] for code, day, units in LINES)]
    total = ["Total", None, form.format(SOLD.sum())]
    items = read(csv(*rows, total, between=";"))
    assert items.past.units.tolist() == SOLD.tolist() and items.accounts[1].checks == ["its own total agrees"]
    with pytest.raises(InputError, match=r"line 38.*'2 boxes' is not in the unit of the others"):
        read(csv(*rows, [CODES[0], "2024-03-03", "2 boxes"], between=";"))


@pytest.mark.parametrize("form", ["{}k", "{}M", "{} EUR", "{} Cr"])
def test_thousands_and_money_are_no_units(read, form):
    with pytest.raises(InputError, match="is not a number"):
        read(lines(lambda code, day, units: [[code, day, form.format(units)]]))


def test_only_lines_that_are_equal_in_every_column_are_dropped(read):
    stamped = SHOP.assign(date=SHOP.date + pd.to_timedelta(SHOP.index % 60, "min"), Ref=SHOP.index)
    twins = [
        stamped[:9],
        stamped[:5].assign(Ref=-1 - stamped.Ref[:5]),
        stamped[:1].assign(date="2024-01-01 00:59"),
    ]
    items = read(pd.concat([stamped, *twins]).to_csv(index=False), sales_duplicates="drop")
    assert items.past.units.sum() == SHOP.quantity.sum() + twins[1].quantity.sum() + twins[2].quantity.sum()
    assert ("they repeat an earlier line", 9, twins[0].quantity.sum()) in items.accounts[1].left_out


def test_equal_lines_under_different_items_are_no_duplicates(read):
    rows = [row for code in CODES for row in ([code, "2024-01-01", 1], *[[None, "2024-01-31", 2]] * 2)]
    items = read(csv(["item", "date", "qty"], *rows), sales_duplicates="drop")
    assert items.past.units.tolist() == [[3]] * 3


OLD, NEW = SHOP[SHOP.date < "2025"], SHOP[SHOP.date >= "2025"]


def test_sheets_may_differ_in_their_headings_and_overlap(read):
    later = pd.concat([OLD[-30:], NEW]).rename(columns=str.title).iloc[:, ::-1]
    book = as_workbook(**{"2024": OLD, "Notes": OLD[:3], "2025": later})
    items = read(book, sales_sheets=[2024, 2025], sales_duplicates="drop")
    assert items.past.units.tolist() == monthly(SHOP.drop_duplicates()).to_numpy().tolist()


@pytest.mark.parametrize(
    ("sales", "sheets", "words"),
    [
        (
            as_workbook(a=OLD, b=NEW.assign(quantity="x")),
            ["a", "b"],
            "sheet 'b', line 2, column quantity: 'x'",
        ),
        (as_workbook(old=OLD, new=NEW), ["old", "neu"], "unknown sheet 'neu'. Did you mean 'new'"),
        (
            as_workbook(a=OLD, b=NEW.drop(columns="quantity")),
            ["a", "b"],
            "sheet 'b'.*the quantity of the sales",
        ),
        (as_workbook(a=OLD, b=BY_MONTH.rename(columns=str).reset_index()), ["a", "b"], "same columns"),
        (as_workbook(a=OLD), ["a", "A"], "twice"),
        (lines(), ["a"], "is no workbook"),
        (lines(), [], "one or more names"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_sheets_that_do_not_fit_are_refused(read, sales, sheets, words):
    with pytest.raises(InputError, match=words):
        read(sales, sales_sheets=sheets)


def test_a_pasted_line_whose_key_is_there_already_is_to_be_joined_with_it(tmp_path):
    (tmp_path / "settings").write_text("skip: [{from: 2024-01}]\nskip: [{from: 2024-03}]\n")
    with pytest.raises(InputError, match=r"line 2.*also on line 1\. Join the entries of both"):
        read_settings(tmp_path / "settings", [])
