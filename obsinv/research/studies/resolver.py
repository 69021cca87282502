"""A study's block in a config becomes a `Study`: every combination of its sweep, with every range."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from obsinv.errors import InputError, unknown
from obsinv.files.yaml_document import Document
from obsinv.items import user_code
from obsinv.items.rows import ROLES, Row, overridden
from obsinv.models.checks import within_limit
from obsinv.models.parameters import PARAMETERS
from obsinv.research.studies.config_errors import named_file, placed
from obsinv.research.studies.config_values import read_value
from obsinv.research.studies.family_columns import Flat, check_families, flattened
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.schema import Config, StudyBlock, Variant, is_family_column
from obsinv.research.studies.study import MAX_INSTANCES, SHORTCUTS, Study

MAX_COMBINATIONS = 10**4
# What a factor of named variants cannot be called, since it would take a column's place.
RESERVED = re.compile(
    r"range|replicate|sample|item|instances|n|factor|level|(lifetime|demand)(_.*)?|(mean|max|total|min_max)_.*|.*_cost"
)


class Change(NamedTuple):
    """What a study itself, or one level of a factor, sets."""

    forms: dict[str, Flat]  # under "lifetime" and "demand"
    parameters: Row

    @property
    def subjects(self) -> list[str]:
        """The names that it sets. An alternative, such as holding_rate, counts as the one it replaces."""
        drops = [name for form in self.forms.values() for name in form.columns if name == "drops"]
        names = [*self.forms, *drops, *self.parameters]
        return [(name in PARAMETERS and PARAMETERS[name].instead_of) or name for name in names]


@dataclass
class Resolver:
    document: Document
    config: Config
    name: str
    block: StudyBlock

    def study(self) -> Study:
        block, kind = self.block, kind_named(self.block.model)
        sweep = {factor: levels for factor, levels in (block.sweep or {}).items() if levels}
        with self.at():
            for key, applies in (
                ("n", kind.has_n),
                ("policies", kind.has_policies),
                ("periods", block.model == "replay"),
            ):
                if key in block.model_fields_set and not applies:
                    raise InputError(f"a {block.model} study has no {key}", key)
            count = math.prod(map(len, sweep.values()))
            draws = len(block.ranges or ()) * block.samples * block.replicates
            within_limit(
                count * draws, MAX_INSTANCES, "instances in a study", "sweep" if sweep else "samples"
            )
            within_limit(count, MAX_COMBINATIONS, "combinations in a sweep", "sweep")
        factors = {factor: self.levels(factor, levels) for factor, levels in sweep.items()}
        self.check_apart(factors)
        study = Study(
            *(self.name, block.model, self.config.seed, block.samples, block.replicates),
            n=sorted(block.n) if kind.has_n else [],
            policies=self.policies() if kind.has_policies else [],
            factors={factor: [level for level, _ in levels] for factor, levels in factors.items()},
            named_factors=[factor for factor, levels in sweep.items() if isinstance(levels, dict)],
            instances=block.instances and self.found(block.instances, "instances"),
            settings=block.settings and self.found(block.settings, "settings"),
            periods=block.periods,
            sales=block.sales and self.found(block.sales, "sales"),
            needs=[self.found(path, "needs", at) for at, path in enumerate(block.needs)],
        )
        own = self.change(block)
        own = own._replace(
            parameters={name: value for name, value in own.parameters.items() if value is not None}
        )
        combinations = [
            self.combination(study, case, [own, *(change for _, change in levels)])
            for case, levels in enumerate(product(*factors.values()))
        ]
        return replace(study, **combinations[0], combinations=combinations if factors else [])

    def change(self, variant: Variant, *keys: str) -> Change:
        forms = {}
        for role in ROLES:
            if (block := getattr(variant, role)) is not None:

                def find(function: str, under: tuple[str, ...], role: str = role) -> str:
                    return self.function(function, *keys, role, *under)

                forms[role] = flattened(role, block, find)
        return Change(forms, variant.parameters.given())

    def levels(self, factor: str, levels: list[Any] | dict[str, Variant]) -> list[tuple[Any, Change]]:
        is_parameter = factor in PARAMETERS or is_family_column(factor)
        if isinstance(levels, dict):
            if (
                is_parameter
                or RESERVED.fullmatch(factor)
                or factor in (output.name for output in kind_named(self.block.model).outputs)
            ):
                cause = (
                    "its levels go in a list, such as [1, 2]"
                    if is_parameter
                    else "give this factor another name"
                )
                raise self.error(f"{factor} is a column of the results already; {cause}", "sweep", factor)
            return [(name, self.change(variant, "sweep", factor, name)) for name, variant in levels.items()]
        if not is_parameter:
            advice = "A factor of your own has variants by name, not a list"
            raise self.error(f"{unknown('parameter', factor, PARAMETERS)}. {advice}", "sweep", factor)
        values = []
        for at, level in enumerate(levels):
            try:
                value = read_value(factor, level)
            except InputError as error:
                raise self.error(str(error), "sweep", factor, at) from None
            if value in values:
                raise self.error(f"the level {level!r} is repeated", "sweep", factor, at)
            values.append(value)
        return [(value, Change({}, {factor: value})) for value in values]

    def check_apart(self, factors: dict[str, list[tuple[Any, Change]]]) -> None:
        """If two factors set one thing, the order of the config would decide."""
        setters: dict[str, str] = {}
        for factor, levels in factors.items():
            for name in (name for _, change in levels for name in change.subjects):
                if setters.setdefault(name, factor) != factor:
                    clash = f"the factors {setters[name]!r} and {factor!r} both set {name}"
                    raise self.error(clash, "sweep", factor)

    def combination(self, study: Study, case: int, changes: list[Change]) -> dict[str, Any]:
        """The study's own change comes first. A variant's lifetime or demand replaces the study's whole."""
        own, *swept = changes
        forms = {role: form for change in changes for role, form in change.forms.items()}
        parameters: Row = {}
        shared: Row = {}
        for role in (role for role in ROLES if role in forms):
            columns, points = forms[role]
            functions = shared.get("functions", {}) | points.get("functions", {})
            parameters |= columns
            shared |= points | ({"functions": functions} if functions else {})
        levels = {name: value for change in swept for name, value in change.parameters.items()}
        # A level of None stays, to clear the range's value too.
        parameters = overridden(parameters | own.parameters, levels) | levels

        with self.at(levels=study.levels(case)):
            check_families({name: value for name, value in parameters.items() if value is not None} | shared)
        if study.instances:
            return {"parameters": parameters, "shared": shared}
        ranges = {
            name: self.range(at, name, parameters, study, case)
            for at, name in enumerate(self.block.ranges or ())
        }
        return {"ranges": {name: ranges[name] for name in sorted(ranges, key=natural)}, "shared": shared}

    def range(self, at: int, name: str, parameters: Row, study: Study, case: int) -> Row:
        if name not in self.config.ranges:
            raise self.error(unknown("range", name, self.config.ranges), "ranges", at)
        own = {key: value for key, value in self.config.ranges[name].given().items() if value is not None}
        kind = kind_named(study.model)
        with self.at(name, study.levels(case)):
            # A range may serve several kinds of study, so a key that this one cannot use is dropped.
            # `stock` stays, to be refused: dropping it would answer another question.
            takes = kind.takes(overridden(own, parameters))
            for key in sorted(own):
                if key not in (*takes, "stock") and (key in PARAMETERS or key.partition("_")[0] not in takes):
                    self.document.notes.append(
                        f"the study {self.name} does not use {key} of the range {name!r}"
                    )
                    del own[key]
                elif parameters.get(key) not in (None, own[key]):
                    self.note_inherited(key, name)
            return kind.complete(overridden(own, parameters), study.n)

    def note_inherited(self, key: str, range_name: str) -> None:
        """A study's parameter beats a range's, which is a surprise if it comes from an earlier config."""
        sources, paths = self.document.sources, self.document.paths
        winner, loser = (
            sources.get(("studies", self.name, "parameters", key)),
            sources["ranges", range_name, key],
        )
        if winner and paths.index(winner[0]) < paths.index(loser[0]):
            self.document.notes.append(
                f"the study {self.name} takes {key}: {self.block.parameters.given()[key]} from "
                f"{winner[0].name}, over that of the range {range_name!r}; `{key}: null` under its "
                "parameters clears it"
            )

    def policies(self) -> list[str]:
        found: dict[str, str] = {}
        taken = {
            column.removesuffix("_cost")
            for column in (*PARAMETERS, "optimal_cost", "approx_cost")
            if "_cost" in column
        }
        for at, policy in enumerate(self.block.policies):
            name = user_code.name_of(policy)
            if policy not in SHORTCUTS and not user_code.is_function(policy):
                raise self.error(
                    f"{unknown('policy', policy, SHORTCUTS)}, or FILE.py:FUNCTION", "policies", at
                )
            if name in found or name in taken:
                raise self.error(
                    f"the column {name}_cost is taken; give this function another name", "policies", at
                )
            found[name] = policy if policy in SHORTCUTS else self.function(policy, "policies", at)
        return list(found.values())

    def function(self, written: str, *keys: str | int) -> str:
        return f"{self.found(user_code.file_of(written), *keys)}:{user_code.name_of(written)}"

    def found(self, written: str, *keys: str | int) -> str:
        return named_file(self.document, ("studies", self.name, *keys), written)

    def error(self, message: str, *keys: str | int) -> InputError:
        return InputError(f"{self.document.place(('studies', self.name, *keys))}: {message}")

    @contextmanager
    def at(self, range_name: str | None = None, levels: dict[str, Any] | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise placed(self.document, self.name, range_name, levels or {}, error) from None


def natural(name: str) -> tuple[list[Any], str]:
    """A sort key under which I2 comes before I10."""
    return [(len(part), part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", name))], name
