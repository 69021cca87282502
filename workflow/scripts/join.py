"""Put a study's chunks of results into one file."""

from pathlib import Path

from obsinv.running.chunks import spans
from obsinv.running.job import running
from obsinv.studies import store

with running() as job:
    study, (count, size) = job.study, job.task["chunking"]
    chunks = [str(Path(job.inputs[0]).with_stem(span)) for span in spans(count, size)]
    store.write(job.outputs[0], store.joined(chunks, count * (len(study.n) or 1)), store.provenance(study))
