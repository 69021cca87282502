"""Draw the published cells against our repeats."""

import json
from pathlib import Path

import pandas as pd

from obsinv.files.canvas import canvas, read_style
from obsinv.research.reporting.agreement import draw_agreement
from obsinv.research.reporting.panels import draw_or_excuse


def main(drawing: str, comparison: str, output: list[str]) -> None:
    style = read_style(json.loads(Path(drawing).read_text())["style"])
    with canvas(*output, width=10.5, height=6.5, style=style) as figure:
        draw_or_excuse(figure, draw_agreement, pd.read_csv(comparison))
