"""Draw the published cells against our repeats."""

from typing import Any

import pandas as pd

from obsinv.reporting.agreement import draw_agreement
from obsinv.reporting.canvas import canvas
from obsinv.running.job import logged

snakemake: Any

with logged(snakemake):
    comparison = pd.read_csv(snakemake.input[0])
    with canvas(snakemake.output[0], width=10.5, height=6.5) as figure:
        draw_agreement(figure, comparison)
