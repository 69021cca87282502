"""Tables for people, and pivots."""

import random
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from pytest import approx
from support import load, results_of

from obsinv.research.reporting.latex import as_latex
from obsinv.research.reporting.pivot_tables import pivot_table
from obsinv.research.reporting.printed import Printed
from obsinv.research.reporting.tables import as_html, as_it_is, as_markdown
from obsinv.research.reporting.words import in_words
from obsinv.research.studies.summary import comparisons, summarize

NAMES = ["50% <b>R&D_1 $x", r"_a_ $b$ *c* `d` [e](f) \g | ~~h~~ &amp;", "[1] ^#{é}--\"'"]
FRAME = pd.DataFrame({"range": NAMES, "n": 1, NAMES[0]: 0.5})


@pytest.mark.parametrize(
    "render", [as_html, lambda table: MarkdownIt("js-default", {"html": True}).render(as_markdown(table))]
)
def test_names_stay_as_typed_in_html_and_markdown(render):
    heading, *rows = ElementTree.fromstring(render(as_it_is(FRAME))).iter("tr")
    assert [heading[2].text, *(row[0].text for row in rows)] == [NAMES[0], *NAMES]


def test_latex_escapes_every_special_character():
    assert (
        r"50\% \textless{}b\textgreater{}R\&D\_1 \$x & 1 & 0.5 \\" in as_latex(as_it_is(FRAME)).splitlines()
    )


@pytest.mark.parametrize(
    ("name", "mean", "margin", "heading", "shown"),
    [
        ("mean_cost", 37.0088, 0.2412, "Mean cost", "37.01 ± 0.24"),
        ("mean_cost", 1344.4, 212, "Mean cost", "1,340 ± 210"),
        ("mean_deviation", 0.00235575, 6.3e-05, "Mean deviation", "0.236% ± 0.006%"),
        ("mean_my_rule_excess", -0.0000001, 0.04, "Mean excess of my rule", "0% ± 4%"),
        ("mean_fill_rate", 0.97914, float("nan"), "Mean fill rate", "97.9%"),
        ("mean_difference", -float("inf"), float("nan"), "Mean difference in excess", "-infinite"),
        ("mean_cost", float("inf"), float("nan"), "Mean cost", "infinite"),
    ],
)
def test_people_get_words_percentages_and_the_digits_that_the_interval_supports(
    name, mean, margin, heading, shown
):
    frame = pd.DataFrame({name: [mean], f"{name}_low": mean - margin, f"{name}_high": mean + margin})
    assert in_words(frame).rows == [[heading], [shown]]


def test_a_skewed_interval_shows_both_ends_and_an_unreliable_one_is_marked():
    numbers = {
        "": [0.002, 0.05],
        "_low": [0.0011, 0.04],
        "_high": [0.0074, 0.06],
        "_unreliable": [True, False],
    }
    table = in_words(pd.DataFrame({f"mean_deviation{end}": values for end, values in numbers.items()}))
    assert table.rows == [["Mean deviation"], ["0.20% (0.11 to 0.74)†"], ["5.0% (4.0 to 6.0)"]]
    assert all("is unreliable" in render(table) for render in (as_markdown, as_html, as_latex))
    assert "unreliable" not in as_markdown(table._replace(rows=table.rows[::2]))


def test_latex_typesets_numbers_and_leaves_names_that_look_like_them():
    written = as_latex(as_it_is(pd.DataFrame({"name": ["2e-05"], "small": 2.4e-05, "below": -1.5})))
    assert r"2e-05 & $2.4\times10^{-5}$ & $-$1.5 \\" in written
    levels = pd.DataFrame({"factor": "holding_cost", "level": ["1e-05", "2"], "age = -3e-07": 1})
    assert "e-0" not in as_latex(in_words(levels))


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    body = """
ranges: {a: {horizon: 6, setup_cost: [5, 20]}, b: {horizon: 9, setup_cost: [1, 5]}}
studies:
  mine:
    lifetime: {family: gamma, params: {mean: 4, sd: 2}}
    ranges: [a, b]
    samples: 5
    n: [1, 4]
    parameters: {holding_cost: 1}
    policies: [ignore, surcharge, {name: hopeful, times: {lifetime_mean: 2}}]
    sweep: {unit_cost: [1, 2, 4, 8], demand_rate: [null, 3], hopeful.lifetime_mean: [0.5, 2]}
"""
    study = load(tmp_path_factory.mktemp("sweep"), body)["mine"]
    results = results_of(study)
    return study, results, summarize(study, [results])


def test_a_pivot_has_the_means_and_keeps_apart_what_differs(sweep):
    study, results, summary = sweep
    frame, printed = pivot_table(study, summary, ["n"], ["range", "demand_rate"], "mean_deviation")
    # The unit cost changes the deviation, and the policy's belief does not.
    assert list(frame) == ["n", "unit_cost", "a, default", "a, 3", "b, default", "b, 3"]
    assert printed.rows[0][:4] == ["n", "Unit cost", "a, demand_rate = 1", "a, demand_rate = 3"]
    means = results.groupby(["range", "demand_rate", "n", "unit_cost"]).deviation.mean()
    assert frame.set_index(["n", "unit_cost"])["b, 3"].to_dict() == approx(means["b", 3].to_dict())
    assert list(frame.n) == [1] * 4 + [4] * 4 and re.fullmatch(r"[\d.]+% \(.* to .*\)†?", printed.rows[1][4])


def test_a_pivot_with_no_columns_has_one_of_its_value(sweep):
    study, _, summary = sweep
    frame, printed = pivot_table(study, summary, ["range"], [], "instances")
    assert frame.to_dict("list") == {"range": ["a", "b"], "instances": [5, 5]}
    assert printed.rows == [["Range", "Instances"], ["a", "5"], ["b", "5"]]


def random_table(seed):
    """Every number in it is another, so that each can be looked for."""
    draw, numbers = random.Random(seed), iter(range(10_000, 99_999))

    def text():
        letters = draw.choice(["WMmw%", "abcdefg hijklmn_opq rstuvwxyz.", "il1 ", NAMES[1]])
        return "".join(draw.choices(letters, k=draw.choice([2, 9, 30, 120])))

    keys, rows, form = (
        draw.randint(1, 6),
        draw.choice([1, 5, 70]),
        draw.choice(["{}", "-{}% (-0.001 to 1.999)†"]),
    )
    columns = [(text(), draw.choices([text(), text()], k=rows), False) for _ in range(keys)]
    columns += [
        (text(), [form.format(next(numbers)) for _ in range(rows)], True) for _ in range(draw.randint(1, 9))
    ]
    return Printed.of(columns, keys)


def test_splitting_a_table_loses_no_number_and_repeats_none():
    for table in map(random_table, range(30)):
        assert sorted(re.findall(r"\b\d{5}\b", as_latex(table))) == sorted(
            re.findall(r"\b\d{5}\b", str(table.rows))
        )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_latex_compiles_with_no_package_and_fits_the_page(tmp_path, sweep, size):
    study, results, summary = sweep
    tables = [
        in_words(FRAME.assign(mean_a=1.0, mean_a_low=0.5, mean_a_high=1.5), [NAMES[0]]),
        as_it_is(pd.DataFrame({"μ ≥ 2": ["λ ≈ −1", "Δθ ≠ ∞", "5 × 2 € – naïve"]})),
        in_words(summary, study.factors),
        in_words(comparisons(study, [results]), study.factors),
        pivot_table(study, summary, ["n"], ["range", "unit_cost"], "mean_deviation")[1],
        *map(random_table, range(12)),
    ]
    body = "\n".join(map(as_latex, tables))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass[{size}]{{article}}\begin{{document}}{body}\end{{document}}", encoding="utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert re.findall("Overfull.*", done.stdout) == []
