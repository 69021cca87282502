"""Draw a study's instances, or take those that were read from its item table."""

from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.instances import drawn_instances

with running() as job:
    store.write(
        job.outputs[0],
        store.batches(job.task["listed"]) if job.study.instances else drawn_instances(job.study),
    )
