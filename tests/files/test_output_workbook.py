"""Workbooks that obsinv writes, as another program reads them."""

import random
import re
import resource

import openpyxl
from openpyxl.utils.escape import unescape

from obsinv.files.output_workbook import Look, Sheet, sheet_names, write_workbook

LOOKS = {"item": None, "value": Look("money", 2)}
TABLE = Sheet("obsinv", [{"item": "a", "value": 1.5}], LOOKS)
AWKWARD = [
    *("About", "OBSINV", "History", "Acme", "ACME", "acme (2)", "", "'", "'t Hoekje'"),
    *("A/S [DK]: *?\\", "a" * 40, "a" * 41, "😀" * 20, "tab\tand\nline\x01", "\uffff\ud800"),
    *("O'Neil, Sons!", "=1+1", "_x0041_", "<&>"),
]


def is_allowed(name):
    is_short = 0 < len(name.encode("utf-16-le")) <= 62
    return is_short and not re.search(r"[\[\]:*?/\\\x00-\x1f]|^'|'$|^history$", name.lower())


def test_any_text_names_a_sheet_of_its_own_and_stays_whole_in_its_cells(tmp_path):
    more = [Sheet(name, [{"item": f"{name}."}], LOOKS, above=[f"{name}!"]) for name in AWKWARD]
    write_workbook(TABLE, [["Column"]], tmp_path / "book.xlsx", more)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames[:7] == [
        "obsinv",
        "about",
        "About (2)",
        "OBSINV (2)",
        "History (2)",
        "Acme",
        "ACME (2)",
    ]
    assert all(map(is_allowed, book.sheetnames))
    for name, sheet in zip(AWKWARD, book.worksheets[2:], strict=True):
        cells = [(unescape(sheet[place].value), sheet[place].data_type) for place in ("A1", "A3")]
        assert cells == [(f"{name}!", "s"), (f"{name}.", "s")]


def test_random_names_are_allowed_and_unlike_in_any_case():
    draw = random.Random(0)
    wanted = ["".join(draw.choices("aAiIıß' /😀", k=draw.choice([0, 1, 2, 3, 30, 35]))) for _ in range(1000)]
    names = sheet_names(wanted)
    assert all(map(is_allowed, names))
    assert len({name.lower() for name in names}) == len({name.upper() for name in names}) == len(wanted)


def test_the_total_and_the_paragraphs_stay_out_of_the_filter(tmp_path):
    sheet = TABLE._replace(total={"item": "total", "value": 1.5}, above=["Title", "Today"], below=["Note"])
    write_workbook(sheet, [], tmp_path / "book.xlsx")
    read = openpyxl.load_workbook(tmp_path / "book.xlsx").active
    assert [row[0] for row in read.values] == ["Title", "Today", "item", "a", None, "total", "Note"]
    assert (read.auto_filter.ref, read.print_title_rows, read["B6"].value) == ("A3:B4", "$3:$3", 1.5)
    assert sorted(map(str, read.merged_cells)) == ["A1:B1", "A2:B2", "A7:B7"]


def test_there_may_be_more_sheets_than_open_files(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (128, limits[1]))
    try:
        write_workbook(TABLE, [], tmp_path / "book.xlsx", [TABLE] * 150)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len(openpyxl.load_workbook(tmp_path / "book.xlsx", read_only=True).sheetnames) == 152
