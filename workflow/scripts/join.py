"""Put a study's instances and their chunks of results into one file."""

from typing import Any

from obsinv.running.job import logged
from obsinv.studies import store
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    study, inputs = Study.from_json(snakemake.params.study), snakemake.input
    results = store.join(study, inputs.instances[0], inputs.optima, inputs.solved)
    store.write(snakemake.output[0], results, store.provenance(study))
