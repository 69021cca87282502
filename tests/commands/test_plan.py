import io
import math
import os
import pty
import re
import subprocess
from functools import partial

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from support import BIN, ITEMS, call, invoke, plan_of

NAN = math.nan
# Found by enumeration and quadrature outside this library.
EXPECTED = {
    "Sea chart": [6.16667, 6.16667, NAN, NAN, 68.6481, 2.55864, 5.35185],
    "Vitre fumée, 7": [0, 0.333333, NAN, NAN, 13067.9, 239.967, 629.269],
    "00417": [21, NAN, 8, 22, 350.685, 7.16462, 19.4488],
    "NA": [0, NAN, 3, 13, 73.7203, 8.97568, 2.51811],
}
AS_TYPED = {"dtype": {"item": str}, "keep_default_na": False, "na_values": [""]}
READERS = {
    ".csv": partial(pd.read_csv, **AS_TYPED),
    ".xlsx": partial(pd.read_excel, **AS_TYPED),
    ".parquet": pd.read_parquet,
}


@pytest.fixture
def items(tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS, encoding="utf-8")
    return tmp_path / "items.csv"


@pytest.mark.parametrize("suffix", READERS)
def test_the_plan_is_the_reference_answer_in_every_format(items, suffix):
    output = items.with_name(f"plan{suffix}")
    assert invoke("plan", items, "-o", output).exit_code == 0
    frame = READERS[suffix](output).set_index("item").iloc[:, :7].astype(float)
    assert list(frame.index) == list(EXPECTED)
    assert frame.to_numpy().tolist() == [approx(row, rel=1e-5, nan_ok=True) for row in EXPECTED.values()]


def test_the_schedule_has_every_order_and_every_period(items):
    invoke("plan", items, "--schedule", items.with_name("all.csv"))
    schedule = READERS[".csv"](items.with_name("all.csv")).set_index("item")
    assert schedule.quantity["Vitre fumée, 7"].sum() == approx(5 * 1200 - 400)
    assert list(schedule.time["Sea chart"]) == approx([0, 37 / 6])
    assert list(schedule.period["00417"]) == list(range(1, 13))
    assert math.isnan(schedule.reorder_point["00417"].iloc[-1])  # it would arrive too late


def test_a_name_never_becomes_a_formula(items):
    items.write_text(ITEMS.replace("Sea chart", "=1+1").replace("NA", "地図 @1"), encoding="utf-8")
    assert list(READERS[".csv"](io.StringIO(invoke("plan", items).stdout))["item"])[::3] == [
        "'=1+1",
        "地図 @1",
    ]
    invoke("plan", items, "-o", items.with_name("plan.xlsx"))
    cell = openpyxl.load_workbook(items.with_name("plan.xlsx")).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_bad_input_leaves_every_file_as_it_was(items):
    folder = items.parent
    (folder / "old.csv").write_text("old")
    (folder / "link.csv").symlink_to(items)
    (folder / "bad.csv").write_text(ITEMS.replace(",20,6,0,", ",1e-14,6,1,"), encoding="utf-8")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for arguments, words in [
        (("bad.csv", "-o", "old.csv", "--schedule", "new.csv"), "line 2, column setup_cost"),
        (("items.csv", "-o", "link.csv"), "is the input"),
        (("items.csv", "-o", "old.csv", "--schedule", "old.csv"), "two outputs"),
        (("items.csv", "-o", "old.csv", "--schedule", "no/new.csv"), "missing"),
        (("items.csv", "-o", "plan.doc"), ".xlsx"),
        (("absent.csv",), "No such file"),
    ]:
        done = invoke("plan", *(word if word.startswith("-") else folder / word for word in arguments))
        assert done.exit_code == 2 and words in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_terminal_gets_a_progress_bar_and_a_table(items):
    items.write_text(ITEMS.replace("Sea chart", "[red]x"), encoding="utf-8")
    screen, terminal = pty.openpty()
    subprocess.run(
        [BIN / "obsinv", "plan", items],
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    os.close(terminal)
    shown = b""
    while b"97.8%" not in shown:
        shown += os.read(screen, 4096)
    assert all(
        text.encode() in shown for text in ("Planning", "[red]x", "13,067.87", "(money)", "(units)", "──")
    )


def test_help_explains_units_and_loads_nothing_heavy(tmp_path):
    printed = call(tmp_path, "obsinv", "plan", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stdout
    assert "one unit of time" in printed and "obsinv.models" in printed
    assert not any(heavy in printed for heavy in ("numba", "matplotlib", "scipy", "pandas"))


@pytest.mark.parametrize("suffix", READERS)
def test_an_earlier_plan_gives_each_item_its_order_before(items, suffix):
    earlier = items.with_name(f"earlier{suffix}")
    before = ITEMS.replace("Sea chart", "=1+1")
    items.write_text(before, encoding="utf-8")
    invoke("plan", items, "-o", earlier)
    lines = before.replace(",,1,1", ",,9,1").replace("NA,", "New,").splitlines()
    advice, _ = plan_of(items.parent, "\n".join([lines[0], *lines[:0:-1]]), "--against", earlier)
    assert list(advice.order_before) == approx([NAN, 21, 0, 37 / 6], nan_ok=True)
    assert advice.order_now["00417"] == 0


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("old.csv", ITEMS, "has no column order_now"),
        ("old.csv", "", "needs an earlier plan"),
        ("old.xlsx", "no workbook", "needs an earlier plan"),
        ("old.html", "<html>", "is a page"),
        ("old.csv", "item,order_now\nNA,many\n", "line 2, column order_now"),
        ("old.csv", "item,order_now\nOther,3\n", "has none of the items"),
    ],
)
def test_what_is_no_earlier_plan_is_refused(items, name, text, words):
    items.with_name(name).write_text(text, encoding="utf-8")
    done = invoke("plan", items, "--against", items.with_name(name), "-o", items.with_name("new.csv"))
    assert done.exit_code == 2 and words in done.stderr and not items.with_name("new.csv").exists()


def test_the_screen_has_each_kind_of_warning_and_then_a_few_notes(tmp_path):
    months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    rows = [f"K{at},x,{at % 9},0.5%" + ",9,11" * 6 for at in range(40)]
    table = "\n".join([f"SKU,colour,lead_time,service_target,{months}", *rows])
    settings = "defaults: {horizon: 20, setup_cost: 9, unit_cost: 2, holding_cost: 0.1, lifetime: uniform}"
    (advice, quiet), (_, verbose) = (
        plan_of(tmp_path, table, "--budget", 10**6, verbose=flag, settings=settings) for flag in (False, True)
    )
    lines, all_lines = (re.findall("(?m)^(?:warning|note): .*", done.stderr) for done in (quiet, verbose))
    assert [line.partition(":")[0] for line in lines] == ["warning"] * 3 + ["note"] * 5
    assert re.match(r"warning: 'K\d+', 'K\d+', 'K\d+' and 37 more: Its service_target is only", lines[0])
    assert "will probably run out" in lines[1] and "budget" in lines[3]
    notes = [line for line in all_lines if line.startswith("note")]
    assert lines[3:7] == notes[:4] and lines[7].startswith(f"note: {len(notes) - 4} more")
    assert all(
        text[-100:] in verbose.stderr and repr(item) in verbose.stderr
        for item, text in advice.warning.items()
    )
