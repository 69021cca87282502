"""One small table as .xlsx, .xls and .ods, with all that a workbook can hide.

`sample.xls` was written by xlwt, with the same cells as `xlsx()` and a hidden second sheet.
"""

import io
import re
import struct
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from support import by_name

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.dates import date_parser
from obsinv.files.numbers import number_parser
from obsinv.files.reader import read_table

HEADER = ["code", "lead", "share", "day", "stock"]


def saved(rows, merges=(), formats=None, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merges:
        book.active.merge_cells(area)
    for address, code in (formats or {}).items():
        book.active[address].number_format = code
    change(book.active)
    book.save(out := io.BytesIO())
    return out.getvalue()


def xlsx():
    rows = [
        ["Stock review"],
        HEADER,
        [417, 2, 0.1234567, date(2024, 3, 1), 5],
        [7500, None, 24, None, "=E3+1"],
        ["Écran", None, 0.07, None, "#N/A"],
    ]
    formats = {"A3": "00000", "C3": "0.0%;[Red]-0.0%", "C4": '0"%"', "C5": "0% "}
    return saved(rows, ["A1:D1", "B3:B5"], formats, lambda sheet: sheet.row_dimensions.group(4, hidden=True))


def edited(content, *replacements):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            part = old.read(name).decode()
            for pattern, replacement in replacements:
                part = re.sub(pattern, replacement, part)
            new.writestr(name, part)
    return out.getvalue()


def ods():
    def cell(shown, value=None, kind="float", more=""):
        typed = f'o:value-type="{kind}" o:value="{value}"' if value else 'o:value-type="string"'
        return f"<t:table-cell {typed} {more}><x:p>{shown}</x:p></t:table-cell>"

    covered, empty = "<t:covered-table-cell/>", "<t:table-cell/>"
    day = '<t:table-cell o:value-type="date" o:date-value="2024-03-01"/>'
    lead = cell("2", 2, more='t:number-rows-spanned="3"')
    rows = [
        ("", cell("Stock review", more='t:number-columns-spanned="4"')),
        ("", "".join(map(cell, HEADER))),
        ("", cell("00417", 417) + lead + cell("12.3%", 0.1234567, "percentage") + day + cell("5", 5)),
        (
            't:visibility="filter"',
            cell("7500", 7500) + covered + cell("24%", 24) + empty + '<t:table-cell t:formula="of:=1+1"/>',
        ),
        (
            "",
            cell("Écran")
            + covered
            + cell("7%", 0.07, "percentage")
            + empty
            + cell("#N/A", more='t:formula="n"'),
        ),
        ('t:number-rows-repeated="1048570"', '<t:table-cell t:number-columns-repeated="16384"/>'),
    ]
    body = "".join(f"<t:table-row {more}>{cells}</t:table-row>" for more, cells in rows)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        spaces = 'xmlns:o="office" xmlns:t="table" xmlns:x="text"'
        archive.writestr("content.xml", f'<o:body {spaces}><t:table t:name="Items">{body}</t:table></o:body>')
    return out.getvalue()


STRICT = [
    ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
    ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
]
BOOKS = {
    "xlsx": xlsx(),
    "strict": edited(xlsx(), *STRICT),
    "an empty fill": edited(xlsx(), ("<fill>.*?</fill>", "<fill/>")),
    "styles that are not XML": edited(xlsx(), ("</fonts>", "")),
    "a placeholder": edited(xlsx(), (r"</f><v ?/>|</f><v></v>", "</f><v>0</v>")),
    "xls": (Path(__file__).parent / "sample.xls").read_bytes(),
    "ods": ods(),
}


@pytest.fixture
def read(tmp_path, capfd, recwarn):
    def read(content):
        (tmp_path / "book").write_bytes(content)
        return read_table(tmp_path / "book", by_name(HEADER), "a code")

    yield read
    assert capfd.readouterr() == ("", "") and not recwarn.list


@pytest.mark.parametrize("kind", BOOKS)
def test_each_kind_of_workbook_gives_what_it_shows(read, kind):
    table = read(BOOKS[kind])
    assert table.parse("code", as_text) == ["00417", "7500", "Écran"]
    assert table.columns["lead"] == [2, 2, 2]
    assert table.columns["share"] == ["12.34567%", "24%", "7%"]
    assert table.parse("day", date_parser(table, ["day"], None)) == [date(2024, 3, 1), None, None]
    (note,) = table.notes
    assert "hidden" in note and "(line 4)" in note and not table.faults


@pytest.mark.parametrize("kind", BOOKS)
def test_a_cell_without_a_value_is_a_fault_once_it_is_used(read, kind):
    table = read(BOOKS[kind])
    assert table.parse("stock", number_parser(table, ["stock"])) == [5, None, None]
    assert re.search("line 4, column stock: the cell E4 is a formula.*open.*save", table.faults[1][0])
    assert "the cell E5 holds the error #N/A" in table.faults[2][0]


def test_a_computed_formula_is_its_value_even_if_that_is_zero(read):
    table = read(edited(BOOKS["a placeholder"], (' fullCalcOnLoad="1"', "")))
    assert table.columns["stock"][1] == 0


def test_a_value_that_a_program_saved_for_a_formula_is_taken_with_a_note(read):
    table = read(edited(BOOKS["a placeholder"], ("</f><v>0", "</f><v>6")))
    assert table.columns["stock"][1] == 6 and "no spreadsheet has computed (line 4)" in table.notes[-1]


@pytest.mark.parametrize(
    ("code", "cell"),
    [
        *((code, "24%") for code in ("0%", "0.00%_)", "[Blue]0%", '0%" a year"', "%0", '#,##0.0\\ %;"-"')),
        *((code, "0.24%") for code in ("0.00\\%", '0.00" %"')),
        *((code, 0.24) for code in ("0.00_%", "General", "[$%-409]0.00")),
    ],
)
def test_a_percentage_is_read_as_its_format_shows_it(read, code, cell):
    assert read(saved([HEADER, ["a", 1, 0.24]], formats={"C2": code})).columns["share"] == [cell]


def test_headings_may_be_merged_down_and_across(read):
    rows = [["code", None, "About it"], [None, None, "lead", "stock"], ["a", None, 1, 2], [], ["b", None, 3]]
    table = read(saved(rows, ["A1:B2", "C1:D1", "A3:B4", "C3:C4", "D3:D4", "C5:D5"]))
    assert table.columns == {"code": ["a", "b"], "lead": [1, 3], "stock": [2, 3]}
    assert not table.faults and "merged across columns" in table.notes[0]


def test_a_totals_row_needs_no_computed_values(read):
    rows = [HEADER, ["a", 1, 1, 1, 5], ["b", 1, 1, 1, 6], ["Total", None, None, None, "=SUM(E2:E3)"]]
    assert read(saved(rows, ["A4:D4"])).columns["code"] == ["a", "b"]


def test_serial_numbers_follow_the_workbooks_own_calendar(read):
    table = read(edited(saved([HEADER, ["a", 1, 1, 43830]]), (r"<workbookPr\b", '<workbookPr date1904="1"')))
    assert table.parse("day", date_parser(table, ["day"], None)) == [date(2024, 1, 1)]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_that_is_cut_short_is_refused(read, kind):
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read(BOOKS[kind][:900])


def test_a_zero_beside_other_results_is_a_true_zero(read):
    book = saved([HEADER, ["a", "=1+1", 1, 1, "=1-1"]])
    table = read(
        edited(
            book,
            (r"1\+1</f><v ?/?>(</v>)?", "1+1</f><v>2</v>"),
            (r"1-1</f><v ?/?>(</v>)?", "1-1</f><v>0</v>"),
        )
    )
    assert (table.columns["lead"], table.columns["stock"]) == ([2], [0])
    formulas = '<t:table-cell t:formula="a" o:value-type="float" o:value="{}"/>'
    for other, is_true in ((6, True), (0, False)):
        book = edited(
            ods(),
            ('<t:table-cell t:formula="of:=1.1"/>', formulas.format(0)),
            ("<t:table-cell [^>]*><x:p>#N/A</x:p></t:table-cell>", formulas.format(other)),
        )
        assert (read(book).columns["stock"][1] == 0) == is_true


def test_a_shared_formula_shows_that_a_spreadsheet_saved_the_file(read):
    # The record of a row's height becomes one of a shared formula, which xlrd ignores.
    shared = BOOKS["xls"].replace(b"\x08\x02\x10\x00\x04\x00", b"\xbc\x04\x10\x00\x04\x00")
    assert shared != BOOKS["xls"] and read(shared).columns["stock"][1] is None


def test_parts_are_found_in_any_letter_case(read):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(xlsx())) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name.title().replace("/", "\\"), old.read(name))
    assert read(out.getvalue()).columns["share"] == ["12.34567%", "24%", "7%"]


def test_characters_may_be_written_by_their_code(read):
    book = saved([HEADER, ["a_x0009_b_x00e9__x000d_", "_x005F_x0009_", 1]])
    assert (read(book).columns["code"], read(book).columns["lead"]) == (["a\tbé"], ["_x0009_"])


def test_a_percentage_style_may_be_reached_by_way_of_another(read):
    styles = (
        '<o:percentage-style o:name="p"/><o:number-style o:name="n"><o:map o:apply-style-name="p"/>'
        '</o:number-style><o:style o:name="c" o:data-style-name="n"/><t:table t:name'
    )
    book = edited(
        ods(),
        ("<t:table t:name", styles),
        ('"percentage" o:value="0.07"', '"float" o:value="0.07" t:style-name="c"'),
    )
    assert read(book).columns["share"][2] == "7%"


@pytest.mark.parametrize(
    ("code", "number", "cell"),
    [
        *((code, 417, 417) for code in ("#,##0.00 USD", "0 days", "Standard", "[>=1]0;0%", '0" d"')),
        ("[>=1]0;0%", 0.5, "50%"),
        ("0%;0", -2, -2),
        *((code, 45352, datetime(2024, 3, 1)) for code in ("d.m.yy;@", "[$-409]mmm\\-yy", "d/m/y h:m:s.0")),
    ],
)
def test_the_part_of_a_format_that_shows_a_number_says_what_it_is(read, code, number, cell):
    assert read(saved([HEADER, ["a", 1, number]], formats={"C2": code})).columns["share"] == [cell]


def test_a_date_may_have_a_zone_and_one_past_the_calendar_is_a_fault_only_where_it_is_used(read):
    assert read(edited(ods(), ("2024-03-01", "2024-03-01+02:00"))).columns["day"][0] == datetime(2024, 3, 1)
    table = read(edited(ods(), ("2024-03-01", "10000-01-01")))
    assert not table.faults and table.parse("day", date_parser(table, ["day"], None))[0] is None
    assert "D3 holds 10000-01-01" in table.faults[0][0]


def test_a_value_under_an_empty_merged_cell_is_not_read(read):
    hidden = '<t:covered-table-cell o:value-type="float" o:value="9"/>'
    book = edited(ods(), ('o:value-type="float" o:value="2" ', ""), ("<x:p>2</x:p>", ""))
    assert read(edited(book, ("<t:covered-table-cell/>", hidden))).columns["lead"] == [None] * 3


def test_an_xls_of_the_first_kind_has_no_wrapper(read):
    def record(kind, body):
        return struct.pack("<HH", kind, len(body)) + body

    def text(row, column, word):
        return record(4, struct.pack("<HH3xB", row, column, len(word)) + word)

    cells = text(0, 0, b"code") + text(0, 1, b"stock") + text(1, 0, b"a")
    cells += record(3, struct.pack("<HH3xd", 1, 1, 7))
    book = record(9, struct.pack("<HH", 2, 16)) + cells + record(10, b"")
    assert read(book).columns == {"code": ["a"], "stock": [7]}
