"""Compute the paper's six tables, and compare them with the published ones."""

from pathlib import Path
from typing import Any

from obsinv.reporting.tables import write_table
from obsinv.running.job import logged
from obsinv.studies import paper, store
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    studies = {study.name: study for study in map(Study.from_json, snakemake.params.studies)}
    results = {name: store.frames(snakemake.input[name], paper.COLUMNS) for name in studies}
    for name, table in paper.tables(studies, results).items():
        write_table(table, [path for path in snakemake.output if Path(path).stem == name])
