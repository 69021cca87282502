"""The command behind the table in docs/forecast.md, on made-up sales."""

import re
import shlex

import pandas as pd
import pytest
from support import ROOT, call

from benchmarks import steadiness
from benchmarks.forecast import main

COMMANDS = re.findall(
    r"^python -m benchmarks.forecast (.*--pooled.*)", (ROOT / "docs/forecast.md").read_text("utf-8"), re.M
)


def rows_of(printed):
    return [line.split() for line in printed.splitlines() if re.match(r" *\d+ ", line)]


def three_items(periods, seen):
    """Two sell evenly until one stops and the other soars. The third has sold nothing by then."""
    hidden = periods - seen
    return {
        "stops": [2] * seen + [0] * hidden,
        "soars": [2] * seen + [500] * hidden,
        "new": [0] * seen + [1] * hidden,
    }


def by_month(items):
    sales = pd.DataFrame(items).T.rename_axis("item")
    return sales.set_axis(pd.date_range("2020-01-01", periods=sales.shape[1], freq="MS"), axis="columns")


@pytest.mark.slow
def test_the_figures_are_those_of_the_orders(tmp_path):
    sales = by_month(three_items(periods=15, seen=12))
    sales.loc["returned"] = [2] * 12 + [-9000, 500, 500]  # the returns count as 0, so it runs short
    sales.loc["incomplete"] = [2] * 14 + [None]
    sales.iloc[:, ::-1].to_csv(tmp_path / "sales.csv")
    done = call(
        ROOT, "python", "-m", "benchmarks.forecast", tmp_path / "sales.csv", "12:3", "--skip-incomplete"
    )
    ((*figures, loss, _),) = rows_of(done.stdout)
    assert figures == ["3", "12", "3", "33.3%", "33.3%"]
    assert float(loss) == pytest.approx(1, abs=0.02)  # both buy about 10, against demands of 1,000 and more


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_the_commands_in_the_docs_run(command, tmp_path, capsys):
    name, *options = shlex.split(command)
    periods = 170 if "--recent" in options else 84
    items = {"00417": [1, 3] * (periods // 2), "NA-2": [0, 2] * (periods // 2)}
    if "--lifetime" in options:  # these have ended, and get no buy
        items |= {
            f"old {life}": ([0] * 9 + [5] * life + [0] * periods)[:periods] for life in range(15, 45, 5)
        }
    sales = by_month(items)
    if "--sheet" in options:
        with (tmp_path / name).open("wb") as file:
            sales.to_excel(file, sheet_name=options[options.index("--sheet") + 1], engine="openpyxl")
    elif "--lines" in options:
        sales.columns = pd.date_range("2020-01-05", periods=periods, freq="W-SUN")
        sales.stack().rename_axis(options[-3:-1]).rename(options[-1]).to_csv(tmp_path / name)
    else:
        sales.to_csv(tmp_path / name)
    splits = [option.split(":") for option in options if ":" in option]
    main([str(tmp_path / name), *options])
    pooled = [[str(2 * len(splits)), "all", "-"]]
    assert [row[:3] for row in rows_of(capsys.readouterr().out)] == [
        ["2", *split] for split in splits
    ] + pooled


@pytest.fixture
def even(tmp_path):
    by_month({f"P{units}": [units] * 20 for units in (10, 20, 30)}).to_csv(tmp_path / "even.csv")
    return str(tmp_path / "even.csv")


def test_drawn_catalogues_are_pooled(even, capsys):
    main([even, "12:3", "--draw", "4", "2"])
    assert rows_of(capsys.readouterr().out)[0][:5] == ["8", "12", "3", "100.0%", "100.0%"]


def test_a_buy_that_doubles_is_seen_to_move(even, tmp_path, capsys):
    by_month({"a": [10] * 12 + [1000] * 2, "b": [10] * 12 + [1000] * 2}).to_csv(tmp_path / "soaring.csv")
    for sales in (even, str(tmp_path / "soaring.csv")):
        steadiness.main([sales, "12", "2"])
    steady, soaring = map(float, re.findall(r"at most (\S+)×", capsys.readouterr().out))
    assert steady < 1.05 and soaring > 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["12:4"], "has 15 periods"),
        (["12"], "such as 24:12"),
        (["2:1", "--lines", "item", "day", "n"], "no column 'day'"),
    ],
)
def test_bad_input_gets_its_cause(options, cause, tmp_path, capsys):
    by_month(three_items(periods=15, seen=12)).to_csv(tmp_path / "sales.csv")
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path / "sales.csv"), *options])
    assert cause in capsys.readouterr().err
