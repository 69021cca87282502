"""Compute the paper's six tables, and compare them with the published ones."""

from obsinv.reporting.tables import as_it_is, write_table
from obsinv.running.job import running
from obsinv.studies import paper, store

with running() as job:
    studies = {study.name: study for study in job.studies}
    results = {
        name: store.frames(path, paper.COLUMNS) for name, path in zip(studies, job.inputs, strict=True)
    }
    tables = paper.tables(studies, results)
    for name, table in tables.items():
        *files, in_report = job.named(name)
        write_table(table, as_it_is(table), files)
        write_table(table, as_it_is(paper.for_the_report(name, tables)), [in_report])
