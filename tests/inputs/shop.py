"""One made-up shop, and the means to save its sales as real systems do."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import yaml

CODES = ["00417", "00731", "09902"]
MONTHS = pd.period_range("2024-01", periods=6, freq="M")
HALVES = np.random.default_rng(0).integers(1, 9, (3, 6, 2)) * 4
SOLD = HALVES.sum(axis=2)
LINES = [
    (code, f"{month}-{day:02}", int(units))
    for code, months in zip(CODES, HALVES, strict=True)
    for month, halves in zip(MONTHS, months, strict=True)
    for day, units in zip((2, month.days_in_month), halves, strict=True)
]
NAMED = [month.strftime("%b %Y") for month in MONTHS]
ITEMS = "item,stock,pack_size\n" + "".join(f"{code},5,4\n" for code in CODES)
SETTINGS = """
period: month
defaults: {horizon: 6, setup_cost: 9, unit_cost: 2, holding_cost: 0.1, backlog_cost: 9, lifetime: uniform}
"""


def csv(*rows, between=","):
    return "".join(between.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def lines(each=lambda *line: [line], headings=()):
    return csv(["item", "date", "quantity", *headings], *(row for line in LINES for row in each(*line)))


def by_item(rows_of):
    """`rows_of` is given an item's code, its lines without the code, and their total."""
    own = {code: [line[1:] for line in LINES if line[0] == code] for code in CODES}
    return [row for code in CODES for row in rows_of(code, own[code], sum(units for _, units in own[code]))]


def wide(cells_of):
    return [
        [code, *(cell for units in row for cell in cells_of(units))]
        for code, row in zip(CODES, SOLD, strict=True)
    ]


def warnings(items):
    return [" ".join(items.table.warnings.get(at, ())) for at in range(len(items.rows))]


def as_file(rows, kind):
    """As text with a delimiter, or as a workbook."""
    if kind != "xlsx":
        return csv(*rows, between=kind)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(out := io.BytesIO())
    return out.getvalue()


def invoices(seed=0, rate=0.4, items=CODES, first="2024-01-01", last="2025-06-30"):
    """A busier shop's lines, in the order of their dates. Some are equal by chance."""
    random, days = np.random.default_rng(seed), pd.date_range(first, last)
    counts = random.poisson(rate, (len(days), len(items)))
    counts[[0, -1]] = 1
    day, item = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(items))
    return pd.DataFrame(
        {"date": days[day], "item": np.array(items)[item], "quantity": random.geometric(0.4, len(day))}
    )


def monthly(frame):
    by_month = frame.groupby(["item", frame.date.dt.to_period("M")]).quantity.sum()
    return by_month.unstack(fill_value=0)


def as_workbook(**sheets):
    with pd.ExcelWriter(out := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return out.getvalue()


def pasted(text):
    """The first setting that a message offers."""
    keys = "sales_factors|sales_columns|sales_sheets|skip|columns|units"
    return yaml.safe_load(
        re.search(rf"({keys}): [\[{{].*[\]}}]|as_of: [\d-]+|sales_duplicates: \w+", text)[0]
    )
