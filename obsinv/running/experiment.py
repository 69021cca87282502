"""The studies of a run, as the Snakefile sees them."""

import csv
import hashlib
import json
import math
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.running import CONFIG_VARIABLE, locks
from obsinv.running.digest import code_digest
from obsinv.studies import config, instances, published
from obsinv.studies.items import blame
from obsinv.studies.kinds import Kind, kind_named, naming
from obsinv.studies.study import Row, Study, ends

MAX_CHUNK_ROWS = 500_000  # of results, which keeps a job well under 1 GB
JOB_SECONDS = 0.5  # what one more job costs, roughly
TRIAL_ROWS = 2000


@dataclass
class Experiment:
    root: Path
    settings: config.Settings
    _chunks: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, workflow: Any) -> "Experiment":
        """Read and check the config, or say what is wrong and stop."""
        root, given = Path(workflow.basedir), workflow.config_settings
        named = map(Path, json.loads(os.environ.get(CONFIG_VARIABLE, "[]")))
        files = [_near(path) for path in (root / "config/config.yaml", *named, *given.configfiles)]
        try:
            experiment = cls(root, config.load(files, given.config))
            if workflow.is_main_process:
                locks.hold(locks.RUNS)
                for study in experiment.studies.values():
                    experiment._try_out(study)
                for note in dict.fromkeys(experiment.settings.document.notes):
                    print(f"note: {note}", file=sys.stderr)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        # Snakemake puts this path into shell commands without quotes.
        sys.executable = shlex.quote(sys.executable) if Path(sys.executable).exists() else sys.executable
        return experiment

    @property
    def studies(self) -> dict[str, Study]:
        return self.settings.studies

    @property
    def has_paper(self) -> bool:
        examples = [self.studies.get(name) for name in published.EXAMPLES]
        return all(study and study.model == "continuous" and study.ranges for study in examples)

    def kind(self, name: str) -> Kind:
        return kind_named(self.studies[name].model)

    def study(self, wildcards: Any) -> str:
        """A rule's own study and no other, so that an edit to one reruns one."""
        return self.studies[wildcards.study].to_json()

    def code(self, script: str) -> Callable[[Any], str]:
        def digest(wildcards: Any) -> str:
            names = (
                [wildcards.study] if wildcards.get("study") else self.studies if script == "report" else []
            )
            kinds = sorted({f"obsinv.studies.kinds.{self.studies[name].model}" for name in names})
            return code_digest(self.root / f"workflow/scripts/{script}.py", *kinds)

        return digest

    def table_digest(self, wildcards: Any) -> str:
        """By content: a table that is swapped for an older file has changed too."""
        if not (path := self.studies[wildcards.study].instances):
            return ""
        with Path(path).open("rb") as table:
            return hashlib.file_digest(table, "sha256").hexdigest()

    def chunks(self, stage: str) -> Callable[[Any], list[str]]:
        def paths(wildcards: Any) -> list[str]:
            name = wildcards.study
            if name not in self._chunks:
                self._plan_chunks(self.studies[name])
            spans = self._chunks[name] if stage in self.kind(name).stages else []
            return [f"results/{name}/work/{stage}/{span}.parquet" for span in spans]

        return paths

    def figures(self, name: str) -> list[str]:
        return [f"results/{name}/{figure}.png" for figure in self.kind(name).figures]

    def closing_words(self) -> str:
        lines = [
            f"{name}: results/{name}/summary.md"
            for name in self.studies
            if Path(f"results/{name}/summary.md").exists()
        ]
        if Path("results/report.html").exists():
            lines.append("Every table and figure on one page: results/report.html")
        if self.has_paper and (path := Path("results/paper/comparison.csv")).exists():
            lines.append("The paper's tables are in results/paper/.")
            if inside := [row["inside"] == "True" for row in csv.DictReader(path.read_text().splitlines())]:
                repeats = min(self.studies[name].replicates for name in published.EXAMPLES)
                doubt = " That is too few repeats to judge by." if repeats < 200 else ""
                count = f"{sum(inside)} of {len(inside)} published cells agree"
                lines.append(f"{count}: they lie in the central 99% of {repeats:,} repeats.{doubt}")
        return "\n".join(lines)

    def _try_out(self, study: Study) -> None:
        """Build a few models now, to catch what no bound on a single value shows."""
        kind = kind_named(study.model)
        if not study.instances:
            for name in study.ranges:
                (row,) = instances.drawn(study, name, np.arange(1)).to_pylist()
                try:
                    with naming(row):
                        kind.build(row | study.shared, study.n)
                except InputError as error:
                    raise config.placed(self.settings.document, study.name, name, error) from None
            return
        table, rows = instances.table_rows(study)
        sound = [at for at in range(min(len(rows), TRIAL_ROWS)) if at not in table.faults]
        for at, row in zip(
            sound, instances.listed(study, [rows[at] for at in sound]).to_pylist(), strict=True
        ):
            try:
                kind.build(row | study.shared, study.n)
            except InputError as error:
                blame(table, at, error)
        table.refuse_faults()
        self.settings.document.notes += table.notes
        self._plan_chunks(study, rows)

    def _plan_chunks(self, study: Study, rows: list[Row] | None = None) -> None:
        """Jobs grow in number and in length alike, each as the root of the work."""
        rows = rows or (instances.table_rows(study)[1] if study.instances else list(study.ranges.values()))
        count = len(rows) * (1 if study.instances else study.samples * study.replicates)
        probes = (_middle(row) for row in rows[:: 1 + len(rows) // 100])
        work = count * fmean(kind_named(study.model).seconds(row, study.n) for row in probes)
        jobs = max(
            math.ceil(math.sqrt(work / JOB_SECONDS)), math.ceil(count * (len(study.n) or 8) / MAX_CHUNK_ROWS)
        )
        size = self.settings.chunk_sizes[study.name] or math.ceil(count / jobs)
        self._chunks[study.name] = [f"{start}-{min(start + size, count)}" for start in range(0, count, size)]


def _middle(row: Row) -> Row:
    return {
        name: fmean(ends(value)) if isinstance(value, list | dict) else value for name, value in row.items()
    }


def _near(path: Path) -> Path:
    """The path as the user would write it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
