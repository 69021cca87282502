"""The studies of a run, as the Snakefile sees them."""

import atexit
import json
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from obsinv.errors import InputError, print_notes
from obsinv.files.atomic import write_text
from obsinv.research.reporting.contents import figures_of, tables_of
from obsinv.research.running import (
    CONFIG_LIST_KEY,
    PACKAGE,
    PIPELINE,
    PYTHON,
    SCRIPTS,
    chunks,
    locks,
    records,
)
from obsinv.research.running.code_digests import digest_of
from obsinv.research.running.file_times import restore_times, save_times
from obsinv.research.running.records import Record
from obsinv.research.running.rule_names import notes_on_rule_names
from obsinv.research.studies import published
from obsinv.research.studies.config import Loaded, load
from obsinv.research.studies.config_errors import shortened
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Study

# The folders of the records, under results/.
CONFIG, PIVOTS = "{}/work/config", "{}/work/tables"
DRAWING, CONTENTS = ".records/drawing", ".records/contents"


def one_of(names: Iterable[str]) -> str:
    """Make a constraint that holds a wildcard to these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def more_each_try(amount: int) -> Callable[[Any, int], int]:
    """Make a resource that grows with each attempt."""
    return lambda wildcards, attempt: amount * attempt


class Experiment:
    """The checked config, its records and its cached item tables, as input functions for the rules."""

    def __init__(self, workflow: Any, given: Mapping[str, Any]) -> None:
        """Read and check the config, or say what is wrong and stop. `given` is the Snakefile's `config`."""
        self.workflow, self.has_seen_options = workflow, False
        self.is_module = not workflow.modifier.is_main_snakefile()
        # Records stay on this disk whatever the storage provider, so a module's prefix is added here.
        self.record_pattern = workflow.modifier.path_modifier.replace_prefix("results/{folder}/{digest}.json")
        self.results = Path(self.record_pattern).parents[1].absolute()
        try:
            self.loaded = self._load(given)
            self.studies = self.loaded.studies
            self.by_files = {name: records.study_record(one) for name, one in self.studies.items()}
            self.records = {CONFIG.format(name): self._study_record(name) for name in self.studies}
            for name, pivots in self.loaded.tables.items():
                layouts = {table: pivot.model_dump() for table, pivot in pivots.items()}
                self.records |= {PIVOTS.format(name): Record.of(layouts)} if pivots else {}
            self.records[DRAWING] = records.drawing_record(self.loaded.style)
            sections = list(map(self._report_section, self.studies.values()))
            self.records[CONTENTS] = Record.of({"studies": sections, "has_paper": self.has_paper})
            if workflow.is_main_process:  # and not a job on a cluster, which reads the Snakefile too
                self._prepare()
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)

    @property
    def has_paper(self) -> bool:
        examples = [self.studies.get(name) for name in published.EXAMPLES]
        return all(
            study and study.model == "continuous" and study.ranges and not study.factors for study in examples
        )

    def tables(self, name: str) -> list[str]:
        return ["summary", *tables_of(self.studies[name])]

    def pivots(self, name: str) -> list[str]:
        return list(self.loaded.tables[name])

    def figures(self, name: str) -> tuple[str, ...]:
        return figures_of(self.studies[name])

    def studies_by_figures(self) -> dict[tuple[str, ...], list[str]]:
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in self.studies:
            groups.setdefault(self.figures(name), []).append(name)
        return {figures: names for figures, names in groups.items() if figures}

    def size(self, name: str) -> chunks.Size:
        study = self.studies[name]
        if study.instances:
            return chunks.Size(*self._read_item_table(name)["size"])
        ranges = [row for case in study.cases for row in case.ranges.values()]
        return chunks.size_of(study, len(ranges) * study.samples * study.replicates, ranges)

    def spans(self, name: str) -> list[str]:
        """Each chunk's instances, as START-STOP."""
        size = self.size(name)
        if self.studies[name].instances and self._read_item_table(name)["is_one_problem"]:
            return [f"0-{size.instances}"]
        step = self.loaded.chunk_sizes[name] or chunks.chunk_size(self.studies[name], size)
        return [f"{start}-{min(start + step, size.instances)}" for start in range(0, size.instances, step)]

    def script(self, name: str) -> Callable[[Any, Any], str]:
        """Give a rule, as a param, the command that runs one of workflow/scripts/.

        Snakemake's `script:` goes by the file's time, and so would redo everything after a reinstall. The
        command holds paths of this machine, which must not count as a change either. That is why it comes as
        a function of `output`: Snakemake leaves such params out when it compares one run with the last.
        """
        uses_conda = "conda" in map(str, self.workflow.deployment_settings.deployment_method)
        python = "python" if uses_conda else PYTHON
        words = python, "-P", SCRIPTS.with_name("job.py"), PACKAGE, SCRIPTS / name
        return lambda wildcards, output: shlex.join(map(str, words))

    # The rules' input functions.

    def config(self, wildcards: Any) -> Any:
        return self._record_file(CONFIG.format(wildcards.study))

    def paper_configs(self, wildcards: Any) -> list[Any]:
        return [self._record_file(CONFIG.format(name)) for name in published.EXAMPLES]

    def pivot_layouts(self, wildcards: Any) -> Any:
        return self._record_file(PIVOTS.format(wildcards.study))

    def drawing(self, wildcards: Any) -> Any:
        return self._record_file(DRAWING)

    def report_contents(self, wildcards: Any) -> Any:
        return self._record_file(CONTENTS)

    def item_table(self, wildcards: Any) -> list[Any]:
        """The study's cached item table, if it has one. It is ancient, since the record covers it."""
        name = wildcards.study
        return [ancient(local(str(self._item_table_path(name))))] if self.studies[name].instances else []

    def draft(self, wildcards: Any) -> Any:
        """The record's copy in the cache, which was written a moment ago.

        Snakemake does not make a missing file in the middle of the graph, unless that file's input is
        newer than the results. So the draft counts as new if the record is missing, and else as ancient.
        """
        record, path = self.records[wildcards.folder], Path(self._record_file(wildcards.folder))
        if not path.exists():
            if self.workflow.touch:  # --touch runs no job, and creates no file
                records.replace_record(path, record.text)
            return local(str(record.draft))
        if path.read_text() != record.text and not self.workflow.dryrun:
            # The user's files have moved. Jobs need the new paths, but nothing is out of date.
            before = path.stat()
            write_text(path, record.text)
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        return ancient(local(str(record.draft)))

    def _record_file(self, folder: str) -> Any:
        if not self.has_seen_options:
            self._respond_to_options()
        return local(self.record_pattern.format(folder=folder, digest=self.records[folder].digest))

    def _respond_to_options(self) -> None:
        """Act on Snakemake's options, which are settled only when the first input function is called."""
        self.has_seen_options = True
        if self.workflow.is_main_process and not self.is_module:
            print_notes(notes_on_rule_names(self.workflow))
        if self.workflow.is_main_process and not self.workflow.dryrun:
            atexit.register(save_times, self.results)  # A module has no `onsuccess` of its own.
        escaped = re.sub(r"[^\w@%+=:,./-]", r"\\\g<0>", PYTHON)
        if self.workflow.non_local_exec and escaped != PYTHON:
            # Cluster executors put this path into a job's command unquoted, and have no setting for it.
            # Quotes, in place of backslashes, would clash with those that Slurm's puts around the command.
            sys.executable = escaped

    def _load(self, given: Mapping[str, Any]) -> Loaded:
        beside = Path(self.workflow.current_basedir.get_path_or_uri(secret_free=True), "config/config.yaml")
        files = [beside if beside.is_file() else PIPELINE / "config/config.yaml"]
        if self.is_module:
            return load(files, given, "the module's config", foreign_keys=True)
        # The files are read again, by stricter rules than Snakemake's, and so that a fault has its line.
        overrides = dict(self.workflow.config_settings.config)
        if config_list := overrides.pop(CONFIG_LIST_KEY, None):
            files += map(Path, json.loads(Path(config_list).read_text()))
        files += self.workflow.config_settings.configfiles
        return load(list(map(shortened, files)), overrides)

    def _prepare(self) -> None:
        """Find bad input before any job runs, and fill the cache."""
        from obsinv.research.studies import dry_run

        locks.hold(locks.RUNS)
        restore_times(self.results)
        for record in self.records.values():
            record.write_draft()
        document, table_notes = self.loaded.document, []
        if self.loaded.style:
            from obsinv.files.canvas import read_style

            read_style(self.loaded.style)
        for name, study in self.studies.items():
            dry_run.try_ranges(study, document)
            if study.instances:
                table_notes += self._read_item_table(name)["notes"]
                self._item_table_path(name).touch()  # still in use
        print_notes(dict.fromkeys(document.notes + table_notes))
        records.forget_unused_cache()

    def _item_table_path(self, name: str) -> Path:
        return self.by_files[name].draft.with_suffix(".parquet")

    def _study_record(self, name: str) -> Record:
        """Add the last whole period of sales to a record, since the same files may give more tomorrow."""
        record = self.by_files[name]
        if self.studies[name].instances and (last_period := self._read_item_table(name)["last_period"]):
            return record._replace(digest=digest_of([record.digest, last_period]))
        return record

    def _read_item_table(self, name: str) -> Any:
        """The table's size and notes. A large one is slow to check, so its instances are cached."""
        from obsinv.research.studies import store
        from obsinv.research.studies.item_table import tried_table

        study, path = self.studies[name], self._item_table_path(name)
        about, today = store.metadata(path) if path.exists() else None, date.today().isoformat()
        is_old = (
            about and about["last_period"] and about["read_on"] != today and self.workflow.is_main_process
        )
        if not about or is_old:
            instances, items = tried_table(study, self.loaded.document)
            typical = instances.take(list(range(0, len(instances), 1 + len(instances) // 200))).to_pylist()
            about = {"size": chunks.size_of(study, len(instances), typical), "notes": items.notes}
            about["is_one_problem"] = items.options.is_one_problem
            about |= {"read_on": today, "last_period": items.past.periods[-1] if items.past else None}
            path.parent.mkdir(parents=True, exist_ok=True)
            store.write(path, [instances], {"obsinv": json.dumps(about)})
        return about

    def _report_section(self, study: Study) -> dict[str, Any]:
        return {
            "name": study.name,
            "about": kind_named(study.model).about,
            "setup": study.describe(),
            "tables": self.tables(study.name),
            "pivots": self.pivots(study.name),
            "has_figures": bool(self.figures(study.name)),
        }
