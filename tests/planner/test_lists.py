"""The lists to order from and the provision, on the page and in the workbook."""

from datetime import date

import openpyxl
import pandas as pd
import pytest
from browser import browse, in_a_browser
from pytest import approx
from support import plan_of

import obsinv

# With a certain demand, no setup cost and six months to live, every figure can be worked out by hand.
SETTINGS = """
period: month
columns: {reserved: promised}
defaults: {lifetime: deterministic, horizon: 6, setup_cost: 0, holding_rate: 2%, backlog_cost: 5000,
  demand_sd: 0}
"""
ITEMS = """\
item,supplier,demand_mean,unit_cost,stock,promised,on_order,price_breaks,min_order,resale_value
AB-100 X-7,Acme,10,2,4,,1,,,
bulk,<b>=A/S: [Nord]</b>,10,9,0,,,20: 5,20,
loose,,10,500,9,,,,,
washer,Acme,1000,0.004,0,,,,,
glut,Acme,10,3,105,5,,,,1
dead,provision,0,7,8,,,,,
small,provision,1,6,0,,,,,
"""
NORD = "<b>=A/S: [Nord]</b>"


def sheets_of(path):
    """Each further sheet's paragraphs, and its table by the first column."""
    sheets = {}
    for sheet in openpyxl.load_workbook(path).worksheets[2:]:
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"]
        title, stamp, headings, *lines = sheet.values
        gap = lines.index((None,) * len(headings))
        rows = pd.DataFrame([*lines[:gap], lines[gap + 1]], columns=headings).set_index(headings[0])
        sheets[sheet.title] = " ".join(line[0] or "" for line in (title, stamp, *lines[gap + 2 :])), rows
    return sheets


def written(folder, name, items=ITEMS, *options, **files):
    _, done = plan_of(folder, items, "-o", folder / name, *options, **{"settings": SETTINGS} | files)
    assert (folder / name).exists(), done.stderr
    return folder / name


def test_each_supplier_has_a_sheet_with_its_orders_and_their_total(tmp_path):
    sheets = sheets_of(written(tmp_path, "plan.xlsx"))
    assert list(sheets) == [
        "provision",
        "suppliers",
        "<b>=A S Nord < b>",
        "Acme",
        "provision (2)",
        "No supplier",
    ]
    totals = sheets["suppliers"][1].order_value.to_dict()
    assert totals == {NORD: 100, "Acme": 14, "provision": 6, "No supplier": 500, "Total": 620}
    text, acme = sheets["Acme"]
    columns = ["order_now", "price", "order_value", "stock", "on_order", "cover"]
    assert acme.loc["AB-100 X-7", columns].tolist() == [5, 2, 10, 4, 1, 1]
    assert acme.order_value.to_dict() == {"AB-100 X-7": 10, "washer": 4, "Total": 14}
    for said in (
        str(date.today()),
        obsinv.__version__,
        "horizon 6;",
        "holding rate 2%",
        "min order 20 (1 item)",
    ):
        assert said in text
    text, nord = sheets["<b>=A S Nord < b>"]
    assert NORD in text and nord.price["bulk"] == 5


def test_without_suppliers_the_orders_have_one_sheet_and_a_schedule_has_none(tmp_path):
    items = "item,demand_mean,unit_cost\nonly,10,2"
    book = written(
        tmp_path,
        "plan.xlsx",
        items,
        "--schedule",
        tmp_path / "all.xlsx",
        settings=SETTINGS.replace("columns", "#"),
    )
    assert list(sheets_of(book)) == ["provision", "orders"] and not sheets_of(tmp_path / "all.xlsx")


def test_the_provision_ties_to_the_stock_that_was_read_even_with_a_row_that_failed(tmp_path):
    items = f"{ITEMS}faulty,,many,10,6,,,,,\nshort,,1,10,0,2,,,,\n"
    text, rows = sheets_of(written(tmp_path, "plan.xlsx", items, "--keep-going"))["provision"]
    assert list(rows.index[:2]) == ["glut", "dead"]
    columns = ["stock", "stock_value", "stock_cover", "excess", "excess_value", "excess_resale"]
    assert rows.loc["glut", columns].tolist() == approx([100, 300, 10, 40, 120, 40])
    read = pd.read_csv(tmp_path / "items")
    assert rows.stock["Total"] == read.stock.sum() - read.promised.sum() == 125
    assert rows.stock_value["Total"] == 8 + 4500 + 300 + 56 + 60
    assert (rows.excess_value["Total"], rows.sale_value["Total"]) == approx((120 + 56, 40))
    for said in (
        "132 units of stock",
        "-7 units that are reserved",
        "125 units of stock reached",
        "write-off",
    ):
        assert said in text


def test_a_replaced_item_s_stock_counts_once_and_it_adds_no_assumptions(tmp_path):
    items = "item,next,demand_mean,unit_cost,stock\nold,new,10,2,30\nnew,,10,2,50"
    settings = SETTINGS.replace("reserved: promised", "successor: next")
    text, rows = sheets_of(written(tmp_path, "plan.xlsx", items, settings=settings))["provision"]
    assert rows.stock.to_dict() == {"new": 80, "Total": 80} and rows.excess["new"] == approx(20)
    assert "backlog cost 5,000; holding rate 2%; horizon 6;" in text


def test_recent_sales_are_the_last_year_s_and_the_last_sale_is_named(tmp_path):
    months = pd.period_range("2024-01", periods=18, freq="M").astype(str)
    sales = pd.DataFrame([range(1, 19), [3] * 4 + [0] * 14, [0] * 18], ["rising", "stopped", "never"], months)
    files = {
        "sales": sales.to_csv(index_label="item"),
        "settings": SETTINGS.replace("columns", "#").replace("demand_sd: 0", ""),
    }
    sheets = sheets_of(
        written(tmp_path, "plan.xlsx", "item,unit_cost,stock\nrising,1,1\nstopped,1,9\nnever,1,9", **files)
    )
    assert sheets["orders"][1].recent_sales["rising"] == sum(range(7, 19))
    last_sales = sheets["provision"][1].last_sale.dropna().to_dict()
    assert last_sales == {"rising": "2025-06", "stopped": "2024-04", "never": "none"}


TODAY = (
    ITEMS.replace("10,500,9", "10,500,10").replace("Acme,10,2,4", "Acme,20,2,1") + "new,Acme,10,3,0,,,,,\n"
)


@pytest.mark.parametrize("earlier", ["old.csv", "old.xlsx"])
def test_the_orders_that_changed_by_the_most_money_come_first(tmp_path, earlier):
    against = written(tmp_path, earlier)
    _, rows = sheets_of(written(tmp_path, "plan.xlsx", TODAY, "--against", against))["changes"]
    assert list(rows.value_change.items()) == [
        ("loose", -500),
        ("new", 30),
        ("AB-100 X-7", 26),
        ("Total", -444),
    ]
    columns = ["order_before", "order_now", "stock_before", "stock", "demand_mean_before", "demand_mean"]
    assert rows.loc["AB-100 X-7", columns].tolist() == [5, 18, 4, 1, 10, 20]


@in_a_browser
def test_the_page_groups_the_orders_and_has_the_changes_the_provision_and_every_note(tmp_path):
    against = written(tmp_path, "old.csv", TODAY)
    notes = openpyxl.load_workbook(written(tmp_path, "plan.xlsx"))["about"].values
    seen = browse(
        written(tmp_path, "plan.html", ITEMS, "--against", against),
        """
        const seen = { buy: table("#buy"), changes: table("#changes"), provision: table("#provision") };
        seen.notes = all("#stamp, #assumptions, #notes li").map(line => line.textContent);
        const code = all("#buy button").find(button => button.textContent === "AB-100 X-7");
        const range = document.createRange();
        range.selectNodeContents(code);
        code.closest("td").style = "min-width: 0; max-width: 1px";
        seen.linesOfTheCode = range.getClientRects().length;
        find("acme");
        return { ...seen, found: names("#buy"), groups: visible("#buy tbody .total").length };
        """,
        "--window-size=500,800",
    )
    assert [row[:4] for row in seen["buy"]] == [
        ["Item", "Order units", "Price money", "Value money"],
        [f"{NORD} 1 item", "", "", "100.00"],
        ["bulk", "20", "5.0000", "100.00"],
        ["Acme 2 items", "", "", "14.00"],
        ["AB-100 X-7", "5", "2.0000", "10.00"],
        ["washer", "1,000", "0.0040", "4.00"],
        ["provision 1 item", "", "", "6.00"],
        ["small", "1", "6.0000", "6.00"],
        ["No supplier 1 item", "", "", "500.00"],
        ["loose", "1", "500.0000", "500.00"],
        ["Total 5 items", "", "", "620.00"],
    ]
    assert (seen["found"], seen["groups"], seen["linesOfTheCode"]) == (["AB-100 X-7", "washer"], 1, 1)
    assert seen["changes"][2][:8] == ["AB-100 X-7", "18", "5", "-26.00", "1", "4", "20", "10"]
    assert seen["provision"][-1] == ["Total 4 items", "121", "4,864.00", "", "48", "176.00", "40.00"]
    assert seen["notes"] == [note for kind, _, note in notes if kind == "note"]


@in_a_browser
def test_many_suppliers_are_folded_and_a_click_unfolds_one(tmp_path):
    rows = [f"part {at},firm {at // 2},10,{100 - at}" for at in range(60)]
    items = "\n".join(["item,supplier,demand_mean,unit_cost", *rows])
    steps = """
        const counts = () => [names("#buy").length, visible("#buy tbody .total").length], seen = [counts()];
        visible("#buy tbody .total")[20].click();
        seen.push(names("#buy").slice(25));
        all("#buy .count button")[0].click();
        return [...seen, counts()];
    """
    page = written(tmp_path, "plan.html", items, settings=SETTINGS.replace("columns", "#"))
    assert browse(page, steps) == [[25, 25], ["part 40", "part 41"], [60, 30]]
