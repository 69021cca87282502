"""The page that a buyer checks, in a real browser."""

import re

import pandas as pd
import pytest
from browser import browse, in_a_browser
from pytest import approx
from support import ROOT, invoke, on_a_terminal, plan_of

from obsinv.planner import catalogue
from obsinv.planner.inputs.account import Account, Entry
from obsinv.planner.inputs.item_table import Sources, read_items

SHOP = ROOT / "config/examples/shop"
SHOP_INPUTS = (SHOP / "export.csv", "--settings", SHOP / "settings.yaml", "--sales", SHOP / "sales.csv")


def give_items(monkeypatch, **fields):
    def with_fields(*arguments, **options):
        items = read_items(*arguments, **options)
        vars(items).update(fields)
        return items

    monkeypatch.setattr(catalogue, "read_items", with_fields)


@pytest.fixture
def page(tmp_path):
    return tmp_path / "orders.html"


@pytest.fixture
def labelled_shop(monkeypatch):
    descriptions = ["Door seal", "Drain pump", "Filter", None, "Hinge"]
    give_items(monkeypatch, descriptions=descriptions, locations=["Leeds", "York", "York", "York", None])


def test_the_plan_and_the_schedule_end_with_their_new_columns(tmp_path, labelled_shop):
    invoke("plan", *SHOP_INPUTS, "-o", tmp_path / "plan.csv", "--schedule", tmp_path / "all.parquet")
    plan, schedule = pd.read_csv(tmp_path / "plan.csv"), pd.read_parquet(tmp_path / "all.parquet")
    assert list(plan)[13:16] == ["warning", "description", "location"]
    assert (plan.description[1], plan.location[1]) == ("Drain pump", "York")
    assert list(schedule)[5:8] == ["order_up_to", "location", "demand_mean"]
    assert set(schedule.location[schedule.item == "00417"]) == {"Leeds"}


def test_the_schedule_has_each_periods_demand(tmp_path):
    items = "item,horizon,demand_mean,demand_trend\nrising,4,8,0.5"
    plan_of(tmp_path, items, "--schedule", tmp_path / "all.csv", settings=SETTINGS)
    assert list(pd.read_csv(tmp_path / "all.csv").demand_mean) == approx([8, 12, 18, 27])


def test_the_screen_has_no_empty_labels():
    shown = on_a_terminal(ROOT, "obsinv", "plan", "config/examples/items.csv")
    assert "Trail map" in shown and "description" not in shown and "location" not in shown


def test_only_a_page_needs_the_outlooks():
    assert not any(
        line.detail for line in catalogue.plan_items(Sources(ROOT / "config/examples/items.csv")).lines
    )


@in_a_browser
def test_an_item_is_found_and_opens_to_its_sales_its_forecast_and_its_stock(page, labelled_shop):
    invoke("plan", *SHOP_INPUTS, "-o", page)
    invoke("plan", *SHOP_INPUTS, "-o", page.with_name("plan.csv"))
    plan = pd.read_csv(page.with_name("plan.csv"), dtype={"item": str}, index_col="item").loc["01102"]
    sales = pd.read_csv(SHOP / "sales.csv", dtype={"SKU": str}, index_col="SKU")
    seen = browse(
        page,
        """
        const seen = { charts: all("svg").length, totals: all("#read rect").map(bar => bar.textContent) };
        find("york");
        seen.inYork = [...names("#buy"), ...names("#others")].sort();
        find(" FILT york");
        seen.found = [...new Set(names(""))];
        const details = press("01102"), [band, mean, stock] = all(".band, .mean, .stock", details);
        seen.row = cells(details.previousElementSibling);
        seen.reason = all(".reason", details)[0].textContent;
        seen.forecast = all(".forecast", details)[0].textContent;
        seen.bars = all("rect", details).map(bar => [bar.textContent, bar.getBBox().height]);
        seen.band = [band.getBBox().y, mean.getBBox().y, band.getBBox().y + band.getBBox().height];
        seen.stock = stock.points.length;
        find("hinge");
        seen.whileHidden = visible(".details").length;
        find("");
        press("01102");
        return { ...seen, whenClosed: all(".details").length };
        """,
    )
    assert seen["charts"] == 1
    assert seen["totals"] == [f"{month}: {units}" for month, units in sales.sum().items()]
    assert (seen["inYork"], seen["found"]) == (["00731", "01102", "02250"], ["01102"])
    assert seen["row"][:3] == ["01102 York Filter", "60", "100"]
    assert f"uncertainty is {plan.uncertainty:.0%}" in seen["forecast"]
    assert "stock of 160 (with 100 on order)" in seen["reason"]
    assert f"reorder point of {plan.reorder_point:.0f}" in seen["reason"]

    titles, heights = zip(*seen["bars"], strict=True)
    sold = sales.loc["01102"]
    assert list(titles) == [f"{month}: {units}" for month, units in sold.items()]
    assert list(heights) == approx(list(sold * heights[0] / sold.iloc[0]), rel=1e-4)
    top, mean, bottom = seen["band"]
    assert top < mean < bottom and seen["stock"] == 37
    assert (seen["whileHidden"], seen["whenClosed"]) == (0, 0)


SETTINGS = """
period: month
defaults: {lifetime: deterministic, horizon: 6, setup_cost: 0, unit_cost: 1, holding_cost: 1,
  backlog_cost: 50}
"""
# With a certain demand of 10 and no setup cost, each of these orders can be worked out by hand.
TEN = {"demand_mean": 10, "demand_sd": 0}
STEADY = {"demand_rate": 1, "horizon": 10, "setup_cost": 25, "holding_cost": 2}
REASONS = [
    (
        TEN | {"stock": 12, "on_order": 9, "lead_time": 2},
        "Order 9: the stock of 21 (with 9 on order) is at or below the reorder point of 29, and the order "
        "brings it to 30, which covers about 3 months of expected demand, against a lead time of 2 months.",
    ),
    (
        TEN | {"stock": 25},
        "Order nothing today: the stock of 25 is above the reorder point of 9, and covers about 2.5 months "
        "of expected demand.",
    ),
    (TEN | {"stock": 99}, "and covers all the demand that is expected in the item's life."),
    (TEN | {"pack_size": 4}, "Order 12, in packs of 4: "),
    (TEN | {"min_order": 30}, "Order 30, the least that the minimum order of 30 allows: "),
    (
        TEN | {"capacity": 7, "pack_size": 3},
        "Order 6, the most that the capacity of 7 allows in packs of 3: ",
    ),
    (TEN | {"capacity": 10, "stock": -15}, "and the order brings it to -5."),
    (
        TEN | {"unit_cost": 9, "price_breaks": "20:2"},
        "Order 20, the least that reaches the price break at 20",
    ),
    (TEN | {"last_order": 0}, "in the item's life; this is the last order that can be placed."),
    (
        TEN | {"last_order": 0, "stock": 70},
        "from the stock of 70, no last order would save more than it costs.",
    ),
    (TEN | {"lead_time": 5, "stock": 50}, "; no later order could arrive within the item's life."),
    (TEN | {"lead_time": 6}, "with a lead time of 6 months, no order could arrive within the item's life."),
    (TEN | {"backlog_cost": 0.1}, "from the stock of 0, no order would save more than it costs."),
    (
        STEADY,
        "Order 5: with no stock left, this order lasts 5 months at 1 a month, and the next order is due",
    ),
    (STEADY | {"stock": 1}, "the stock of 1 lasts 1 month at 1 a month, and the next order is due then."),
    (STEADY | {"stock": 12}, "lasts 12 months at 1 a month, which is as long as the item can live."),
    (STEADY | {"demand_rate": 0, "stock": 3}, "Order nothing: no demand is expected."),
    (TEN | {"stock": 70, "min_stock": 75}, "Order 5: the stock of 70 is below the minimum stock of 75."),
    (STEADY | {"stock": 12, "min_stock": 14}, "Order 2: the stock of 12 is below the minimum stock of 14."),
    (TEN | {"discontinued": "yes"}, "Order nothing: it is discontinued"),
    (
        TEN | {"stock": 25, "repair_share": 0.5, "repair_cost": 0},
        "and covers about 5 months of expected demand.",
    ),
    ({"stock": 3}, "Order nothing: no demand is expected."),  # it never sold
    ({"stock": -3}, "Order 3: "),
    (TEN | {"stock": "plenty"}, "It was not planned, since its row has a fault."),
]


@in_a_browser
def test_every_kind_of_row_opens_to_a_true_sentence(tmp_path, page):
    items = pd.DataFrame([{"item": f"row {at}"} | row for at, (row, _) in enumerate(REASONS)], dtype=object)
    sales = "item,2025-01,2025-02,2025-03\nrow 0,9,10,11"
    settings = SETTINGS + "columns: {min_stock: min_stock, discontinued: discontinued}"
    plan_of(tmp_path, items.to_csv(index=False), "--keep-going", "-o", page, settings=settings, sales=sales)
    seen = browse(
        page,
        f"""return {items.item.tolist()}.map(name => {{
          find(name);
          const details = press(name);
          return [all("p", details).map(line => line.textContent), all("svg", details).map(s => s.outerHTML)];
        }});""",
    )
    for (row, expected), (lines, charts) in zip(REASONS, seen, strict=True):
        assert expected in lines[0], lines
        assert len(charts) == (1 if row.get("stock") == "plenty" else 4 if "last_order" in row else 2)
        assert not re.search("NaN|Infinity|undefined", "".join(charts))
    assert "plenty" in seen[-1][0][1]


@in_a_browser
def test_users_text_stays_text(page, monkeypatch):
    text = '</script><!--<script><img src=x onerror="errors.push(1)">{{ 1 }}&amp;'
    account = Account(text, Entry(text, 1, 1), checks=[text], ties_out=False, of_what=text)
    give_items(monkeypatch, descriptions=[text], locations=[text], accounts=[account])
    items = pd.DataFrame([{"item": text, "stock": text} | TEN]).to_csv(index=False)
    plan_of(page.parent, items, "--keep-going", "-o", page, settings=SETTINGS)
    assert page.read_text(encoding="utf-8").count("<script") == 1
    steps = """
        const details = press(names("")[0]);
        return [cells(details.previousElementSibling)[0], details.textContent, all("img").length];
    """
    label, details, images = browse(page, steps)
    assert (label, images) == (f"{text} {text} ⚠ {text}", 0) and "</script><!--" in details


@in_a_browser
@pytest.mark.parametrize("ties_out", [True, False])
def test_the_account_is_shown_and_one_that_does_not_tie_out_comes_first(page, monkeypatch, ties_out):
    account = Account("sales.csv", Entry("read", 1200, 5000.5), checks=["its total"], ties_out=ties_out)
    account.leave_out("cancelled", 200, 1000)
    account.reach_the_plan(1000, 4000.5)
    give_items(monkeypatch, accounts=[account])
    invoke("plan", *SHOP_INPUTS, "-o", page)
    steps = 'return [all("#read tr").map(cells), all("#read p, h1 + *").map(line => line.textContent)];'
    rows, (first, check) = browse(page, steps)
    assert rows == [
        ["sales.csv", "Lines", "Units"],
        ["read", "1,200", "5,000.5"],
        ["left out: cancelled", "-200", "-1,000"],
        ["reached the plan", "1,000", "4,000.5"],
    ]
    assert check == "its total" and first.startswith("sales.csv does not tie out") != ties_out


@in_a_browser
def test_a_long_list_is_folded_on_a_narrow_screen_and_whole_in_print(tmp_path, page):
    rows = [
        f"{'wide' * 30}{at},{at + 1},0" if at == 39 else f"p{at},{at + 1},{999 * (at > 39)}"
        for at in range(60)
    ]
    plan_of(tmp_path, "\n".join(["item,demand_mean,stock", *rows]), "-o", page, settings=SETTINGS)
    seen = browse(
        page,
        """
        const seen = { folded: names("#buy").length };
        press(names("#buy")[0]);
        seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
        all("#buy .count button")[0].click();
        seen.unfolded = names("#buy").length;
        find("p59");
        press("p59");
        find("p7");
        // The page's own rules for print take the place of those for the screen.
        for (const rule of document.styleSheets[0].cssRules) {
          if (rule.media) rule.media.mediaText = rule.media.mediaText === "print" ? "all" : "not all";
        }
        return { ...seen, printed: [names("#buy").length, names("#others"), visible(".details").length] };
        """,
        "--window-size=500,800",
    )
    assert seen == {"folded": 25, "overflow": 0, "unfolded": 40, "printed": [40, ["p59"], 2]}


DECISIONS = """\
item,horizon,lifetime,demand_mean,setup_cost,unit_cost,holding_cost,stock,resale_value
glut,12,uniform,2,5,10,0.5,100,4
dear,12,uniform,3,5,90,4,0,
cheap,12,uniform,40,5,1,0.05,0,
"""


@in_a_browser
def test_the_page_shows_what_to_sell_what_was_cut_and_what_is_served_least(tmp_path):
    flags = "--budget", "150", "--overall-service", "97%"
    (free, _), (plan, _) = plan_of(tmp_path, DECISIONS, *flags[2:]), plan_of(tmp_path, DECISIONS, *flags)
    invoke("plan", tmp_path / "items", *flags, "-o", tmp_path / "plan.html")
    steps = """return {
        sales: all("#sell tbody tr").map(cells), cuts: all("#budget tbody tr").map(cells),
        worst: names("#target")[0], curve: all("#budget polyline.mean")[0].points.length,
        reasons: ["glut", "dear"].map(name => press(name).querySelector(".reason").textContent),
    }"""
    seen, sold = browse(tmp_path / "plan.html", steps), plan.sell_now["glut"]
    assert [row[1:4] for row in seen["sales"]] == [["100", f"{sold:.0f}", f"{4 * sold:,.2f}"]]
    added = sum(float(row[3].replace(",", "")) for row in seen["cuts"])
    assert added == approx(plan.expected_cost.sum() - free.expected_cost.sum(), abs=0.02) and added > 0
    assert seen["worst"] == plan.service_level.idxmin() and seen["curve"] > 20
    assert (
        seen["reasons"][0].startswith(f"Sell {sold:.0f}:")
        and f"stock of {100 - sold:.0f}" in seen["reasons"][0]
    )
    assert f"with no budget it would be {free.order_now['dear']:.0f}" in seen["reasons"][1]
