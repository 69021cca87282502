import csv
import errno
import io
import random
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support import by_name

from obsinv.errors import InputError
from obsinv.files.atomic import replacing
from obsinv.files.cells import as_text
from obsinv.files.dates import date_parser
from obsinv.files.numbers import number_parser
from obsinv.files.reader import read_table

NAMES = by_name(["name", "kind", "size", "cost", "stock"])


@pytest.fixture
def read(tmp_path):
    def read(content, names_of=NAMES):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "table", names_of, "a name")

    return read


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *((cell, -5) for cell in ("5-", "(5)", "−5", "($5)", "-$5", "5,0-", "( 5.00 )")),
        ("(1,234.5)", -1234.5),
        ("24%", 0.24),
        ("2,5 %", 0.025),
        ("-2%", -0.02),
        ("(7%)", -0.07),
        ("1.125%", 0.01125),
    ],
)
def test_signs_and_shares_are_read_as_accountants_write_them(read, cell, number):
    table = read(f"name;size\na;{cell}")
    assert number_parser(table, ["size"])(cell, share=True) == number


@pytest.mark.parametrize("cell", ["-5-", "(-5)", "(5", "--5", "-", "5%%", "%", "1_000", "nan", "5-3"])
def test_what_only_looks_like_a_number_is_refused(read, cell):
    with pytest.raises(InputError, match="is not a number"):
        number_parser(read(f"name;size\na;{cell}"), ["size"])(cell, share=True)


def test_a_percentage_is_refused_where_no_share_is_meant(read):
    with pytest.raises(InputError, match="'25%' is not a number but a percentage"):
        number_parser(read("name,size\na,25%"), ["size"])("25%")


def test_a_serial_number_is_a_date_but_a_year_is_not(read):
    table = read("name;size\na;45292\nb;45292,75\nc;20240101\nd;2024")
    assert table.parse("size", date_parser(table, ["size"], None)) == [date(2024, 1, 1)] * 3 + [None]


ROWS = "name,kind,size,cost,stock\na,x,12,2.5,10\nb,x,12,4,30\n"


@pytest.mark.parametrize(
    "row", ["Total,,,,40", "TOTAL:,,24,6.5,40", "Grand total,,,3.25,40", "Summe,,,,", ",,,,40", "Total,,,,10"]
)
def test_a_totals_row_is_ignored_with_a_note(read, row):
    table = read(ROWS + row)
    assert table.columns["name"] == ["a", "b"] and table.notes[0].endswith("ignored the totals (line 4)")


@pytest.mark.parametrize(
    "row", ["Total,x,24,6.5,40", "Total,,12,3,", "Total oil,,12,3,7", "c,,,,40", ",,,,41"]
)
def test_a_row_with_values_of_its_own_is_kept_whatever_its_name(read, row):
    table = read(ROWS + row)
    assert table.lines == [2, 3, 4] and not table.notes


def test_subtotals_and_repeated_headers_are_ignored_too(read):
    page = "name,size,stock\na,1,10\nb,2,30\nSubtotal,3,40\n"
    assert read(page + page + "Total,6,80").lines == [2, 3, 6, 7]


@pytest.mark.parametrize(
    "names",
    [
        "Écran; pièce détachée; cœur; créée; à côté; Noël; goût; n° 5; « boîte »; l’été",
        "Ragù; Gruyère; Crème brûlée; Tiramisù; Þýskur; Jäätelöä; Smörgås; Pâté; “É”; ½–¾; ••••",
        "Größe; Öl; Übergröße; Maß; „Tür“; Ø12; 5 µm; 20 °C; m²; m³/h",
        "Piñón; ¿Qué?; Nº 4; válvula; 1ª; Conexão; botões; AÇÃO; maçã; três",
        "Rør; Søen; Kærlighed; på; Jäähdytin; Kylskåp; Città; così; più; caffè",
        "£5; 5 €; ½ inch; ¾”; Acme™; Acme®; 3×4; ±0.1; a – b; it’s; “best”; Škoda; Þórður",
    ],
)
def test_western_names_are_read_as_windows_1252(read, names):
    for name in names.split("; "):
        assert read(f"name,size\n{name},1".encode("cp1252")).columns["name"] == [name]


@pytest.mark.parametrize(
    ("encodings", "names"),
    [
        ("cp1251 koi8-r iso8859-5", "Подшипник; Вал; Болт М8; ось"),
        ("cp866", "Подшипник; Болт М8; ось"),
        ("cp1253 iso8859-7", "Ρουλεμάν; Βίδα"),
        ("gbk big5", "螺栓; 密封圈 A"),
        ("gbk", "轴承; 阀门"),
        ("euc-jp iso2022-jp", "ベアリング; 軸受; ねじ; 部品"),
        ("shift_jis", "軸受; ねじ"),
        ("euc-kr", "베어링; 펌프"),
        ("cp1255", "מיסב"),
        ("cp1256", "مضخة"),
        ("cp874", "ตลับลูกปืน"),
    ],
)
def test_other_scripts_are_refused_and_never_garbled(read, encodings, names):
    for encoding in encodings.split():
        for name in names.split("; "):
            with pytest.raises(InputError, match=r"encoding.*save it as UTF-8"):
                read(f"name,size\n{name},1".encode(encoding))


def test_the_note_shows_what_another_latin_code_page_was_read_as(read):
    (note,) = read("name,size\nŁożysko,1".encode("cp1250")).notes
    assert "'£o¿ysko'" in note and "save it as UTF-8" in note


def test_a_missing_header_says_which_headings_were_found(read):
    with pytest.raises(InputError, match=r"its headings are 'Artikel', 'Preis'\. It needs a name"):
        read("Bestand\nArtikel;Preis\nA1;2,5")


def test_a_fault_gives_the_heading_as_typed_where_it_is_another_word(read):
    table = read("Name,Price\na,b", lambda cells: [{"Name": "name", "Price": "cost"}.get(c) for c in cells])
    table.fault(0, "name", "one")
    table.fault(0, "cost", "two")
    assert table.faults[0] == [
        f"{table.path}, line 2, column name: one",
        f"{table.path}, line 2, column cost ('Price'): two",
    ]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_long_file_reads_as_the_csv_module_wrote_it(read, end):
    draw = random.Random(1)
    kinds = [["a", "b c", ""], ["a", "b, c", 'say "x"', ""], ["a", "b\nc", "d"]]
    rows = [[f"n{at}", draw.choice(kinds[at // 4000 % 3]), str(at)] for at in range(14000)]
    out = io.StringIO()
    csv.writer(out, lineterminator="\r\n").writerows([["name", "kind", "size"], *rows])
    table = read(out.getvalue().replace("\r\n", end))
    assert [[cell or "" for cell in row] for row in zip(*table.columns.values(), strict=True)] == rows
    assert table.lines[-1] == out.getvalue().count("\n") and not table.faults


def test_a_data_frame_is_read_like_a_file():
    frame = pd.DataFrame(
        {
            "Size": pd.array([1, None, 3], dtype="Int64"),
            "cost": np.array([0.9, np.nan, 2], dtype="float32"),
            "kind": pd.to_datetime(["2024-01-01", None, None]),
            "stock": [1, True, [2]],
        },
        index=pd.Index([" a ", "b", "c"], name="name"),
    )
    table = read_table(frame, NAMES, "a name")
    assert table.columns["name"] == ["a", "b", "c"]
    assert (table.columns["size"], table.columns["cost"]) == ([1, None, 3], [0.9, None, 2])
    assert table.parse("kind", as_text) == ["2024-01-01", None, None]
    assert table.parse("stock", number_parser(table, ["stock"])) == [1, None, None]
    assert table.faults[1][0].startswith("the DataFrame, row 2, column stock: 'True' is not a number")


SIZES = pd.DataFrame({"size": range(5000), "cost": 2})  # more rows than a batch has
MONTHS = pd.period_range("2026-01", periods=5000, freq="M")


@pytest.mark.parametrize(
    "frame",
    [
        SIZES.set_index(pd.RangeIndex(7, 10_007, 2, name="name")),
        SIZES.set_index(pd.RangeIndex(1, 5001, name="id")),
        SIZES.set_index(MONTHS.rename("kind")),
        SIZES.assign(kind=MONTHS, name="a").set_index(["name", "kind"]),
        SIZES.iloc[[3, 1, 2]],
        SIZES.set_axis(pd.CategoricalIndex(SIZES.columns), axis=1),
        SIZES.set_axis(MONTHS[:2], axis=1).rename_axis("name"),
        SIZES.set_axis(pd.MultiIndex.from_product([["sum"], SIZES.columns]), axis=1),
    ],
)
def test_a_parquet_file_is_read_as_the_data_frame_that_it_was_saved_from(read, frame):
    def as_headed(cells):
        return [cell if cell in ("name", "kind", "size", "cost", "2026-01") else None for cell in cells]

    saved, direct = read(frame.to_parquet(), as_headed), read_table(frame, as_headed, "a name")
    assert (saved.columns, saved.others) == (direct.columns, direct.others)
    assert (saved.columns.get("size") or saved.columns["2026-01"]) == frame.iloc[:, 0].tolist()


def test_the_note_on_windows_1252_has_an_example_where_only_a_space_shows_it(read):
    assert "such as '1\\xa0200'." in read("name;size\na;1\xa0200\n".encode("cp1252")).notes[0]


def test_a_failed_write_names_the_file_and_leaves_it_as_it_was(tmp_path):
    (first := tmp_path / "first.csv").write_text("old")
    with pytest.raises(OSError, match=r"No space.*second\.csv'"), replacing(first) as draft:
        draft.write_text("new")
        with replacing(tmp_path / "second.csv"):
            raise OSError(errno.ENOSPC, "full")
    assert list(tmp_path.iterdir()) == [first] and first.read_text() == "old"
