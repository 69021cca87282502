"""Successors, statuses, price units and other columns of an item, and the warnings where one is unread."""

import pytest
import yaml
from inputs.shop import CODES, SETTINGS, SOLD, csv, lines, pasted, warnings
from support import ITEMS, plan_of

from obsinv.errors import InputError
from obsinv.planner.inputs import item_table

A, B, C = CODES
DEFAULTS = yaml.safe_load(SETTINGS)["defaults"]


def table(**columns):
    return csv(["item", *columns], *zip(CODES, *columns.values(), strict=True))


def column(items, name):
    return [row.get(name) for row in items.rows]


def test_stock_and_sales_pass_along_a_chain_of_successors(read):
    items = table(stock=[1, 20, 300], on_order=[4, None, 0], Next=["731", C, "-"])
    found = read(lines(), items, columns={"successor": "Next"})
    assert (column(found, "stock"), column(found, "on_order")) == ([None, None, 321], [None, None, 4])
    assert found.past.units.tolist() == [[0] * 6, [0] * 6, SOLD.sum(axis=0).tolist()]
    assert column(found, "discontinued") == [True, True, None] and not any(warnings(found))


def test_a_successor_is_warned_of_stock_that_could_not_be_handed_over(tmp_path):
    (tmp_path / "items").write_text(
        table(demand_mean=[None, 1, 1], stock=["many", 1, 1], Next=[B, None, None])
    )
    settings = {"defaults": DEFAULTS, "columns": {"successor": "Next"}}
    found = item_table.read_items(item_table.Sources(tmp_path / "items", settings), keep_going=True)
    assert list(found.table.faults) == [0] and "line 2, whose stock could not be read" in warnings(found)[1]


def test_a_successor_is_at_the_same_location(read):
    items = f"item,Site,stock,Next\n{A},N,1,{B}\n{A},S,2,{B}\n{B},S,10,\n{B},N,20,\n"
    sales = lines(lambda *line: [[*line, "N"]], ["Site"])
    found = read(sales, items, columns={"successor": "Next", "location": "Site"})
    assert column(found, "stock") == [None, None, 12, 21]
    assert found.past.units.sum(axis=1).tolist() == [0, 0, 0, SOLD[:2].sum()]


def test_a_replaced_item_is_planned_as_if_only_its_successor_stood_there(tmp_path):
    head = "item,horizon,demand_rate,setup_cost,unit_cost,holding_cost,lifetime,stock,Next\n"
    new = "new,4.5,100,50,3,1,uniform,{},\n"
    settings = "columns: {successor: Next}"
    plan, done = plan_of(tmp_path, head + "old,,,,,,,7,new\n" + new.format(5), settings=settings)
    alone, _ = plan_of(tmp_path, head + new.format(12), settings=settings)
    assert plan.expected_cost.tolist() == [0, alone.expected_cost["new"]], done.stderr
    assert plan.order_now["old"] == 0 and plan.warning.isna().all()


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("successor", [B, C, B], f"line 2, column successor.*cycle, '{A}' → '{B}' → '{C}' → '{B}'"),
        ("successor", [None, B, None], "line 3.*itself"),
        ("successor", [None, None, "00732"], f"line 4.*'00732' is not in the table.*Did you mean '{B}'"),
        ("like", ["nut", None, None], "line 2, column like.*'nut' is not in the table"),
        ("discontinued", ["maybe", None, None], "line 2.*'maybe' does not say whether"),
        ("price_per", [1, 0, 1], "line 3, column price_per"),
        ("min_stock", [1, 1, -1], "line 4, column min_stock"),
        ("demand_factor", ["high", 1, 1], "line 2, column demand_factor"),
    ],
)
def test_a_bad_cell_in_a_column_that_the_settings_name_is_an_error_with_its_line(read, name, cells, words):
    with pytest.raises(InputError, match=words):
        read(lines(), table(Mine=cells), columns={name: "Mine"})


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", ["Obsolete", "Active", None]),
        ("Item status", ["PHASE-OUT", "new", "Released"]),
        ("Discontinued", ["TRUE", "no", 0]),
        ("EOL", ["x", None, "-"]),
        ("Phase", ["90 - Obsolete", "10 - Active", None]),
        ("Remark", ["Discontinued: see memo", None, None]),
        ("Descontinuado", ["Sim", "Não", "Não"]),
        ("IsActive", ["N", "Y", "yes"]),
    ],
)
def test_a_status_is_asked_about_and_then_read(read, heading, cells):
    said = warnings(read(lines(), table(**{heading: cells})))
    assert list(map(bool, said)) == [True, False, False]
    found = read(lines(), table(**{heading: cells}), **pasted(said[0]))
    assert list(map(bool, column(found, "discontinued"))) == [True, False, False] and not any(warnings(found))


@pytest.mark.parametrize(
    ("heading", "cells", "name", "touched"),
    [
        *((one, [3, 0, None], "stock", [A]) for one in ("UnitsInStock", "Lagerbestand", "SOH", "Qty avail.")),
        ("Closing balance", ["3 Nos", "0 Nos", None], "stock", [A]),
        ("Open PO qty", [0, 5, 0], "on_order", [B]),
        *((one, [1, 100, None], "price_per", [B]) for one in ("Price unit", "Per", "PE", "price_per")),
        ("Cost basis", ["per 1000", "1 pc", None], "price_per", [A]),
        *((one, [C, None, None], "successor", [A, C]) for one in ("Superseded by", "NewPartNo", "successor")),
        ("Zamiennik", [C, None, None], "successor", [A, C]),
        ("Jednostka ceny", [1, 1000, 1], "price_per", [B]),
        ("UOM", ["per 100", "each", None], "price_per", [A]),
        ("Similar to", [B, None, A], "like", [C]),
        ("min_stock", [0, 2, None], "min_stock", [B]),
    ],
)
def test_an_ignored_column_that_matters_warns_the_rows_that_it_touches(read, heading, cells, name, touched):
    sales, items = (
        lines(lambda *line: [line] * (line[0] != C or name != "like")),
        table(unit_cost=[2] * 3, **{heading: cells}),
    )
    said = {
        code: one for code, one in zip(CODES, warnings(read(sales, items)), strict=True) if heading in one
    }
    assert list(said) == touched and pasted(said[touched[0]]) == {"columns": {name: heading}}
    for answer in (heading, None):
        assert heading not in "".join(warnings(read(sales, items, columns={name: answer})))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *(
            (one, [3, 100, 7])
            for one in ("Inventory value", "Max stock", "Safety stock", "Order qty", "Min", "Bin")
        ),
        *((one, [3, 100, 7]) for one in ("Replacement cost", "Price per unit", "Days in stock", "Status")),
        ("Status", ["Active", "Y", "1"]),
        ("Inventory type", ["A", "B", "C"]),
        ("Parent", [C, C, None]),
        ("Own code", CODES),
        ("EOL date", ["2099-01-01"] * 3),
        ("Active since", ["2020-01-01"] * 3),
        ("Replaced", ["N", "N", "-"]),
    ],
)
def test_an_ignored_column_that_does_not_matter_gets_no_warning(read, heading, cells):
    assert not any(warnings(read(lines(), table(unit_cost=[2] * 3, **{heading: cells}))))


def test_a_column_of_predecessors_is_not_offered_as_one_of_successors(read):
    said = warnings(read(lines(), table(Replaces=[None, None, A])))
    assert list(map(bool, said)) == [True, False, True] and f"If '{C}' has replaced '{A}'" in said[0]


def test_a_holding_rate_that_lacks_its_sign_is_asked_about(read):
    said = warnings(read(lines(), table(holding_rate=[24, "24%", 0.24]), units={"holding_rate": "year"}))
    assert not any(said[1:]) and "write it as 24%" in said[0]


def test_a_price_unit_divides_only_the_row_s_own_prices(read):
    items = table(
        unit_cost=[250, None, 7],
        price_breaks=["500: 200", None, None],
        setup_cost=[30] * 3,
        PE=[100, 100, None],
    )
    found = read(lines(), items, columns={"price_per": "PE"})
    assert column(found, "unit_cost") == [2.5, DEFAULTS["unit_cost"], 7]
    assert found.rows[0]["price_breaks"] == "500: 2" and column(found, "setup_cost") == [30] * 3


def test_a_heading_may_say_how_many_units_a_price_is_for(read):
    items, columns = table(**{"EUR/100": [250] * 3}), {"unit_cost": "EUR/100"}
    assert "defaults: {price_per: 100}" in warnings(read(lines(), items, columns=columns))[0]
    found = read(lines(), items, columns=columns, defaults=DEFAULTS | {"price_per": 100})
    assert column(found, "unit_cost") == [2.5] * 3 and not any(warnings(found))


def test_money_may_be_a_percentage_of_the_cost_of_one_unit(read):
    items = table(
        unit_cost=[800, None, 10],
        PE=[100, 1, 1],
        backlog_cost=["300%", "50 %", 4],
        **{"Resale value (%)": [25, -10, None]},
    )
    defaults = DEFAULTS | {"salvage_value": "10%", "repair_share": "50%", "repair_cost": "20%"}
    found = read(lines(), items, columns={"price_per": "PE"}, defaults=defaults)
    assert column(found, "backlog_cost") == [24, 1, 4] and column(found, "resale_value") == [2, -0.2, None]
    assert column(found, "salvage_value") == [0.8, 0.2, 1] and column(found, "repair_cost") == [1.6, 0.4, 2]


def test_a_repair_cost_is_read_only_beside_a_share(read):
    alone = read(lines(), table(repair_cost=[3, "n/a", 3]))
    assert column(alone, "repair_cost") == [None] * 3 and not any(warnings(alone))
    found = read(lines(), table(repair_cost=[3, 3, 3], repair_share=["40%", None, "some"]))
    assert column(found, "repair_cost") == [3, None, None] and "some was ignored" in warnings(found)[2]
    with pytest.raises(InputError, match="line 3, column repair_share"):
        read(lines(), table(repair_share=[0, "140%", 0]))


def test_likes_and_demand_factors_reach_the_forecast(read, monkeypatch):
    monkeypatch.setattr(item_table, "learn_rows", lambda *given: given[-4])  # the rows, as they are
    items = table(**{"Demand factor": ["120%", "high", None], "As": [None, None, A], "Next": [B, None, None]})
    found = read(
        lines(), items, columns={"like": "As", "successor": "Next"}, defaults=DEFAULTS | {"demand_factor": 2}
    )
    assert (column(found, "like"), column(found, "demand_factor")) == ([None, None, 1], [None, 2, 2])
    assert "high" in warnings(found)[1]
    assert column(read(lines(), items, columns={"successor": None}), "demand_factor") == [1.2, None, None]


@pytest.mark.parametrize("cells", ["x,x,x", "-1,150%,-3"])
def test_no_cell_under_a_new_heading_stops_a_table_that_was_complete(tmp_path, cells):
    header, *rows = ITEMS.splitlines()
    items = "\n".join(
        [f"{header},demand_factor,repair_share,repair_cost", *(f"{row},{cells}" for row in rows)]
    )
    assert plan_of(tmp_path, items)[0].equals(plan_of(tmp_path, ITEMS)[0])


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"Vendor": ["=Acme", None, "007"]}, {}),
        ({"Vendor No.": [1, 2, 3], "Vendor Name": ["=Acme", None, "007"]}, {}),
        ({"Supplier": [1, 2, 3], "Maker": ["=Acme", None, "007"]}, {"columns": {"supplier": "Maker"}}),
    ],
)
def test_the_supplier_is_a_label_under_everyday_headings(read, columns, settings):
    assert read(lines(), table(**columns), **settings).suppliers == ["=Acme", None, "007"]


@pytest.mark.parametrize(
    ("name", "cells", "period", "unit"),
    [
        ("lead_time", [14, 14, 21], "month", "day"),
        ("lead_time", [5, 7, 45], "month", "day"),
        ("lead_time", [7, 7, 14], "month", "day"),
        ("lead_time", [14, 30, 21], "week", "day"),
        ("lead_time", [60, 90, 120], "week", "day"),
        ("horizon", [365, 365, 730], "month", "day"),
        ("holding_rate", ["24%"] * 3, "month", "year"),
        ("lead_time", [1, 3, 9], "month", None),
        ("lead_time", ["14 months"] * 3, "month", None),
        ("lead_time", [2, 4, 14], "week", None),
        ("holding_rate", ["2%"] * 3, "week", None),
    ],
)
def test_a_value_that_is_plausible_only_in_another_unit_is_asked_about(read, name, cells, period, unit):
    given = {"period": period, "defaults": DEFAULTS | {"horizon": 24, "demand_mean": 1}}
    said = warnings(read(items=table(**{name: cells}), **given))
    assert [one and pasted(one) for one in said] == [{"units": {name: unit}} if unit else ""] * 3
    assert not any(warnings(read(items=table(**{name: cells}), units={name: unit or period}, **given)))


def test_a_default_is_asked_about_only_if_it_has_no_unit(read):
    for lead_time, is_asked in ((30, True), ("30 months", False)):
        assert all(warnings(read(lines(), defaults=DEFAULTS | {"lead_time": lead_time}))) == is_asked


def test_the_template_asks_for_the_lead_time_s_unit_and_keeps_the_settings_so_far(read):
    given = {"sales_duplicates": "keep", "defaults": {"salvage_value": "5%"}}
    with pytest.raises(InputError) as error:
        read(lines(), table(**{"Lead time": [14] * 3}), skip=[{"from": "2024-02", "items": [A]}], **given)
    text = str(error.value).partition("# settings.yaml")[2]
    assert "lead_time:  # the unit of 'Lead time'" in text
    template = yaml.safe_load(text)
    assert (template["sales_duplicates"], template["defaults"]["salvage_value"]) == ("keep", "5%")
    assert [str(template["skip"][0][key]) for key in ("to", "items")] == ["2024-02-29", str([A])]


def test_a_refused_number_of_units_is_not_also_noted_as_a_blank(read):
    with pytest.raises(InputError, match="'many' is not a number") as error:
        read(lines() + f"{A},2024-03-03,many")
    assert "blank" not in str(error.value).replace(str(error.value).partition(",")[0], "")
