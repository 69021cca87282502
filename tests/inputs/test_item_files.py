import csv
import io
import re
from contextlib import chdir

import openpyxl
import pandas as pd
import pytest
from support import ITEMS, invoke

from obsinv.files import reader

HEADER, *ROWS = csv.reader(ITEMS.splitlines())


def text(delimiter=",", cell=str, heading=str, above=(), end="\n", pad=()):
    out = io.StringIO()
    rows = [[*pad, *map(heading, HEADER)], *([*pad, row[0], *map(cell, row[1:])] for row in ROWS)]
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows([*above, *rows])
    return out.getvalue()


def european(cell):
    return cell.replace(".", ",").replace("1200", "1.200")


def workbook(change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append([*HEADER, "capacity"])  # an empty template
    sheet = book.create_sheet("Items")
    for row in [["Stock review"], [], HEADER, *ROWS]:
        sheet.append(
            [
                float(cell) if at and re.fullmatch(r"[\d.]+", cell) else cell or None
                for at, cell in enumerate(row)
            ]
        )
    change(sheet)
    book.save(out := io.BytesIO())
    return out.getvalue()


def padded_code(sheet):
    sheet["A6"], sheet["A6"].number_format = 417, "00000"


def parquet():
    frame = pd.read_csv(io.StringIO(ITEMS), dtype={"item": str}, keep_default_na=False, na_values=[""])
    return frame.astype({"holding_cost": "float32"}).to_parquet()


def plan(folder, content):
    (folder / "items").write_bytes(content if isinstance(content, bytes) else content.encode())
    with chdir(folder):
        return invoke("plan", "items")


FORMS = {
    **{encoding: text().encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"line ends {end!r}": text(end=end) for end in ("\r\n", "\r")},
    "tabs and capitals": text("\t", str.upper, str.upper),
    "semicolons and decimal commas": text(";", european),
    "commas and decimal commas": text(",", european),
    "declared separator": "sep=:\n" + text(":"),
    **{
        f"grouped {number}": text(cell=lambda cell, number=number: cell.replace("1200", number))
        for number in ("1,200", "1\u202f200", "1'200.0")
    },
    "title and empty rows": text(above=[["Stock", "review, 2026"], [], ["", ""]]) + ",,,\n\n",
    "empty column": text(pad=[""]),
    "words": text(
        cell=lambda cell: f" {cell.replace('_', ' ').title()} ",
        heading=lambda name: name.replace("_", " ").title(),
    ),
    "other columns": text().replace("\n", ',"a, b"\n'),
    "workbook": workbook(),
    "workbook with a padded code": workbook(padded_code),
    "parquet": parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_plan_as_the_clean_file(tmp_path, form):
    clean, other = plan(tmp_path, ITEMS), plan(tmp_path, FORMS[form])
    assert (other.exit_code, other.stdout) == (0, clean.stdout), other.stderr


def test_what_is_ignored_or_assumed_is_noted(tmp_path):
    assert "ignored the columns 'a, b'" in plan(tmp_path, FORMS["other columns"]).stderr
    assert "read as Windows-1252" in plan(tmp_path, FORMS["cp1252"]).stderr


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ('"Best" pipe', '"Best" pipe'),
        ('3" pipe', '3" pipe'),
        (' "a ""b"",\nc" ', 'a "b",\nc'),
        ('="007"', "007"),
    ],
)
def test_quotes_in_a_name_stay_as_typed(tmp_path, written, name):
    printed = plan(tmp_path, ITEMS.replace("Sea chart", written)).stdout
    assert [row[0] for row in csv.reader(io.StringIO(printed))][1::3] == [name, "NA"]


SHORT = "item;horizon;demand_rate;setup_cost;unit_cost;holding_cost;lifetime\na;9;{};20;6;0;uniform\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ITEMS.replace(",30,8,", ",30,-8,"), ["line 4, column unit_cost", "-8"]),
        (
            ITEMS.replace("weibull", "weibul"),
            ["line 3, column lifetime", "'weibul'", "Did you mean 'weibull'"],
        ),
        *(
            (ITEMS.replace("lead_time", typo), [f"'{typo}'", "Did you mean 'lead_time'"])
            for typo in ("lead_tme", "Lead time (shifts)", "lead")
        ),
        (ITEMS.replace("age", "stock"), ["line 1, column stock", "two columns"]),
        (ITEMS.replace("4.5", "4,5").replace("400,", "400,7"), ["line 3", "no heading"]),
        (ITEMS.replace("4.5", '"4,5"'), ["line 3, column unit_cost", "decimal point"]),
        (ITEMS.replace("NA,", '"NA,'), ["line 5", "never closed"]),
        (ITEMS.replace("NA,", ","), ["line 5, column item", "no name"]),
        (
            SHORT.format("2;3").replace("rate", "rate;demand_sd"),
            ["line 2, column demand_sd", "does not apply"],
        ),
        (ITEMS.replace("12,,poisson", "12,3,poisson"), ["line 4", "both"]),
        (ITEMS.replace("12,,poisson", "12.5,,poisson"), ["line 4, column horizon", "whole"]),
        (ITEMS.replace("3,2.5,25", "3,1,25"), ["line 5, column demand_sd", "above"]),
        (ITEMS.replace("gamma,8,4", "gamma,8,"), ["line 4, column lifetime_sd", "needs"]),
        (ITEMS.replace("0.25", "25%"), ["'25%' is not a number"]),
        (SHORT.format("1,200"), ["line 2, column demand_rate", "ambiguous", "write 1200"]),
        (SHORT.format("1.200"), ["ambiguous"]),
        (SHORT.format(""), ["neither"]),
        (workbook(lambda sheet: sheet.cell(5, 15, "=200*2")), ["line 5, column stock", "formula"]),
        (workbook()[:900], ["cannot be read as a workbook"]),
        (parquet()[:900], ["cannot be read as Parquet"]),
        (b"\x89PNG\0\0\x81\x8d", ["not text"]),
        (ITEMS.encode().replace(b"NA", b"N\xe4"), ["line 5", "not UTF-8, though others are"]),
        (ITEMS.replace(",20,\n", ",1,200,\n"), ["line 5", "17 cells, not 16"]),
        (ITEMS.replace("00417", '"00417').replace("NA,", 'NA",'), ["line 4", "later row"]),
        (
            ITEMS.replace("unit_cost,holding_cost", "price,rent"),
            ["line 1", "'unit_cost' or 'holding_cost'", "'price'"],
        ),
        (ITEMS.replace("stock", "Stock level"), ["Did you mean 'stock'"]),
        (workbook(lambda sheet: setattr(sheet["I5"], "number_format", "0%")), ["'90%'", "sheet 'Items'"]),
        ("", ["no header"]),
        (ITEMS.splitlines()[0], ["no rows"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_a_file_cannot_settle_is_refused_with_its_place(tmp_path, content, words):
    done = plan(tmp_path, content)
    assert (done.exit_code, done.stdout) == (2, "")
    assert all(word in done.stderr for word in words), done.stderr


def test_the_first_twenty_faults_come_together_with_a_count(tmp_path):
    rows = ["b;9;x;20;6;0;uniform", "c;9;1;0;6;0;uniform"] * 13
    lines = plan(tmp_path, SHORT.format(1) + "\n".join(rows)).stderr.splitlines()[:21]
    assert [int(re.search(r"line (\d+)", line)[1]) for line in lines[:-1]] == list(range(3, 23))
    assert "26 problems" in lines[-1]


@pytest.mark.parametrize("form", ["words", "workbook", "parquet"])
def test_a_table_past_the_limit_is_refused(tmp_path, monkeypatch, form):
    monkeypatch.setattr(reader, "MAX_ROWS", 3)
    assert "limit of 3" in plan(tmp_path, FORMS[form]).stderr
