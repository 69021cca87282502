"""Run one stage of a study, solve or optimum, on one chunk of its instances."""

from typing import Any

from obsinv.running.job import logged
from obsinv.studies import store
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    study, chunk = Study.from_json(snakemake.params.study), snakemake.wildcards
    instances = store.read_rows(snakemake.input[0], int(chunk.start), int(chunk.stop))
    stage = kind_named(study.model).stages[snakemake.params.stage]
    store.write(snakemake.output[0], [stage(instances, study)])
