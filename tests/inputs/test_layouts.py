"""Pivot tables and sections, each as a text file and as a workbook."""

import pytest
from inputs.shop import CODES, LINES, NAMED, SOLD, as_file, by_item, csv, lines, warnings, wide

import obsinv

TOTAL, BY_MONTH = SOLD.sum(), SOLD.sum(axis=0)
SHORT = [name[:3] for name in NAMED]
DATED = ["item", "date", "qty"]
EXCEL = ["Sum of Qty", "Column Labels"]


def by_row(rows_of):
    """`rows_of` is given an item's code, its sales by month, and those of its two customers."""
    return [
        row
        for code, sold in zip(CODES, SOLD, strict=True)
        for row in rows_of(code, sold, sold // 4, 3 * sold // 4)
    ]


def by_customer(rows_of):
    return [["Item", "Customer", *NAMED], *by_row(rows_of)]


def sections(header, rows_of):
    return [header, *by_item(rows_of)]


def measures(units, money, corner="item"):
    months = [cell for name in NAMED for cell in (name, None)]
    return [[corner, *months], [None, *[money, units] * 6], *wide(lambda sold: (3 * sold, sold))]


LAYOUTS = {
    "subtotals above": [
        *by_customer(
            lambda code, sold, one, two: [[code, None, *sold], [None, "Al", *one], [None, "Bo", *two], []]
        ),
        ["Grand Total", None, *BY_MONTH],
    ],
    "subtotals above, with the item repeated": by_customer(
        lambda code, sold, one, two: [[code, None, *sold], [code, "Al", *one], [code, "Bo", *two]]
    ),
    "subtotals that are called Total, above": by_customer(
        lambda code, sold, one, two: [[code, "Total", *sold], [None, "Al", *one], [None, "Bo", *two]]
    ),
    "subtotals that are called All": by_customer(
        lambda code, sold, one, two: [[code, "Al", *one], [code, "Bo", *two], [code, "All", *sold]]
    ),
    "subtotals that are called Result": [
        *by_customer(
            lambda code, sold, one, two: [[code, "Al", *one], [None, "Bo", *two], [None, "Result", *sold]]
        ),
        ["Overall Result", None, *BY_MONTH],
    ],
    "items once, with customers that never recur": by_customer(
        lambda code, sold, one, two: [[code, f"Al {code}", *one], [None, f"Bo {code}", *two]]
    ),
    "groups above their items": [
        ["Group", "Item", *NAMED],
        *by_row(lambda code, sold, *_: [[f"G{code}", None, *sold], [None, code, *sold]]),
        ["Grand Total", None, *BY_MONTH],
    ],
    "subtotals with only the item": sections(
        DATED, lambda code, own, total: [*([code, *line] for line in own), [code, None, total]]
    ),
    "subtotals with no label": sections(
        DATED, lambda code, own, total: [*([code, *line] for line in own), [None, None, total]]
    ),
    "groups with a count": sections(
        DATED, lambda code, own, total: [[f"{code} (12)", None, total], *([code, *line] for line in own)]
    ),
    "an outline of three levels": sections(
        ["item", "Customer", "date", "qty"],
        lambda code, own, total: [
            [code, None, None, total],
            *(
                row
                for name in ("Al", "Bo")
                for row in [
                    [None, name, None, total // 2],
                    *([None, None, day, units // 2] for day, units in own),
                ]
            ),
        ],
    ),
    "a total in unknown words": [DATED, *LINES, ["36 records", None, TOTAL]],
    "years over months": [
        EXCEL,
        [None, 2024, *[None] * 5, "Grand Total"],
        ["Row Labels", *SHORT],
        *by_row(lambda code, sold, *_: [[code, *sold, sold.sum()]]),
    ],
    "years over quarters over months": [
        EXCEL,
        [None, 2024],
        [None, "Qtr1", None, None, "Qtr1 Total", "Qtr2"],
        ["Row Labels", *SHORT[:3], None, *SHORT[3:]],
        *by_row(lambda code, sold, *_: [[code, *sold[:3], sold[:3].sum(), *sold[3:]]]),
    ],
    "one measure under the months": [
        [None, "Total"],
        [None, *NAMED],
        [None, *["Qty Ordered"] * 6],
        ["Total", *BY_MONTH],
        *by_row(lambda code, sold, *_: [[f"[{code}] Seal", *sold]]),
    ],
    "an empty corner": measures("Qty", "Amount", corner=None),
    "French measures": measures("Qté", "CA"),
    "Dutch measures": measures("Aantal", "Omzet", corner="Rijlabels"),
    "pieces beside sales": measures("Stk", "Sales"),
    "a count beside an amount sold": measures("Count", "Amount sold"),
    "headings of two cells": sections(
        ["Date", "Doc", "Qty"],
        lambda code, own, total: [[code, "Seal"], *([day, "A1", units] for day, units in own)],
    ),
    "headings that fill the line": sections(
        ["Ref", "Date", "Memo", "Qty"],
        lambda code, own, total: [
            ["Product Code:", code, "Description:", "Seal"],
            *(["A1", day, None, units] for day, units in own),
            [None, None, "Totals:", total],
        ],
    ),
    "a remark within a section": sections(
        ["Date", "Doc", "Qty"],
        lambda code, own, total: [
            [f"Item {code} Seal"],
            [own[0][0], "A1", own[0][1]],
            [None, "deliver to the back door"],
            *([day, "A1", units] for day, units in own[1:]),
        ],
    ),
    "a section that goes on over the page": sections(
        ["Date", "Qty"],
        lambda code, own, total: [
            [code],
            *own[:5],
            ["Page 2"],
            ["Date", "Qty"],
            [f"{code} (continued)"],
            *own[5:],
        ],
    ),
}


@pytest.mark.parametrize("kind", [";", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_sales_that_it_was_made_from(read, layout, kind):
    items = read(as_file(LAYOUTS[layout], kind))
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
    assert items.accounts[1].read.units == TOTAL and items.accounts[1].ties_out


def test_an_undated_line_that_is_no_sum_is_refused(read):
    with pytest.raises(obsinv.InputError, match=r"line 38.*the date is missing"):
        read(lines() + csv([CODES[0], None, 7]))


def test_a_row_with_no_customer_that_is_no_sum_is_summed(read):
    rows = by_customer(lambda code, sold, one, two: [[code, None, *one], [code, "Bo", *two]])
    assert read(csv(*rows)).past.units.tolist() == SOLD.tolist()


@pytest.mark.parametrize("label", ["{} Total", "Summe {}"])
@pytest.mark.parametrize("has_groups", [False, True])
def test_a_pivot_s_totals_are_no_items_however_little_they_sum(read, label, has_groups):
    sold = SOLD * [[0], [0], [1]]
    sold[1, 3] = 1
    rows = []
    for group, members in (("Seals", [0, 1]), ("Valves", [2])):
        for at in members:
            rows += [[group * (at == members[0]), CODES[at], "North", *[0] * 6], ["", "", "South", *sold[at]]]
            rows.append(["", label.format(CODES[at]), "", *sold[at]])
        rows += [[label.format(group), "", "", *sold[members].sum(axis=0)]] * has_groups
    items = read(csv(*(row[not has_groups :] for row in [["Group", "Item", "Depot", *NAMED], *rows])))
    assert items.past.series.tolist() == sold.tolist() and items.accounts[1].ties_out
