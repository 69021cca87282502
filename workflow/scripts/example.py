"""Solve a study's first instance in full, for its figure."""

from typing import Any

from obsinv.reporting.tables import write_table
from obsinv.running.job import logged
from obsinv.studies import store
from obsinv.studies.kinds import kind_named, naming
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    study = Study.from_json(snakemake.params.study)
    (row,) = store.read_rows(snakemake.input[0], 0, 1).to_pylist()
    solve = kind_named(study.model).example
    assert solve, "only kinds that have an example ask for one"
    with naming(row):
        write_table(solve(row | study.shared), snakemake.output)
