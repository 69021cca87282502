"""Locations, reserved stock, fractions, and times with their units."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import yaml
from inputs.shop import CODES, SETTINGS, SOLD, csv, lines, warnings
from pytest import approx

import obsinv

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
                "6 weken": 2,
                "1 año": 12,
                "44 Werktage": 3,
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


@pytest.mark.parametrize(
    ("table", "heading"),
    [
        ("item,Depot,stock\n" + "".join(f"{code},,5\n,North,2\n,South,3\n" for code in CODES), "Depot"),
        (
            "item,Depot,stock\n" + "".join(f"{code},North,2\n,South,3\n{code} Total,,5\n" for code in CODES),
            "Depot",
        ),
        ("item,Depot,stock\n00417,North,2\n,South,3\n00731,South,5\n09902,North,5", "Depot"),
        (
            csv(
                ["item", "stock"],
                ["North"],
                *([code, 2] for code in CODES),
                ["South"],
                *([code, 3] for code in CODES),
            ),
            "section",
        ),
    ],
    ids=["an outline", "totals below", "one item in two places", "sections"],
)
def test_an_item_table_may_be_a_report_by_location(read, table, heading):
    items = read(lines(), table, columns={"location": heading})
    assert (items.names, [row["stock"] for row in items.rows]) == (CODES, [5, 5, 5])


@pytest.mark.parametrize(
    "table",
    [
        "item,Description,stock\na,,6\nb,Seal,1\nc,Hinge,2\nd,Pump,3",
        "Description,stock,item\n,6,a\nSeal,1,b\nHinge,2,c\nPump,3,d",
    ],
)
def test_an_item_without_a_description_is_no_subtotal_though_it_adds_up(read, table):
    assert read(
        items=table, defaults=yaml.safe_load(SETTINGS)["defaults"] | {"demand_mean": 3}
    ).names == list("abcd")
