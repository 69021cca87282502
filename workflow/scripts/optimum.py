"""Solve one chunk of a study's instances. The output's name says which."""

from pathlib import Path

from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.results import solve_chunk

with running() as job:
    start, stop = map(int, Path(job.outputs[0]).stem.split("-"))
    store.write(job.outputs[0], [solve_chunk(job.study, store.read_rows(job.inputs[0], start, stop), start)])
