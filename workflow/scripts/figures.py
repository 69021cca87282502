"""Draw a study's figures. One of them shows a typical instance, which is solved again here in full."""

import json
from pathlib import Path

import pandas as pd

from obsinv.files.atomic import write_text
from obsinv.files.canvas import canvas, read_style
from obsinv.research.reporting.contents import figures_of
from obsinv.research.reporting.figures import FIGURES, Material
from obsinv.research.reporting.panels import draw_or_excuse
from obsinv.research.reporting.words import levels_in_words
from obsinv.research.studies import store
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Study


def main(
    config: str, drawing: str, results: str, summary: str, effects: list[str], output: list[str]
) -> None:
    """Draw each figure, and list in the last output those that have something to show."""
    study = Study.read(config)
    material = Material(study, pd.read_parquet(summary), pd.read_parquet(effects[0]) if effects else None)
    if pick := kind_named(study.model).example:
        row, example = pick(store.candidates(results, study))
        first = [level for level in study.levels(0).items() if level[0] not in study.policy_factors]
        levels = levels_in_words(study, first)
        name = ", ".join(filter(None, [row["range"], f"sample {row['sample']}", levels]))
        material = material._replace(example=example, example_name=name)
    *pictures, listing = output
    style, shown = read_style(json.loads(Path(drawing).read_text())["style"]), []
    for name in figures_of(study):
        with canvas(*(path for path in pictures if Path(path).stem == name), style=style) as figure:
            if draw_or_excuse(figure, FIGURES[name], material):
                shown.append(name)
    write_text(listing, json.dumps(shown))
