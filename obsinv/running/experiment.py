"""The studies of a run, as the Snakefile sees them."""

import json
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from obsinv.digest import code_digest
from obsinv.errors import InputError, print_notes
from obsinv.running import FILES_KEY, PIPELINE, chunks, locks, prepared, screen
from obsinv.studies import config, published
from obsinv.studies.config_errors import shortened
from obsinv.studies.kinds import figures_of
from obsinv.studies.study import Study

PYTHON = sys.executable


class Experiment:
    def __init__(self, workflow: Any, given: Mapping[str, Any]) -> None:
        """Read and check the config, or say what is wrong and stop. `given` is the Snakefile's `config`."""
        self.workflow, self.modifier = workflow, workflow.modifier
        self.is_module = not self.modifier.is_main_snakefile()
        self.task = cache(self._task)
        screen.quieten()
        try:
            self.loaded = self._load(given)
            self.studies = self.loaded.studies
            if workflow.is_main_process:
                locks.hold(locks.RUNS)
            self.files = {name: prepared.files_digest(study) for name, study in self.studies.items()}
            self.listings = {
                name: prepared.listing_of(study, self.files[name])
                for name, study in self.studies.items()
                if study.instances
            }
            if workflow.is_main_process:
                self._try_out()
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        # Snakemake puts this path into shell commands unquoted, and its folder into Slurm's in quotes.
        sys.executable = re.sub(r"[^\w@%+=:,./-]", r"\\\g<0>", PYTHON)

    @property
    def has_paper(self) -> bool:
        examples = [self.studies.get(name) for name in published.EXAMPLES]
        return all(
            study and study.model == "continuous" and study.ranges and not study.factors for study in examples
        )

    def figures(self, name: str) -> tuple[str, ...]:
        return figures_of(self.studies[name])

    def by_figures(self) -> dict[tuple[str, ...], list[str]]:
        """The studies that have each set of figures."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in self.studies:
            groups.setdefault(self.figures(name), []).append(name)
        return {figures: names for figures, names in groups.items() if figures}

    def chunks(self, wildcards: Any) -> list[str]:
        name = wildcards.study
        return [f"results/{name}/work/optimum/{span}.parquet" for span in chunks.spans(*self._chunking(name))]

    @property
    def run_script(self) -> str:
        """A shell command, but for the script's name. Snakemake's `script` would go by the file's time."""
        command = shlex.join([PYTHON, "-P", "-m", "obsinv.running", str(PIPELINE / "workflow/scripts")])
        return command.replace("{", "{{").replace("}", "}}")

    def job(self, script: str) -> Callable[[Any], str]:
        """The file that tells a script its work. Its name is a digest of all that the work depends on."""
        return lambda wildcards: self.task(script, wildcards.get("study"))

    def check(self, script: str, stamp: str) -> Callable[[Any], list[str]]:
        """An input function that gives no file, but has the job redone unless its stamp is today's.

        Snakemake's own record is in `.snakemake/`, and is lost when `results/` is copied without it.
        """

        def no_files(wildcards: Any) -> list[str]:
            path = self.modifier.modify_path(stamp, "output").format(**dict(wildcards.items()))
            is_current = (
                Path(path).is_file()
                and Path(path).read_bytes() == Path(self.job(script)(wildcards)).stem.encode()
            )
            if not is_current and any(trigger.name == "PARAMS" for trigger in self.workflow.rerun_triggers):
                self.workflow.dag.forcefiles.add(path)
            return []

        return no_files

    def _load(self, given: Mapping[str, Any]) -> config.Loaded:
        beside = Path(
            str(self.workflow.current_basedir.get_path_or_uri(secret_free=True)), "config/config.yaml"
        )
        files = [beside if beside.is_file() else PIPELINE / "config/config.yaml"]
        if self.is_module:
            return config.load(files, given, "the module's config")
        # Read again, for their lines and by stricter rules than Snakemake's.
        overrides = dict(self.workflow.config_settings.config)
        files += map(Path, json.loads(bytes.fromhex(overrides.pop(FILES_KEY, "x5b5d")[1:])))
        files += self.workflow.config_settings.configfiles
        return config.load(list(map(shortened, files)), overrides)

    def _try_out(self) -> None:
        from obsinv.studies import dry_run

        document = self.loaded.document
        for study in self.studies.values():
            dry_run.try_ranges(study, document)
        print_notes(
            dict.fromkeys(document.notes + [note for one in self.listings.values() for note in one.notes])
        )
        prepared.forget_unused()

    def _chunking(self, name: str) -> tuple[int, int]:
        """How many instances a study has, and how many go into a job."""
        study = self.studies[name]
        if listing := self.listings.get(name):
            count, seconds = listing.instances, listing.seconds
        else:
            rows = [row for case in study.cases for row in case.ranges.values()]
            count, seconds = len(rows) * study.samples * study.replicates, chunks.work_of(study, rows)
        return count, self.loaded.chunk_sizes[name] or chunks.chunk_size(study, count, seconds)

    def _task(self, script: str, name: str | None) -> str:
        """A rule's own studies and no other, so that an edit to one reruns one."""
        names = [name] if name else list(self.studies if script == "report" else published.EXAMPLES)
        studies: list[Study] = [self.studies[one] for one in names]
        kinds = {f"obsinv.studies.kinds.{study.model}" for study in studies}
        task = {
            "studies": [study.as_dict() for study in studies],
            "files": [self.files[one] for one in names],
            "code": code_digest(*sorted(kinds), script=PIPELINE / f"workflow/scripts/{script}.py"),
        }
        if name in self.listings:
            task["listed"] = self.listings[name].path
        if name and script == "join":
            task["chunking"] = self._chunking(name)
        return prepared.saved(task)
