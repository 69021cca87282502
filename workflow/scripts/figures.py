"""Draw a study's figures, with a typical instance solved in full for one of them."""

import pandas as pd

from obsinv.reporting.canvas import canvas
from obsinv.reporting.figures import FIGURES, Material
from obsinv.reporting.words import level_words
from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.kinds import figures_of, kind_named

with running() as job:
    study, (results, *tables) = job.study, job.inputs
    material = Material(study, *map(pd.read_parquet, tables))
    if pick := kind_named(study.model).example:
        row, example = pick(store.candidates(results, study))
        levels = (f"{factor} {level_words(factor, level)}" for factor, level in study.levels(0).items())
        name = ", ".join([row["range"], f"sample {row['sample']}", *levels])
        material = material._replace(example=example, example_name=name)
    for name in figures_of(study):
        with canvas(*job.named(name)) as figure:
            FIGURES[name](figure, material)
