"""Summarize a study's results."""

from pathlib import Path

from obsinv.reporting.tables import write_table
from obsinv.reporting.words import in_words
from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.kinds import outdated_files
from obsinv.studies.summary import columns_needed, summarize

with running() as job:
    study = job.study
    summary = summarize(study, store.frames(job.inputs[0], columns_needed(study)))
    write_table(summary, in_words(summary, study.factors), job.outputs)
    for name in outdated_files(study):
        Path(job.outputs[0]).with_name(name).unlink(missing_ok=True)
