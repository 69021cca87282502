import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib as mpl
import pandas as pd
import pyarrow as pa
import pytest
from markdown_it import MarkdownIt

from obsinv.reporting.canvas import canvas
from obsinv.reporting.figures import FIGURES, order_of_convergence
from obsinv.reporting.tables import as_html, as_latex, as_markdown
from obsinv.studies import store

NAMES = ["50% <b>R&D_1 $x", r"_a_ $b$ *c* `d` [e](f) \g | ~~h~~ &amp;", "[1] ^#{é}--\"'"]
FRAME = pd.DataFrame({"range": NAMES, "n": 1, NAMES[0]: 0.5})


@pytest.mark.parametrize(
    "render", [as_html, lambda frame: MarkdownIt("js-default", {"html": True}).render(as_markdown(frame))]
)
def test_names_stay_as_typed_in_html_and_markdown(render):
    heading, *rows = ElementTree.fromstring(render(FRAME)).iter("tr")
    assert [heading[2].text, *(row[0].text for row in rows)] == [NAMES[0], *NAMES]


def test_latex_escapes_every_special_character():
    assert r"50\% \textless{}b\textgreater{}R\&D\_1 \$x & 1 & 0.5 \\" in as_latex(FRAME).splitlines()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_no_package(tmp_path):
    body = as_latex(FRAME.assign(mean_a=1.0, mean_a_low=0.5, mean_a_high=1.5))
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
        FIGURES[figure](drawing, summary, None)
    assert set(NAMES) <= set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())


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
