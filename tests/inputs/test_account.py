"""What became of a file's lines: its totals, and the items that its codes match."""

import re

import pytest
from inputs.shop import CODES, ITEMS, NAMED, SOLD, csv, lines, warnings, wide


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


def test_a_number_in_another_item_s_name_is_no_code(read):
    sales = lines(lambda code, day, units: [[f"{code} Seal", day, units], ["05555 Bolt M 417", day, 1]])
    assert read(sales).past.units.tolist() == SOLD.tolist()


@pytest.mark.parametrize(
    "sales",
    [
        lines() + csv(["Total", "2024-02-09", 5]),
        csv(["item", *NAMED], *wide(lambda units: [units]), ["Total", 1, 0, 0, 2, 0, 2]),
    ],
    ids=["lines", "columns"],
)
def test_an_item_that_is_called_total_keeps_its_sales(read, sales):
    assert read(sales, ITEMS + "Total,1,1").past.units.sum(axis=1).tolist() == [*SOLD.sum(axis=1), 5]
