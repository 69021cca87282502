"""Lines that are not all alike are asked about, and sales_factors settles them."""

import re

import pytest
import yaml
from inputs.shop import CODES, LINES, NAMED, SOLD, csv, lines, warnings, wide

import obsinv

# Each has the heading to ask about, and its factors.
UNLIKE = {
    "a ledger": (
        lines(
            lambda *line: [[*line[:2], -line[2], "Issue"], *[[*line[:2], 50, "GR"]] * (line[2] > 20)],
            ["Code"],
        ),
        {"Code": {"issue": -1, "GR": 0}},
    ),
    "cancelled orders": (
        lines(lambda *line: [[*line, "Shipped"], *[[*line, "Voided"]] * (line[2] < 20)], ["Stage"]),
        {"Stage": {"VOIDED": 0, "other": 1}},
    ),
    "a flag that is mostly blank": (
        lines(lambda *line: [[*line, None], *[[*line, "X"]] * (line[2] < 20)], ["Cancelled"]),
        {"cancelled": {"": 1, "X": 0}},
    ),
    "credit notes by number": (
        lines(lambda *line: [[*line[:2], line[2] + 3, 380], [*line[:2], 3, 381]], ["Belegart"]),
        {"Belegart": {380: 1, 381: -1}},
    ),
    "packs": (
        lines(lambda *line: [[*line[:2], line[2] // 4 - 1, "CS"], [*line[:2], 4, "EA"]], ["U/M"]),
        {"U/M": {"CS": "pack_size", "EA": 1}},
    ),
    "rows of measures, with the item once": (
        csv(
            ["item", "Key figure", *NAMED],
            *(
                row
                for code, sold in zip(CODES, SOLD, strict=True)
                for row in ([code, "Net", *(8 * sold)], [None, "Pcs", *sold])
            ),
        ),
        {"Key figure": {"Pcs": 1, "Net": 0}},
    ),
    "a status on an order's first line": (
        csv(
            ["Order", "item", "date", "qty", "Status"],
            *(
                [f"#{at}{status}", code, day, units // 2, status * first]
                for at, (code, day, units) in enumerate(LINES)
                for status in ("paid", "refunded")
                for first in (True, False)
            ),
        ),
        {"Status": {"paid": 1, "refunded": 0}},
    ),
}


@pytest.mark.parametrize("form", UNLIKE)
def test_lines_that_are_not_alike_are_asked_about_and_the_answer_settles_them(read, form):
    sales, factors = UNLIKE[form]
    try:
        said = warnings(read(sales))
    except obsinv.InputError as error:
        said = [str(error)]
    for text in said:
        ((heading, blanks),) = yaml.safe_load(re.search("sales_factors: .*}}", text)[0])[
            "sales_factors"
        ].items()
        assert heading.lower() == next(iter(factors)).lower() and len(blanks) == 2 and " lines)" in text
    items = read(sales, sales_factors=factors)
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Customer type", ["Retail", "Trade"]),
        ("Country", ["France", "Spain"]),
        ("State", ["CA", "NY"]),
        ("Store", ["Returns Road", "High Street"]),
        ("Payment type", ["Credit card", "Cash"]),
        ("Unit price", [2.5, 3]),
        ("Size", ["M", "L"]),
        ("Account", ["Target", "Costco"]),
        ("Ship to", ["Stockholm", "Woodstock"]),
        ("Area", ["Failsworth", "Stockport"]),
        ("Business Unit", ["North", "South"]),
        ("Order type", ["Web", "Phone"]),
        ("Zahlungsart", ["Bar", "Karte"]),
        ("Document No.", ["A1", "A2"]),
        ("Description", ["Return spring", "Return spring XL"]),
        ("UOM", ["EA", "Each"]),
        ("UOM", ["EA", None]),
    ],
)
def test_customers_and_places_are_summed_without_a_word_but_are_named(read, heading, values):
    items = read(lines(lambda *line: [[*line[:2], line[2] // 2, value] for value in values], [heading]))
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
    assert any(f"ignored the columns {heading!r}" in note for note in items.notes)


def test_only_the_items_whose_unit_varies_are_warned(read):
    units = lambda code, day, sold: {"00417": "kg", "00731": "EA"}.get(code, "Box" if sold > 9 else "EA")  # noqa: E731
    said = warnings(read(lines(lambda *line: [[*line, units(*line)]], ["UOM"])))
    assert list(map(bool, said)) == [False, False, True]


def test_negative_sales_with_no_other_column_are_refused_with_a_setting_that_works(read):
    sales = lines(lambda code, day, units: [[code, day, -units]])
    with pytest.raises(obsinv.InputError, match="36 of the 36 lines") as error:
        read(sales)
    answer = yaml.safe_load(re.search("sales_factors: .*", str(error.value))[0])
    assert read(sales, **answer).past.units.tolist() == SOLD.tolist()


@pytest.mark.parametrize(
    ("sales", "settings", "words"),
    [
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"EA": 1}}}, r"line 2.*'CS' \(36 lines\)"),
        (UNLIKE["packs"][0], {"sales_factors": {"UM": {"EA": 1}}}, "Did you mean 'U/M'"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"EA": "FACTOR"}}}, "must be a number or pack_size"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": {"other": 0}}}, "leave out every line"),
        (UNLIKE["packs"][0], {"sales_factors": {"U/M": 4}}, "must give each value a factor"),
        (
            UNLIKE["packs"][0],
            {"sales_factors": UNLIKE["packs"][1], "columns": {"pack_size": None}},
            "it has none",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_factors_that_do_not_fit_are_refused_with_the_cause(read, sales, settings, words):
    with pytest.raises(obsinv.InputError, match=words):
        read(sales, **settings)


def test_an_item_table_may_have_a_row_for_each_measure(read):
    table, factors = UNLIKE["rows of measures, with the item once"]
    assert all("sales_factors" in text for text in warnings(read(items=table)))
    items = read(items=table, sales_factors=factors)
    assert (items.names, items.past.units.tolist()) == (CODES, SOLD.tolist())


KINDS = {
    "BwA": (601, 101), "S/H": ("H", "S"), "Nature": ("Facture", "Avoir"), "Sens": ("Sortie", "Entrée"),
    "Mutatie": ("Verkoop", "Inkoop"), "Concepto": ("Venta", "Compra"), "Buchung": ("Abgang", "Zugang"),
    "Flow": ("Out", "In"), "Source": ("Invoice", "Bill"), "Deleted": ("No", "Yes"),
    "Order category": ("Standard", "Return"), "Customer order status": ("Closed", "Lost"),
    "To": ("Partners/Customers", "WH/Stock"), "Order Status": ("wc-completed", "wc-failed"),
}  # fmt: skip
UNITS = {
    "Eenheid": ("stuks", "doos"),
    "Cond.": ("pièce", "carton"),
    "Sold as": ("Single", "6-pack"),
    "Pack size": (1, 4),
}


def check_asked_and_settled(read, sales, heading, factors):
    assert all(f"The column {heading!r}" in text for text in warnings(read(sales)))
    items = read(sales, sales_factors={heading: factors})
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))


@pytest.mark.parametrize("heading", KINDS)
def test_a_kind_of_line_is_known_by_its_heading_or_by_its_values(read, heading):
    sale, other = KINDS[heading]
    sales = lines(lambda *line: [[*line, sale], *[[*line, other]] * (line[2] > 20)], [heading])
    check_asked_and_settled(read, sales, heading, {sale: 1, other: 0})


@pytest.mark.parametrize("heading", UNITS)
def test_a_unit_is_known_by_its_heading_or_by_its_values(read, heading):
    single, pack = UNITS[heading]
    sales = lines(lambda *line: [[*line[:2], 4, single], [*line[:2], line[2] // 4 - 1, pack]], [heading])
    check_asked_and_settled(read, sales, heading, {single: 1, pack: 4})


@pytest.mark.parametrize(
    ("heading", "units", "money"),
    [("Values", "Sum of Qty", "Sum of Sales"), ("Données", "Quantité", "CA"), (None, "Units", "Sales")],
)
def test_rows_of_measures_are_asked_about_even_with_no_heading(read, heading, units, money):
    rows = [
        row
        for code, sold in zip(CODES, SOLD, strict=True)
        for row in ([code, units, *sold], [code, money, *7 * sold])
    ]
    check_asked_and_settled(
        read, csv(["item", heading, *NAMED], *rows), heading or "column 2", {units: 1, money: 0}
    )


@pytest.mark.parametrize("header_in_each", [False, True])
def test_sections_of_measures_are_asked_about(read, header_in_each):
    header, units, money = ["item", *NAMED], wide(lambda units: [units]), wide(lambda units: [7 * units])
    if header_in_each:
        sales = csv(["Units"], header, *units, ["Revenue"], header, *money)
    else:
        sales = csv(header, ["Units"], *units, ["Revenue"], *money)
    check_asked_and_settled(read, sales, "section", {"Units": 1, "Revenue": 0})


def test_an_item_with_only_cancelled_lines_is_warned_though_they_are_the_commonest(read):
    sales = lines(lambda *line: [[*line, "paid" if line[0] == CODES[0] else "cancelled"]], ["Status"])
    assert all("'cancelled'" in text for text in warnings(read(sales))[1:])


@pytest.mark.parametrize(
    "others",
    [
        lambda *line: [[*line, "Shipped", 5], [*line[:2], 0, "Cancelled", 5]],
        lambda *line: [[*line[:2], line[2] + 1, "Shipped", 5], [*line[:2], -1, "Shipped", -5]],
    ],
    ids=["cancelled lines of no units", "the amounts of returns"],
)
def test_what_changes_no_sum_is_no_sign(read, others):
    items = read(lines(others, ["Status", "Net"]))
    assert items.past.units.tolist() == SOLD.tolist() and not any(warnings(items))
