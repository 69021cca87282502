"""Draw one of a study's figures."""

from typing import Any

import pandas as pd

from obsinv.reporting.canvas import canvas
from obsinv.reporting.figures import FIGURES
from obsinv.running.job import logged

snakemake: Any

with logged(snakemake):
    summary = pd.read_parquet(snakemake.input.summary)
    example = pd.read_parquet(snakemake.input.example[0]) if snakemake.input.example else pd.DataFrame()
    with canvas(snakemake.output[0]) as figure:
        FIGURES[snakemake.wildcards.figure](figure, summary, example)
