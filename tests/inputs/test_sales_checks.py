"""Sales that would be misread get a warning, whose setting mends them. Honest sales get none."""

import numpy as np
import pandas as pd
import pytest
from inputs.shop import CODES, as_workbook, invoices, monthly, pasted, warnings

from obsinv.errors import InputError
from obsinv.planner.inputs.checks import repeats
from obsinv.planner.inputs.sales.reading import read_sales
from obsinv.planner.inputs.settings import read_settings

SHOP = invoices()
SOLD = monthly(SHOP).to_numpy().tolist()
NUMBERED = SHOP.assign(Invoice=[f"S{at}" for at in range(len(SHOP))])
DISTINCT = SHOP.groupby(["date", "item"], as_index=False).quantity.sum()
WIDE = monthly(SHOP).rename(columns=str).reset_index()
TOTALS = WIDE.melt("item", var_name="date", value_name="quantity")


def text(*frames):
    return pd.concat(frames).to_csv(index=False)


def between(frame, first, last):
    return frame[frame.date.between(first, last)]


def balances(size, **labels):
    return pd.DataFrame({"date": pd.Timestamp("2025-04-01"), "item": CODES, "quantity": size, **labels})


def stray(day):
    return SHOP[:1].assign(date=pd.Timestamp(day))


def by_tax(frame, share=1.0):
    split = frame.sample(frac=share, random_state=0)
    return pd.concat([frame.assign(Levy="Central"), split.assign(Levy="State")]).sort_index(kind="stable")


OVERLAP = between(NUMBERED, "2025-01-10", "2025-03-20")
MISREAD = {
    "two exports that overlap": (text(NUMBERED, OVERLAP), "duplicate"),
    "and were sorted": (text(pd.concat([NUMBERED, OVERLAP]).sort_values(["item", "date"])), "duplicate"),
    "with no invoice numbers": (text(DISTINCT, between(DISTINCT, "2025-06-01", "2025-06-30")), "duplicate"),
    "three times": (text(NUMBERED, NUMBERED, NUMBERED), "duplicate"),
    "here and there": (text(NUMBERED, NUMBERED.sample(frac=0.25, random_state=0).sort_index()), "duplicate"),
    "five times": (text(pd.concat([DISTINCT] * 5).sort_index()), "duplicate"),
    "two months of totals": (text(TOTALS, TOTALS[TOTALS.date >= "2025-05"]), "duplicate"),
    "a late date among totals": (text(TOTALS, TOTALS[:1].assign(date="2026-01")), "days from the rest"),
    "a late invoice": (text(SHOP, *[stray("2025-11-03")] * 30), "days from the rest"),
    "rows of periods": (text(WIDE, WIDE), "duplicate"),
    "a marked balance": (text(SHOP.assign(Party="Al"), balances(30, Party="B/F")), "balances"),
    "a balance with no invoice": (text(SHOP.assign(Ref=SHOP.index % 99 + 1), balances(30)), "balances"),
    "a late date": (text(SHOP, stray("2025-09-05")), "67 days from the rest"),
    "two late dates": (text(stray("2026-06-03"), SHOP, stray("2025-11-03")), "2025-11-03, on line"),
    "a sheet for each year": (
        as_workbook(**{f"Y{year}": lines for year, lines in SHOP.groupby(SHOP.date.dt.year)}),
        "Only the sheet 'Y2024'",
    ),
    "and columns of periods": (
        as_workbook(new=WIDE.drop(columns=WIDE.columns[1:13]), old=WIDE.iloc[:, :13]),
        "Only the sheet 'old'",
    ),
}


@pytest.mark.parametrize("form", MISREAD)
def test_each_item_is_warned_and_the_setting_that_is_offered_mends_it(read, form):
    sales, cause = MISREAD[form]
    said = warnings(read(sales))
    assert all(cause in one for one in said)
    items = read(sales, **pasted(said[0]))
    assert items.past.units.tolist() == SOLD and not any(warnings(items))


@pytest.mark.parametrize("sales", [by_tax(SHOP), by_tax(NUMBERED, 0.5), by_tax(SHOP).sort_values("Levy")])
def test_lines_that_repeat_but_for_one_column_name_it(read, sales):
    for one in warnings(read(text(sales))):
        assert set(pasted(one)["sales_factors"]["Levy"]) == {"Central", "State"}
    items = read(text(sales), sales_factors={"Levy": {"Central": 1, "other": 0}})
    assert items.past.units.tolist() == SOLD and not any(warnings(items))


def test_two_taxes_that_share_some_of_the_lines_are_found_with_no_invoice_numbers(read):
    local = SHOP.sample(frac=0.4, random_state=0)
    taxes = local.assign(Tax="CGST"), local.assign(Tax="SGST"), SHOP.drop(local.index).assign(Tax="IGST")
    assert all(
        "They differ under 'Tax'" in one for one in warnings(read(text(pd.concat(taxes).sort_index())))
    )


def test_one_item_whose_lines_all_repeat_is_warned_alone(read):
    sales = pd.concat([SHOP, SHOP[SHOP.item == CODES[1]]]).sort_index()
    assert list(map(bool, warnings(read(text(sales))))) == [False, True, False]


def test_balances_on_many_days_are_not_to_be_skipped(read):
    sales = text(SHOP, *(balances(300).assign(date=day) for day in pd.to_datetime(["2024-01", "2025-01"])))
    assert all(one.endswith("take them out, on all 2 such days.") for one in warnings(read(sales)))


def test_lines_that_differ_in_a_column_of_many_values_are_not_dropped(read):
    sales = text(pd.concat([NUMBERED, NUMBERED]).assign(Payment=range(2 * len(SHOP))))
    items = read(sales, sales_duplicates="drop")
    assert items.past.units.sum() == 2 * np.sum(SOLD)
    assert all("a column with many values" in one for one in warnings(items))
    assert not any(warnings(read(sales, sales_duplicates="keep")))


def test_only_the_items_whose_lines_repeat_are_warned_in_a_large_file_too(read, monkeypatch):
    monkeypatch.setattr(repeats, "LINES_SAMPLED", 400)
    said = warnings(read(text(NUMBERED, NUMBERED[NUMBERED.item <= CODES[1]])))
    assert list(map(bool, said)) == [True, True, False]


@pytest.mark.parametrize(
    ("sales", "cause"),
    [(text(SHOP, balances(300)), "balances"), (text(stray("2023-02-01"), SHOP), "days from")],
)
def test_what_no_column_marks_can_be_skipped(tmp_path, sales, cause):
    (tmp_path / "sales").write_text(sales)
    (said,) = read_sales(tmp_path / "sales", {}, "month", None).warnings[0]
    settings = read_settings(pasted(said), [])
    assert cause in said and not read_sales(tmp_path / "sales", {}, "month", None, settings=settings).warnings


def swapped(day):
    return day.replace(month=day.day, day=day.month) if day.day <= 12 else day


@pytest.mark.parametrize(
    "sales",
    [
        text(SHOP.assign(date=SHOP.date.map(swapped))),
        text(SHOP.assign(date=SHOP.date.map(swapped)).sample(frac=1, random_state=0)),
        as_workbook(
            lines=between(SHOP, "2024", "2024-12-31")
            .assign(date=SHOP.date.map(lambda day: swapped(day) if day.day <= 12 else f"{day:%d/%m/%Y}"))
            .sample(frac=1, random_state=0)
        ),
        text(
            between(SHOP[SHOP.date.dt.day_of_week < 5], "2024", "2024-12-31")
            .assign(date=SHOP.date.map(swapped))
            .sort_values("date")
        ),
        text(TOTALS.assign(date=TOTALS.date.str.replace("-", "-01-"))),
    ],
    ids=["by their order", "by their span", "by their form", "by their weekdays", "all in January"],
)
def test_days_and_months_that_were_swapped_are_found(read, sales):
    assert all("swapped" in one for one in warnings(read(sales)))


FISCAL = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum([0, *[28, 28, 35] * 6])[:18], "D")


@pytest.mark.parametrize("period", ["week", "month"])
def test_fiscal_periods_are_not_taken_for_the_calendar_s(read, period):
    wide = WIDE.set_axis(["item", *FISCAL.strftime("%Y-%m-%d")], axis=1)
    with pytest.raises(InputError, match="4 or 5 weeks apart"):
        read(text(wide), period=period)
    lines = wide.melt("item", var_name="date", value_name="quantity")
    assert all("4 or 5 weeks apart" in one for one in warnings(read(text(lines), period=period)))


def test_totals_of_periods_that_are_longer_than_the_plan_s_are_found(read):
    quarters = SHOP.groupby(["item", SHOP.date.dt.to_period("Q").dt.start_time]).quantity.sum().reset_index()
    assert all("`period: quarter`" in one for one in warnings(read(text(quarters))))
    assert not any(warnings(read(text(quarters), period="quarter")))


@pytest.mark.parametrize("last", ["Jnu 2025", "June", "Jun 2025 (prov.)", "Q3 2025"])
def test_a_last_period_that_was_not_read_is_named(read, last):
    headings = pd.to_datetime(WIDE.columns[1:-1]).strftime("%b %Y")
    sales = text(WIDE.set_axis(["item", *headings, last], axis=1))
    assert all(repr(last) in one for one in warnings(read(sales)))


def test_sheets_of_an_item_table_that_were_not_read_are_named(read):
    book = as_workbook(new=WIDE.drop(columns=WIDE.columns[1:13]), old=WIDE.iloc[:, :13])
    assert read(items=book, **pasted(warnings(read(items=book))[0])).past.units.tolist() == SOLD
    items = pd.DataFrame({"item": CODES, "stock": 1, "unit_cost": 2})
    assert "'more'" in warnings(read(text(SHOP), as_workbook(some=items[:2], more=items[2:])))[0]
    assert not any(warnings(read(text(SHOP), as_workbook(items=items, prices=items[["item", "unit_cost"]]))))


@pytest.mark.parametrize(
    "names",
    ["Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara", "Jan Feb Mar Apr May Jun Jul Aug Spe Oct Nov Dec"],
)
def test_headings_among_the_periods_that_are_not_understood_are_named(read, names):
    headings = [f"{name} {year}" for year in (2024, 2025) for name in names.split()][:18]
    said = warnings(read(text(WIDE.set_axis(["item", *headings], axis=1))))
    assert all("'Oca 2024'" in one or "'Spe 2024'" in one for one in said)


def test_other_columns_beside_the_periods_are_no_unread_sales(read):
    extras = {f"Price {year}": 3 for year in range(2018, 2026)} | {"Avg 2024": 4, "YTD 2025": 5}
    sales = WIDE.assign(**extras)
    sales.insert(13, "Total 2024", WIDE.iloc[:, 1:13].sum(axis=1))
    assert not any(warnings(read(text(sales.drop(columns="2024-05")))))
    named = WIDE.rename(columns=lambda name: name if name == "item" else f"{pd.Timestamp(name):%b %Y}")
    for heading in ("YTD 2025", "Avg 2025", "Jul 2025 Budget", "Q2 2025", "2023"):
        assert not any(warnings(read(text(named.assign(**{heading: 7})))))


@pytest.mark.parametrize("rate", [0.03, 0.4, 2, 6])
def test_honest_sales_get_no_warning_however_often_their_lines_are_equal(rate):
    for seed in range(4):
        random, shop = np.random.default_rng(seed), invoices(seed, rate, list("abcdef"), last="2024-12-31")
        shop["quantity"] = 1 if seed == 0 else shop.quantity
        shop["Store"] = random.choice(["North", "South"], len(shop))
        if seed < 2:
            shop["Receipt"] = np.cumsum(random.random(len(shop)) < (0.3, 0.9)[seed])
        shop = shop.sort_values(["item", "date"]) if seed == 2 else shop.sample(frac=1, random_state=seed)
        assert not read_sales(shop, {}, "month", None).warnings
