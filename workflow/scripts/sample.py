"""Draw a study's instances, or read them from its item table."""

from typing import Any

from obsinv.running.job import logged
from obsinv.studies import store
from obsinv.studies.instances import instances_of
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    store.write(snakemake.output[0], instances_of(Study.from_json(snakemake.params.study)))
