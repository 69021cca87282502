import csv
import io
import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib as mpl
import pandas as pd
import pyarrow as pa
import pytest
from markdown_it import MarkdownIt

from obsinv.files.canvas import canvas
from obsinv.files.output import as_csv
from obsinv.research.reporting.figures import FIGURES, Material, order_of_convergence
from obsinv.research.reporting.latex import as_latex
from obsinv.research.reporting.tables import as_html, as_it_is, as_markdown
from obsinv.research.reporting.words import in_words
from obsinv.research.studies import store
from obsinv.research.studies.study import Study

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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_no_package(tmp_path):
    body = as_latex(in_words(FRAME.assign(mean_a=1.0, mean_a_low=0.5, mean_a_high=1.5), [NAMES[0]]))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", encoding="utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, input="", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("deviation", [[0, 0, 0], [0.1, 0, 0.01], [float("nan")] * 3])
@pytest.mark.parametrize("figure", ["convergence", "shortcuts"])
def test_names_stay_as_typed_in_figures_whatever_the_deviations(tmp_path, figure, deviation):
    shares = {f"mean_{name}_excess{end}": 0.0 for name in ("ignore", "surcharge") for end in ("", "_high")}
    summary = FRAME.assign(mean_deviation=deviation, mean_cost=5.0, **shares)
    with mpl.rc_context({"svg.fonttype": "none"}), canvas(tmp_path / "f.svg") as drawing:
        FIGURES[figure](
            drawing,
            Material(Study("s", "continuous", 0, 1, 1, [1], policies=["ignore", "surcharge"]), summary),
        )
    assert set(NAMES) <= set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("name", "mean", "margin", "heading", "shown"),
    [
        ("mean_cost", 37.0088, 0.2412, "Mean cost", "37.01 ± 0.24"),
        ("mean_cost", 1344.4, 212, "Mean cost", "1,340 ± 210"),
        ("mean_deviation", 0.00235575, 6.3e-05, "Mean deviation", "0.236% ± 0.006%"),
        ("mean_my_rule_excess", -0.0000001, 0.04, "Mean excess of my rule", "0% ± 4%"),
        ("mean_fill_rate", 0.97914, float("nan"), "Mean fill rate", "97.9%"),
        ("mean_cost", float("inf"), float("nan"), "Mean cost", "infinite"),
    ],
)
def test_people_get_words_percentages_and_the_digits_that_the_interval_supports(
    name, mean, margin, heading, shown
):
    frame = pd.DataFrame({name: [mean], f"{name}_low": mean - margin, f"{name}_high": mean + margin})
    assert in_words(frame).rows == [[heading], [shown]]


def test_a_carriage_return_in_a_name_does_not_split_its_row():
    written = as_csv(["item", "x"], [["a\rb", 1.5], ["c", None]])
    assert list(csv.reader(io.StringIO(written, newline=""))) == [["item", "x"], ["a\rb", "1.5"], ["c", ""]]


def test_the_order_of_convergence_passes_over_exact_hits():
    n = pd.Series([1, 2, 5, 10])
    assert order_of_convergence(n, 3 / n**2 * [1, 0, 1, 1]) == pytest.approx(2)
    assert order_of_convergence(n, n * [0, 0, 0, 1]) is None


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def full_disk():
        yield pa.table({"a": range(200_000)})
        raise OSError("No space left on device")

    (tmp_path / "results.parquet").write_text("old")
    with pytest.raises(OSError, match="No space"):
        store.write(str(tmp_path / "results.parquet"), full_disk())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("results.parquet", "old")]
