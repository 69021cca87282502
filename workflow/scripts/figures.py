"""Draw a study's figures. One of them shows a typical instance, which is solved again here in full."""

from pathlib import Path

import pandas as pd

from obsinv.files.canvas import canvas
from obsinv.research.reporting.figures import FIGURES, Material
from obsinv.research.reporting.words import level_words
from obsinv.research.studies import store
from obsinv.research.studies.kinds import figures_of, kind_named
from obsinv.research.studies.study import Study


def main(config: str, results: str, summary: str, effects: list[str], output: list[str]) -> None:
    study = Study.read(config)
    material = Material(study, pd.read_parquet(summary), pd.read_parquet(effects[0]) if effects else None)
    if pick := kind_named(study.model).example:
        row, example = pick(store.candidates(results, study))
        levels = (f"{factor} {level_words(factor, level)}" for factor, level in study.levels(0).items())
        name = ", ".join([row["range"], f"sample {row['sample']}", *levels])
        material = material._replace(example=example, example_name=name)
    for name in figures_of(study):
        with canvas(*(path for path in output if Path(path).stem == name)) as figure:
            FIGURES[name](figure, material)
