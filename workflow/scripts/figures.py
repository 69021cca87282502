"""Draw a study's figures, with a typical instance solved in full for one of them."""

import pandas as pd

from obsinv.reporting.canvas import canvas
from obsinv.reporting.figures import FIGURES, Material
from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.kinds import figures_of, kind_named
from obsinv.studies.study import describe_levels

with running() as job:
    study, (results, *tables) = job.study, job.inputs
    material = Material(study, *map(pd.read_parquet, tables))
    if pick := kind_named(study.model).example:
        row, example = pick(store.candidates(results, study))
        name = ", ".join(
            filter(None, [row["range"], f"sample {row['sample']}", describe_levels(study.levels(0))])
        )
        material = material._replace(example=example, example_name=name)
    for name in figures_of(study):
        with canvas(*job.named(name)) as figure:
            FIGURES[name](figure, material)
