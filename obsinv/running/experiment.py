"""The studies of a run, as the Snakefile sees them."""

import csv
import hashlib
import json
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, print_notes
from obsinv.running import CONFIG_VARIABLE, locks
from obsinv.running.chunks import spans
from obsinv.running.digest import code_digest
from obsinv.studies import config, published, trial
from obsinv.studies.kinds import Kind, kind_named
from obsinv.studies.study import Row, Study


@dataclass
class Experiment:
    root: Path
    settings: config.Settings
    _spans: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, workflow: Any) -> "Experiment":
        """Read and check the config, or say what is wrong and stop."""
        root, given = Path(workflow.basedir), workflow.config_settings
        named = map(Path, json.loads(os.environ.get(CONFIG_VARIABLE, "[]")))
        files = [config.shortened(path) for path in (root / "config/config.yaml", *named, *given.configfiles)]
        try:
            experiment = cls(root, config.load(files, given.config))
            if workflow.is_main_process:
                locks.hold(locks.RUNS)
                experiment._try_out()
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
        """A digest of a script and its imports, with the kinds of the studies that it works on."""

        def studies(wildcards: Any) -> list[str]:
            if wildcards.get("study"):
                return [wildcards.study]
            return list(self.studies) if script == "report" else []

        def digest(wildcards: Any) -> str:
            kinds = [f"obsinv.studies.kinds.{self.studies[name].model}" for name in studies(wildcards)]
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
            names = self._spans_of(name) if stage in self.kind(name).stages else []
            return [f"results/{name}/work/{stage}/{span}.parquet" for span in names]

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

    def _try_out(self) -> None:
        document = self.settings.document
        for name, study in self.studies.items():
            if study.instances:
                self._spans_of(name, trial.try_table(study, document))
            else:
                trial.try_ranges(study, document)
        print_notes(dict.fromkeys(document.notes))

    def _spans_of(self, name: str, items: list[Row] | None = None) -> list[str]:
        if name not in self._spans:
            self._spans[name] = spans(self.studies[name], self.settings.chunk_sizes[name], items)
        return self._spans[name]
