"""Put the run's tables and figures on one page."""

from pathlib import Path
from typing import Any

from obsinv.files.atomic import write_text
from obsinv.reporting.page import render
from obsinv.running.job import logged
from obsinv.studies.kinds import kind_named
from obsinv.studies.study import Study

snakemake: Any

with logged(snakemake):
    studies = [
        {
            "name": study.name,
            "about": kind_named(study.model).about,
            "setup": study.describe(),
            "table": table,
            "figures": [path for path in snakemake.input.figures if Path(path).parent.name == study.name],
        }
        for study, table in zip(
            map(Study.from_json, snakemake.params.studies), snakemake.input.tables, strict=True
        )
    ]
    write_text(snakemake.output[0], render(studies, list(snakemake.input.paper)))
