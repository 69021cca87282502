"""Work out what each level of a sweep changes."""

from obsinv.reporting.tables import write_table
from obsinv.reporting.words import in_words
from obsinv.running.job import running
from obsinv.studies import store
from obsinv.studies.summary import columns_needed, effects

with running() as job:
    table = effects(job.study, store.frames(job.inputs[0], columns_needed(job.study)))
    write_table(table, in_words(table), job.outputs)
