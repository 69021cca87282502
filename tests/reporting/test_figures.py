"""A study's figures: what they draw, when they draw nothing, and a user's style."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import load, results_of

from obsinv import InputError
from obsinv.files.canvas import canvas, read_style
from obsinv.research.reporting.figures import FIGURES, Material
from obsinv.research.reporting.panels import draw_or_excuse
from obsinv.research.studies.study import Study
from obsinv.research.studies.summary import effects, summarize

NAMES = ["50% <b>R&D_1 $x", r"_a_ $b$ *c* \g | &amp;", "[1] ^#{é}--\"'"]
UNIFORM = "lifetime: uniform, ranges: [I1], samples: 6"


def material_of(folder, body):
    study = load(folder, f"studies: {{mine: {{{body}}}}}")["mine"]
    results = results_of(study)
    return Material(study, summarize(study, [results]), effects(study, [results]) if study.factors else None)


def drawn(folder, name, material, style=None):
    """The figure, whether it had anything to show, and its text."""
    with mpl.rc_context({"svg.fonttype": "none"}), canvas(folder / "f.svg", style=style) as figure:
        is_shown = draw_or_excuse(figure, FIGURES[name], material)
    return figure, is_shown, "|".join(ElementTree.parse(folder / "f.svg").getroot().itertext())


@pytest.mark.parametrize("deviation", [[0, 0, 0.1], [0.1, np.nan, -0.01]])
@pytest.mark.parametrize("figure", ["convergence", "shortcuts"])
def test_names_stay_as_typed_in_figures_whatever_the_deviations(tmp_path, figure, deviation):
    means = {
        f"mean_{name}{end}": deviation
        for name in ("deviation", "ignore_excess")
        for end in ("", "_low", "_high")
    }
    summary = pd.concat(pd.DataFrame({"range": NAMES, "n": n, **means}) for n in (1, 2)).reset_index()
    study = Study("s", "continuous", 0, 1, 1, [1, 2], policies=["ignore"])
    text = drawn(tmp_path, figure, Material(study, summary))[2]
    assert all(name in text for name in NAMES)


@pytest.mark.parametrize(
    ("figure", "body", "reason"),
    [
        ("shortcuts", "lifetime: deterministic, ranges: [I1]", "every policy is optimal"),
        ("shortcuts", f"{UNIFORM}, policies: []", "costs no policy"),
        ("convergence", f"{UNIFORM}, n: [3]", "only one n"),
        ("convergence", "lifetime: deterministic, ranges: [I1], parameters: {holding_cost: 0}", "is exact"),
        ("effects", f"{UNIFORM}, sweep: {{age: [0]}}", "no level changes"),
    ],
)
def test_a_figure_with_nothing_to_show_says_why(tmp_path, figure, body, reason):
    figure, is_shown, text = drawn(tmp_path, figure, material_of(tmp_path, body))
    assert not is_shown and not figure.axes and reason in text


def test_a_numeric_sweep_is_curves_in_bands_with_every_level(tmp_path):
    levels = [20, *range(1, 20)]
    material = material_of(tmp_path, f"{UNIFORM}, n: [1, 2], sweep: {{setup_cost: {levels}}}")
    for name, table, mean in [
        ("shortcuts", material.summary.query("n == 1"), "mean_ignore_excess"),
        ("effects", material.effects, "mean_cost_change"),
    ]:
        (axes,) = drawn(tmp_path, name, material)[0].axes
        expected = table.iloc[np.argsort(levels)]
        assert axes.lines[0].get_xydata() == approx(np.column_stack([sorted(levels), expected[mean]]))
        band = axes.collections[0].get_paths()[0].vertices[:, 1]
        assert set(band) == {*expected[f"{mean}_low"], *expected[f"{mean}_high"]}
    text = drawn(tmp_path, "convergence", material)[2]
    assert all(re.search(rf"setup_cost = {level}\b", text) for level in levels)


def test_a_level_that_is_no_number_stands_beside_the_curve_and_a_saving_is_in_view(tmp_path):
    demand = "model: periodic, demand: {pmf: {1: 0.5, 3: 0.5}}, parameters: {backlog_cost: 30}"
    body = f"{UNIFORM}, {demand}, policies: [clairvoyant], sweep: {{capacity: [null, 3, 4]}}"
    material = material_of(tmp_path, body)
    (axes,) = drawn(tmp_path, "shortcuts", material)[0].axes
    means = material.summary.mean_clairvoyant_excess
    assert [label.get_text() for label in axes.get_xticklabels()] == ["none", "3", "4"]
    assert [list(line.get_ydata()) for line in axes.lines[:2]] == [list(means[1:]), [means[0]]]
    bars = material._replace(study=replace(material.study, factors={}))
    assert drawn(tmp_path, "shortcuts", bars)[0].axes[0].get_xlim()[0] < means[0] < 0


@pytest.mark.parametrize("name", ["convergence", "shortcuts"])
def test_a_style_sets_the_size_the_font_and_the_colours_and_takes_the_title(tmp_path, name):
    (tmp_path / "a.mplstyle").write_text(
        "figure.figsize: 3.3, 2.5  # one column\nfont.size: 8\nfont.family: serif\ntext.usetex: True\n"
        'axes.prop_cycle: cycler(color=["123456", "654321"])\naxes.edgecolor: "#abcdef"\n'
    )
    material = material_of(tmp_path, UNIFORM)
    title = drawn(tmp_path, name, material)[0].get_suptitle()
    text = drawn(tmp_path, name, material, read_style(tmp_path / "a.mplstyle"))[2]
    picture = (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert title and title not in text
    assert 'width="237.6pt" height="180pt"' in picture
    assert all(part in picture for part in ("#123456", "#abcdef", "Serif")) and "#0072b2" not in picture


def test_each_bad_line_of_a_style_is_named(tmp_path):
    (tmp_path / "a.mplstyle").write_text("# Mine\nfont.famly: serif\nfont.size: big\n\nlines.linewidth 2\n")
    with pytest.raises(
        InputError, match=r"line 2: .*Did you mean 'font.family'.*\n.*line 3: .*big.*\n.*line 5"
    ):
        read_style(tmp_path / "a.mplstyle")
