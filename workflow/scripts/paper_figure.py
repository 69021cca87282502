"""Draw the published cells against our repeats."""

import pandas as pd

from obsinv.files.canvas import canvas
from obsinv.research.reporting.agreement import draw_agreement


def main(comparison: str, output: list[str]) -> None:
    with canvas(*output, width=10.5, height=6.5) as figure:
        draw_agreement(figure, pd.read_csv(comparison))
