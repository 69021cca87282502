"""From config files to checked studies. Each fault is given with its place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from obsinv.errors import InputError, gathered, nearest, unknown
from obsinv.files.yaml_document import Document
from obsinv.models.checks import show
from obsinv.research.studies import published
from obsinv.research.studies.config_errors import named_file
from obsinv.research.studies.pivots import pivot_faults
from obsinv.research.studies.resolver import Resolver, natural
from obsinv.research.studies.schema import Config, Pivot
from obsinv.research.studies.study import Study

PLAIN_WORDS = {
    "list_type": "this must be a list, such as [a, b]",
    "dict_type": "this must be keys with values",
    "string_type": "this must be text",
    "int_type": "this must be a whole number",
    "too_short": "this cannot be empty",
}


@dataclass(frozen=True)
class Loaded:
    """The studies to run. What cannot change a number is kept apart, so that an edit to it solves nothing."""

    studies: dict[str, Study]
    chunk_sizes: dict[str, int | None]
    tables: dict[str, dict[str, Pivot]]  # by study, and then by name
    style: str | None  # the path of a Matplotlib style file
    document: Document


def load(
    files: Sequence[Path],
    overrides: Mapping[str, Any] | None = None,
    source: str = "--config",
    *,
    foreign_keys: bool = False,
) -> Loaded:
    """Merge the files in order, and then the overrides, which came from `source`.

    With `foreign_keys`, the overrides are an outer workflow's config, whose own top-level keys are ignored.
    """
    document = Document(name_lists=("run", "ranges", "policies"))
    for path in files:
        document.read(path, "a config must be keys with values, such as `studies:`")
    overrides = dict(overrides or {})
    for key in [key for key in overrides if foreign_keys and key not in Config.model_fields]:
        del overrides[key]
        if meant := nearest(str(key), Config.model_fields, cutoff=0.75):
            document.notes.append(f"{source}: obsinv ignores the key {key!r}. Its own is {meant!r}")
    document.override(overrides, source)
    config = _validate(document)

    problems: list[str] = []
    studies, tables, style = {}, {}, None
    for name, block in sorted(config.studies.items()):
        if config.run and name not in config.run and name in published.EXAMPLES:
            continue  # the paper's ranges may have been changed to suit another model
        try:
            studies[name] = Resolver(document, config, name, block).study()
        except InputError as error:
            problems.append(str(error))
            continue
        tables[name] = {table: pivot for table, pivot in block.tables.items() if pivot}
        for keys, fault in pivot_faults(studies[name], tables[name]):
            problems.append(f"{document.place(('studies', name, 'tables', *keys))}: {fault}")
    try:
        style = None if config.style is None else named_file(document, ("style",), config.style)
    except InputError as error:
        problems.append(str(error))
    for at, name in enumerate(config.run or ()):
        if name not in config.studies:
            problems.append(f"{document.place(('run', at))}: {unknown('study', name, config.studies)}")
    if problems:
        raise gathered(problems)
    run = sorted(config.run or studies, key=natural)
    return Loaded(
        {name: studies[name] for name in run},
        {name: config.studies[name].chunk_size for name in run},
        {name: tables[name] for name in run},
        style,
        document,
    )


def _validate(document: Document) -> Config:
    try:
        return Config.model_validate(document.content)
    except ValidationError as failure:
        raise gathered([_explain(document, error) for error in failure.errors()]) from None


def _explain(document: Document, error: Mapping[str, Any]) -> str:
    keys = tuple(key for key in error["loc"] if key != "[key]")
    cause = error.get("ctx", {}).get("error")
    if error["type"] == "missing":
        return f"{document.place(keys[:-1])}: {keys[-1]} is missing"
    if not isinstance(cause, InputError):
        words = PLAIN_WORDS.get(error["type"], error["msg"])
        return f"{document.place(keys)}: {words}; got {show(error['input'])}"
    inner = (*keys, cause.argument)
    return f"{document.place(inner if inner in document.sources else keys)}: {cause}"
