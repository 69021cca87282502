"""Build a few of a study's models before any job runs, to catch what no bound on one value shows."""

import numpy as np

from obsinv.errors import InputError
from obsinv.files.document import Document
from obsinv.items.table import check_models
from obsinv.studies import instances
from obsinv.studies.config import placed
from obsinv.studies.kinds import kind_named, naming
from obsinv.studies.study import Row, Study

TRIAL_ROWS = 2000


def try_ranges(study: Study, document: Document) -> None:
    for name in study.ranges:
        (row,) = instances.drawn(study, name, np.arange(1)).to_pylist()
        try:
            with naming(row):
                kind_named(study.model).build(row | study.shared, study.n)
        except InputError as error:
            raise placed(document, study.name, name, error) from None


def try_table(study: Study, document: Document) -> list[Row]:
    """Returns the table's rows, which are slow to read twice."""
    table, rows = instances.table_rows(study)
    sound = [at for at in range(min(len(rows), TRIAL_ROWS)) if at not in table.faults]
    tried = instances.listed(study, [rows[at] for at in sound]).to_pylist()
    build = kind_named(study.model).build
    check_models(table, zip(sound, tried, strict=True), lambda row: build(row | study.shared, study.n))
    document.notes += table.notes
    return rows
