"""Summarize a study's results."""

from typing import Any

from obsinv.reporting.tables import write_table
from obsinv.running.job import logged
from obsinv.studies import store
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Study
from obsinv.studies.summary import summarize

snakemake: Any

with logged(snakemake):
    kind = kind_named(Study.from_json(snakemake.params.study).model)
    summary = summarize(kind, store.frames(snakemake.input[0], ["range", *kind.columns]))
    write_table(summary, snakemake.output)
