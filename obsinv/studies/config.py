"""From config files to checked studies. Each fault is given with its place."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from obsinv.errors import InputError, gathered, unknown
from obsinv.files.document import Document, Keys
from obsinv.models.checks import show, within_limit
from obsinv.models.distributions.families import check_names, from_family
from obsinv.studies import published
from obsinv.studies.kinds import kind_named
from obsinv.studies.schema import Config, Family, LifetimeBlock, StudyBlock
from obsinv.studies.study import Row, Study, ends

MAX_INSTANCES = 10**8
PLAIN_WORDS = {
    "list_type": "this must be a list, such as [a, b]",
    "dict_type": "this must be keys with values",
    "string_type": "this must be text",
    "int_type": "this must be a whole number",
    "too_short": "this cannot be empty",
}


@dataclass(frozen=True)
class Settings:
    """The studies to run."""

    studies: dict[str, Study]
    chunk_sizes: dict[str, int | None]
    document: Document


def load(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Settings:
    """Merge the files in order, and then the overrides."""
    document = Document(name_lists=("run", "ranges"))
    for path in files:
        document.read(path)
    document.override(dict(overrides or {}))
    config = _validate(document)

    problems: list[str] = []
    studies = {}
    for name, block in sorted(config.studies.items()):
        if config.run and name not in config.run and name in published.EXAMPLES:
            continue  # the paper's ranges may have been changed to suit another model
        try:
            studies[name] = _Resolver(document, config, name, block).study()
        except InputError as error:
            problems.append(str(error))
    for at, name in enumerate(config.run or ()):
        if name not in config.studies:
            problems.append(f"{document.place(('run', at))}: {unknown('study', name, config.studies)}")
    if problems:
        raise gathered(problems)
    run = sorted(config.run or studies, key=_natural)
    return Settings(
        {name: studies[name] for name in run},
        {name: config.studies[name].chunk_size for name in run},
        document,
    )


def shortened(path: Path) -> Path:
    """The path as the user would write it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _natural(name: str) -> tuple[list[Any], str]:
    """A sort key under which I2 comes before I10."""
    return [(len(part), part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", name))], name


def _validate(document: Document) -> Config:
    try:
        return Config.model_validate(document.content)
    except ValidationError as failure:
        raise gathered([_explain(document, error) for error in failure.errors()]) from None


def _explain(document: Document, error: Mapping[str, Any]) -> str:
    keys = tuple(key for key in error["loc"] if key != "[key]")
    cause = error.get("ctx", {}).get("error")
    if not isinstance(cause, InputError):
        words = PLAIN_WORDS.get(error["type"], error["msg"])
        return f"{document.place(keys)}: {words}; got {show(error['input'])}"
    inner = (*keys, cause._argument)
    return f"{document.place(inner if inner in document.sources else keys)}: {cause}"


@dataclass
class _Resolver:
    document: Document
    config: Config
    name: str
    block: StudyBlock

    def study(self) -> Study:
        block, kind = self.block, kind_named(self.block.model)
        with self.at():
            if "n" in block.model_fields_set and not kind.has_n:
                raise InputError(f"a {block.model} study has no n", "n")
            count = len(block.ranges or ()) * block.samples * block.replicates
            within_limit(count, MAX_INSTANCES, "instances in a study", "samples")
            parameters, shared = self.flattened()
        n = sorted(block.n) if kind.has_n else []
        study = Study(
            self.name, block.model, self.config.seed, block.samples, block.replicates, n, shared=shared
        )
        if block.instances is not None:
            return replace(study, instances=self.table_path(block.instances), parameters=parameters)
        ranges = {name: self.range(at, name, parameters, n) for at, name in enumerate(block.ranges or ())}
        return replace(study, ranges={name: ranges[name] for name in sorted(ranges, key=_natural)})

    def flattened(self) -> tuple[Row, Row]:
        """The study's parameters as columns, and what no column shows."""
        parameters, shared = _given(self.block.parameters), {}
        for role, points in (("lifetime", "survival"), ("demand", "pmf")):
            form = getattr(self.block, role)
            if isinstance(form, str):
                parameters[role] = form
            elif form is not None and form.family is None:
                parameters[role], shared[points] = points, getattr(form, points)
            elif form is not None:
                parameters |= _family_columns(role, form)
            if isinstance(form, LifetimeBlock):
                shared |= {"truncate": form.truncate, "unit": form.unit}
        return parameters, shared

    def range(self, at: int, name: str, parameters: Row, n: list[int]) -> Row:
        if name not in self.config.ranges:
            place = self.document.place(("studies", self.name, "ranges", at))
            raise InputError(f"{place}: {unknown('range', name, self.config.ranges)}")
        kind, own = kind_named(self.block.model), _given(self.config.ranges[name])
        with self.at(name):
            # A range may serve studies of several kinds. A stock would change the question, though.
            takes, _ = kind.takes(own | parameters)
            for unused in sorted(own.keys() - takes.keys() - {"stock"}):
                self.document.notes.append(
                    f"the study {self.name} does not use {unused} of the range {name!r}"
                )
                del own[unused]
            return kind.complete(own | parameters, n)

    def table_path(self, written: str) -> str:
        """Beside the config that names it, or else in the working folder."""
        keys = ("studies", self.name, "instances")
        beside = self.document.sources[keys][0].parent / Path(written).expanduser()
        path = (beside if beside.exists() else Path(written)).resolve()
        if not path.is_file():
            raise InputError(
                f"{self.document.place(keys)}: there is no {written!r} beside the config or in this folder"
            )
        return str(shortened(path))

    @contextmanager
    def at(self, range_name: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise placed(self.document, self.name, range_name, error) from None


def placed(document: Document, name: str, range_name: str | None, error: InputError) -> InputError:
    """The error with the place where its argument was written."""
    study: Keys = ("studies", name)
    argument = error._argument
    role, _, parameter = argument.partition("_")
    candidates: list[Keys] = [
        (*study, "parameters", argument),
        ("ranges", range_name or "", argument),
        (*study, role, "params", parameter),
        (*study, argument),
    ]
    keys = next((keys for keys in candidates if keys in document.sources), study)
    scope = f" (in the study {name}, range {range_name!r})" if range_name is not None else ""
    return InputError(f"{document.place(keys)}: {error}{scope}")


def _given(block: Any) -> Row:
    return {name: getattr(block, name) for name in sorted(block.model_fields_set)}


def _family_columns(role: str, form: Family) -> Row:
    family = str(form.family)
    # Without a parameter, SciPy's uniform would pass for the paper's.
    params = dict(sorted(form.params.items())) or ({"scale": 1} if family == "uniform" else {})
    _check_ends(role, family, params)
    return {role: family} | {f"{role}_{name}": value for name, value in params.items()}


def _check_ends(role: str, family: str, params: Row) -> None:
    """An end of an interval is wrong if no end of the other parameters can make it right."""
    check_names(role, family, params)
    extremes = [sorted({min(ends(value)), max(ends(value))}) for value in params.values()]
    corners = product(*extremes)
    faults = {corner: _fault(role, family, dict(zip(params, corner, strict=True))) for corner in corners}
    for at, choices in enumerate(extremes):
        for end in choices:
            found = [fault for corner, fault in faults.items() if corner[at] == end]
            if found[0] and all(found):
                raise found[0]


def _fault(role: str, family: str, parameters: Row) -> InputError | None:
    try:
        from_family(role, family, parameters)
    except InputError as error:
        return error
    return None
