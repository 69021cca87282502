"""Work out what each level of a sweep changes."""

from obsinv.research.reporting.tables import write_table
from obsinv.research.reporting.words import in_words
from obsinv.research.studies import store
from obsinv.research.studies.study import Study
from obsinv.research.studies.summary import columns_needed, effects


def main(config: str, results: str, output: list[str]) -> None:
    study = Study.read(config)
    table = effects(study, store.frames(results, columns_needed(study)))
    write_table(table, in_words(table), output)
