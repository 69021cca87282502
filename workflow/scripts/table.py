"""Write one of the tables beside a study's summary. The output's name says which."""

from pathlib import Path

import pandas as pd

from obsinv.research.reporting.tables import write_table
from obsinv.research.reporting.words import in_words
from obsinv.research.studies import store
from obsinv.research.studies.study import Study
from obsinv.research.studies.summary import columns_needed, comparisons, convergence, effects


def main(config: str, results: str, summary: list[str], output: list[str]) -> None:
    study, name = Study.read(config), Path(output[0]).stem
    batches = store.frames(results, columns_needed(study))
    if name == "convergence":
        table = convergence(study, batches, pd.read_parquet(summary[0]))
    else:
        table = {"effects": effects, "comparisons": comparisons}[name](study, batches)
    factors = [] if name == "effects" else list(table)[1 : 1 + len(study.factors)]
    write_table(table, in_words(table, factors), output)
