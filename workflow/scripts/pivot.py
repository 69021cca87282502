"""Write one of a study's `tables`. The output's name says which."""

import json
from pathlib import Path

import pandas as pd

from obsinv.research.reporting.pivot_tables import pivot_table
from obsinv.research.reporting.tables import write_table
from obsinv.research.studies.study import Study


def main(config: str, pivots: str, summary: str, output: list[str]) -> None:
    pivot = json.loads(Path(pivots).read_text())[Path(output[0]).stem]
    write_table(*pivot_table(Study.read(config), pd.read_parquet(summary), **pivot), output)
