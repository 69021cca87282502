"""Summarize a study's results."""

from pathlib import Path

from obsinv.research.reporting.contents import remove_outdated
from obsinv.research.reporting.tables import write_table
from obsinv.research.reporting.words import in_words
from obsinv.research.studies import store
from obsinv.research.studies.study import Study
from obsinv.research.studies.summary import columns_needed, summarize


def main(config: str, results: str, output: list[str]) -> None:
    study = Study.read(config)
    summary = summarize(study, store.frames(results, columns_needed(study)))
    write_table(summary, in_words(summary, study.factors), output)
    remove_outdated(study, Path(output[0]).parent)
