"""The tables of docs/last-time-buy.md are those of its example. A failure prints the table to paste."""

import json
import re

import openpyxl
import pytest
from support import ROOT, invoke

TUBES = ROOT / "config/examples/tubes"
INPUTS = TUBES / "parts.csv", "--settings", TUBES / "settings.yaml", "--sales", TUBES / "sales.csv"
WHAT_IF = "What if|Our order would cost|Service level|Chance of enough|Best order|Which would cost|Difference"
PROVISION = (
    "item",
    "stock",
    "stock_value",
    "stock_cover",
    "last_sale",
    "excess",
    "excess_value",
    "excess_resale",
)


def as_markdown(headings, *rows):
    def text(cell):
        return f"{cell:,.0f}" if isinstance(cell, int | float) else cell or ""

    rule = ["---"] * len(headings)
    return "".join(f"| {' | '.join(map(text, row))} |\n" for row in (headings, rule, *rows))


def tables_of_the_example(folder):
    for name in ("buy.html", "buy.xlsx"):
        invoke("plan", *INPUTS, "-o", folder / name)
    plan = json.loads(re.search("const plan = (.*);", (folder / "buy.html").read_text(encoding="utf-8"))[1])
    case = plan["items"][0]["last"]
    _, _, headings, *rows = list(openpyxl.load_workbook(folder / "buy.xlsx")["provision"].values)[:8]
    provision = [[row[headings.index(name)] for name in PROVISION] for row in rows if row[0]]
    return [
        as_markdown(case["facts"], case["facts"].values()),
        as_markdown(WHAT_IF.split("|"), *case["what_ifs"]),
        as_markdown(PROVISION, *provision),
        (TUBES / "settings.yaml").read_text(encoding="utf-8"),
    ]


@pytest.mark.slow
def test_the_worked_case_shows_what_its_files_give(tmp_path):
    page = (ROOT / "docs/last-time-buy.md").read_text(encoding="utf-8")
    outdated = [table for table in tables_of_the_example(tmp_path) if table not in page]
    assert not outdated, "\n".join(["The page should have:", *outdated])
