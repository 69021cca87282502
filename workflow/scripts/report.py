"""Put the run's tables and figures on one page."""

from pathlib import Path

from obsinv.files.atomic import write_text
from obsinv.reporting.page import report
from obsinv.running.job import running
from obsinv.studies.kinds import kind_named

with running() as job:
    by_folder: dict[str, dict[str, Path]] = {}
    for path in map(Path, job.inputs):
        by_folder.setdefault(path.relative_to(Path(job.outputs[0]).parent).parts[0], {})[path.name] = path
    studies = [
        {
            "name": study.name,
            "about": kind_named(study.model).about,
            "setup": study.describe(),
            "files": by_folder[study.name],
        }
        for study in job.studies
    ]
    write_text(job.outputs[0], report(studies, by_folder.get("paper", {})))
