"""A planner's own export, its settings and its sales."""

import html
import re
import time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx
from scipy import stats
from support import ITEMS, invoke, load, plan_of, results_of

import obsinv
from obsinv.planner import catalogue
from obsinv.planner.decisions import together

OURS = """item,horizon,setup_cost,unit_cost,holding_cost,lifetime,demand_mean,service_target,\
stock,on_order,min_order,lead_time
007,24,30,12,0.24,deterministic,9,0.95,4,6,20,2
"""
THEIRS = "SKU,Price,Use,Qty on hand,On order,MOQ,Lead time (days)\n007,12,108,4,6,20,45\n"
SETTINGS = """
period: month
columns: {unit_cost: Price, demand_mean: Use}
units: {holding_rate: year, horizon: year, demand_mean: year}
defaults: {horizon: 2, setup_cost: 30, holding_rate: 24%, service_target: 95%, lifetime: deterministic}
"""
MONTHS = pd.period_range("2023-01", periods=36, freq="M")
MEANS = np.geomspace(2, 300, 12)
SOLD = np.random.default_rng(0).poisson(MEANS[:, None], (12, 36))
NAMES = [f"p{number}" for number in range(12)]
BUY_ONCE = """
period: month
defaults: {horizon: 6, setup_cost: 0, unit_cost: 1, holding_cost: 0, backlog_cost: 20,
  lifetime: deterministic, last_order: 0, lost_sales: yes}
"""


def in_columns(sold=SOLD):
    return pd.DataFrame(sold, pd.Index(NAMES, name="item"), MONTHS[: sold.shape[1]]).to_csv()


def in_lines():
    lines = [
        f"{name},{month}-{day},{units}"
        for name, row in zip(NAMES, SOLD, strict=True)
        for month, total in zip(MONTHS, row, strict=True)
        for day, units in (("01", total + 2), (month.days_in_month, -2))
    ]
    return "\n".join(["StockCode,InvoiceDate,Quantity", *lines])


def test_an_export_with_its_settings_is_planned_as_our_own_table_is(tmp_path):
    theirs, done = plan_of(tmp_path, THEIRS, settings=SETTINGS)
    pd.testing.assert_frame_equal(theirs, plan_of(tmp_path, OURS)[0])
    assert "'Qty on hand' as stock" in done.stderr


def test_python_and_a_study_give_what_the_command_gives(tmp_path):
    plan_of(tmp_path, THEIRS, "-o", tmp_path / "plan.parquet", settings=SETTINGS)
    command = pd.read_parquet(tmp_path / "plan.parquet")
    frame = pd.read_csv(tmp_path / "items", dtype={"SKU": str})
    pd.testing.assert_frame_equal(obsinv.plan(frame, settings=yaml.safe_load(SETTINGS)), command)
    pd.testing.assert_frame_equal(
        obsinv.plan(str(tmp_path / "items"), settings=tmp_path / "settings"), command
    )
    study = results_of(
        load(tmp_path, "studies: {mine: {model: plan, instances: items, settings: settings}}")["mine"]
    )
    shared = ["item", "order_now", "expected_cost", "service_level", "backlog_cost", "warning"]
    pd.testing.assert_frame_equal(study[shared], command[shared])


def test_a_default_fills_only_what_a_row_can_use_and_has_not_given_otherwise(tmp_path):
    defaults = (
        "defaults: {holding_rate: 9, service_target: 50%, pack_size: 1, lifetime_mean: 99, lifetime_sd: 9}"
    )
    pd.testing.assert_frame_equal(plan_of(tmp_path, ITEMS, settings=defaults)[0], plan_of(tmp_path, ITEMS)[0])


def test_one_error_names_all_that_is_missing_and_its_settings_file_works_once_filled_in(tmp_path):
    export = "SKU,Unit price,Holding cost,Service target,2025-01,2025-02,2025-03\na,5,24%,95%,3,0,4\n"
    _, done = plan_of(tmp_path, export)
    assert done.exit_code == 2 and "'horizon' or 'setup_cost' or 'unit_cost' or 'lifetime'" in done.stderr
    starter = done.stderr[done.stderr.index("# settings.yaml") :]
    for name, value in {"horizon": 12, "setup_cost": 30, "lifetime": "uniform"}.items():
        starter = starter.replace(f"{name}:  #", f"{name}: {value} #")
    assert plan_of(tmp_path, export, settings=starter)[0].service_level["a"] >= 0.95


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("SKU,Qty on hand", "x,77"),
        ("Last order,Pack size", "2024-03-01,12 x 500 ml"),
        ("MOQ,Minimum order", "5,6"),
        ("MOQ,On order", "0,"),
        ("Min orders,Last order date,Pack,Drop", "a,b,c,d"),
        ("Target service level,2024-01,2024-02", "high,x,y"),
        ("Last order (days)", "12"),
        ("Holding rate", "24%"),
        ("MOQ,On order", "0.00,-2"),
        ("Minimum order,last_order", "€250,2030-12-31"),
    ],
)
def test_no_heading_that_was_ignored_before_stops_a_table_now(tmp_path, headings, cells):
    header, *rows = ITEMS.splitlines()
    plan, done = plan_of(tmp_path, "\n".join([f"{header},{headings}", *(f"{row},{cells}" for row in rows)]))
    assert done.exit_code == 0, done.stderr
    pd.testing.assert_frame_equal(plan, plan_of(tmp_path, ITEMS)[0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (SETTINGS.replace("Price", "Prise"), ["no heading 'Prise'", "Did you mean 'Price'"]),
        (SETTINGS.replace("period: month", ""), ["must give the `period`"]),
        (SETTINGS.replace("month", "moth"), ["line 2", "Did you mean 'month'"]),
        (SETTINGS.replace("setup_cost", "setup_cots"), ["line 5", "Did you mean 'setup_cost'"]),
        (SETTINGS.replace("30", "30%"), ["defaults.setup_cost", "no share"]),
        (SETTINGS.replace("horizon: year", "unit_cost: year"), ["neither a time nor a rate"]),
        (SETTINGS.replace("horizon: year", "lead_time: week"), ["the heading's unit is the day"]),
        (SETTINGS.replace("columns", "column"), ["Did you mean 'columns'"]),
    ],
)
def test_bad_settings_are_refused_with_their_place(tmp_path, settings, words):
    _, done = plan_of(tmp_path, THEIRS, settings=settings)
    assert done.exit_code == 2 and all(word in done.stderr for word in words), done.stderr


def test_known_demand_is_recovered_from_sales_in_any_form(tmp_path):
    plan, done = plan_of(tmp_path, in_columns(), settings=BUY_ONCE)
    assert (abs(plan.demand_mean - MEANS) < 4 * np.sqrt(MEANS / 36)).all()
    assert list(plan.order_now) == approx(stats.poisson(6 * MEANS).ppf(0.95), rel=0.25)
    assert re.search(r"promised .* 95% did so for .* of 12 items", done.stderr)
    for sales in (in_columns(), in_lines()):
        separate, _ = plan_of(
            tmp_path,
            "\n".join(["item,stock", *(f"{name},0" for name in NAMES)]),
            settings=BUY_ONCE,
            sales=sales,
        )
        pd.testing.assert_frame_equal(separate, plan)


def test_later_sales_never_leak_into_a_plan(tmp_path):
    cut, _ = plan_of(tmp_path, in_columns(SOLD[:, :20]), settings=BUY_ONCE)
    changed = np.hstack([SOLD[:, :20], 999 + SOLD[:, 20:]])
    pd.testing.assert_frame_equal(
        plan_of(tmp_path, in_columns(changed), "--as-of", "2024-09-15", settings=BUY_ONCE)[0], cut
    )
    names = "\n".join(["item,stock", *(f"{name},0" for name in NAMES)])
    pd.testing.assert_frame_equal(
        plan_of(tmp_path, names, "--as-of", "2024-08-31", settings=BUY_ONCE, sales=in_lines())[0], cut
    )


def test_items_that_never_sold_and_sales_of_other_items_are_counted(tmp_path):
    plan, done = plan_of(
        tmp_path, "item,demand_mean\np0,\nnew,\np1,50", settings=BUY_ONCE, sales=in_columns()
    )
    assert (plan.order_now["new"], plan.demand_mean["p1"]) == (0, 50) and "no sales" in plan.warning["new"]
    assert "sales of 10 items that are not in" in done.stderr and "1 of them never sold" in done.stderr


def test_the_page_has_the_orders_and_keeps_names_as_text(tmp_path):
    name = "<script>alert(1)</script>{{ 1 }}"
    plan_of(tmp_path, ITEMS.replace("00417", name), "-o", tmp_path / "orders.html")
    page = (tmp_path / "orders.html").read_text(encoding="utf-8")
    assert html.escape(name) in page and page.count("<script") == 1
    assert f"{37 + 21 * 8:.2f}" in page and "probably run out" in page
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_workbook_can_be_filtered_read_and_printed(tmp_path):
    plan_of(tmp_path, ITEMS, "-o", tmp_path / "orders.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "orders.xlsx").active
    assert (
        sheet.auto_filter.ref,
        sheet.page_setup.fitToWidth,
        sheet.sheet_properties.pageSetUpPr.fitToPage,
    ) == ("A1:AC5", 1, True)
    assert (sheet["F3"].number_format, sheet["I4"].number_format) == ("#,##0.00", "#,##0.0%")
    assert "money" in sheet["F1"].number_format and sheet.column_dimensions["A"].width > len("Vitre fumée, 7")


def test_a_slow_row_is_named_while_it_runs(tmp_path, monkeypatch, caplog):
    advise = together.plan_item

    def until_named(item, *options):
        give_up = time.monotonic() + 30
        while item.periods == 12 and "00417" not in caplog.text and time.monotonic() < give_up:
            time.sleep(0.01)
        return advise(item, *options)

    monkeypatch.setattr(catalogue, "SLOW_SECONDS", 0.05)
    monkeypatch.setattr(together, "plan_item", until_named)
    plan_of(tmp_path, ITEMS)
    assert "still planning '00417'" in caplog.text


def test_fit_takes_its_headings_from_the_settings(tmp_path):
    (tmp_path / "lives.csv").write_text("Months,Over\n3,yes\n5,yes\n8,no\n")
    (tmp_path / "settings.yaml").write_text("columns: {duration: Months, ended: Over, unit_cost: Price}")
    printed = invoke("fit", tmp_path / "lives.csv", "--settings", tmp_path / "settings.yaml").stdout
    assert re.search(r"exponential +8 ", printed)


def test_a_cell_that_does_not_fit_a_guessed_column_is_ignored_alone(tmp_path):
    header, *rows = ITEMS.splitlines()
    cells = zip(rows, ("", "n/a", "50", "12 x 500 ml"), strict=True)
    plan, done = plan_of(tmp_path, "\n".join([f"{header},MOQ", *(f"{row},{cell}" for row, cell in cells)]))
    assert plan.order_now["00417"] == 50 and "'MOQ' that are no min_order (lines 3, 5)" in done.stderr


@pytest.mark.parametrize(
    ("headings", "cells", "more"),
    [
        ("demand_mean_1,demand_mean_2,holding_rate", "108,108,2%", "units: {demand_mean: year}"),
        ("demand_mean,Holding rate (% per year)", "9,24", ""),
    ],
)
def test_a_unit_reaches_every_column_that_it_is_about(tmp_path, headings, cells, more):
    defaults = (
        "horizon: 9, setup_cost: 30, unit_cost: 12, backlog_cost: 40, lifetime: uniform, lead_time: 1.5"
    )
    settings = f"period: month\ndefaults: {{{defaults}}}\n"
    plain, _ = plan_of(tmp_path, "item,demand_mean,holding_cost,lead_time\na,9,0.24,2", settings=settings)
    plan, _ = plan_of(tmp_path, f"item,{headings}\na,{cells}", settings=settings + more)
    pd.testing.assert_frame_equal(plan, plain)


def test_a_unit_in_a_heading_that_is_not_applied_is_noted(tmp_path):
    settings = BUY_ONCE + "columns: {demand_mean: Annual use}"
    assert "`demand_mean: year`" in plan_of(tmp_path, "item,Annual use\na,9", settings=settings)[1].stderr


@pytest.mark.parametrize(
    "sales",
    [
        "item,2025-01,2025-02\na,3,4\nb,x,1",
        "item,date,quantity\na,2025-01-01,3\nb,2025-01-09,x\na,2025-02-28,4",
    ],
)
def test_keep_going_confines_a_bad_sale_to_its_item(tmp_path, sales):
    files = {"settings": BUY_ONCE, "sales": sales}
    assert plan_of(tmp_path, "item\na\nb", **files)[1].exit_code == 2
    plan, done = plan_of(tmp_path, "item\na\nb", "--keep-going", **files)
    assert done.exit_code == 1 and plan.order_now["a"] > 0 and "'x' is not a number" in plan.warning["b"]


def test_a_frame_keeps_its_index_and_may_hold_mappings():
    items = pd.DataFrame(
        {"item": ["a"], "demand_mean": [6], "price_breaks": [{90: 0.1, 900: 0.05}]}, index=[7]
    )
    assert obsinv.plan(items, settings=yaml.safe_load(BUY_ONCE)).order_now[7] == 90
    with pytest.raises(obsinv.InputError, match="sales must be"):
        obsinv.plan(items, sales=items.demand_mean)


@pytest.mark.parametrize("index", [[7, 8, 9, 10], pd.Index([3, 1, 4, 5], name="key")])
def test_a_frame_s_index_follows_its_rows_when_some_are_dropped(index):
    items = pd.DataFrame({"item": ["a", "b", "Total", "c"], "demand_mean": [6, 60, 66, 5]}, index=index)
    plan = obsinv.plan(items, settings=yaml.safe_load(BUY_ONCE))
    assert plan.item.to_dict() == {index[0]: "a", index[1]: "b", index[3]: "c"}


def test_a_study_warns_of_an_item_that_never_sold_as_the_command_does(tmp_path):
    plan, _ = plan_of(tmp_path, "item\np0\nnew", settings=BUY_ONCE, sales=in_columns())
    study = "studies: {mine: {model: plan, instances: items, settings: settings, sales: sales}}"
    warnings = results_of(load(tmp_path, study)["mine"]).warning
    assert "no sales" in warnings[1] and warnings[1] == plan.warning["new"] and pd.isna(warnings[0])
