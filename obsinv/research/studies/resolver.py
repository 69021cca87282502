"""A study's block in a config becomes a `Study`: every combination of its sweep, with every range."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from obsinv.errors import InputError, unknown
from obsinv.files.yaml_document import Document
from obsinv.items import user_code
from obsinv.items.rows import ROLES, Row, is_column, overridden, takes_of
from obsinv.models.checks import within_limit
from obsinv.models.parameters import PARAMETERS
from obsinv.research.studies.config_errors import named_file, placed
from obsinv.research.studies.config_values import read_value
from obsinv.research.studies.draws import is_percentage
from obsinv.research.studies.family_columns import Flat, check_families, flattened
from obsinv.research.studies.kinds import kind_named, result_columns, summary_measures
from obsinv.research.studies.schema import (
    Config,
    PolicyBlock,
    StudyBlock,
    Variant,
    is_family_column,
    misjudgement,
)
from obsinv.research.studies.study import BUILT_IN, MAX_INSTANCES, Belief, Study

MAX_COMBINATIONS = 10**4
# The keys of a study that only some values of `model` take.
ONLY_FOR = {
    "n": ("continuous", "poisson"),
    "policies": ("continuous", "periodic"),
    "measures": ("continuous", "periodic", "poisson"),
    "periods": ("replay",),
}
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
        """List what is set. An alternative, such as holding_rate, counts as what it replaces."""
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
            for key, models in ONLY_FOR.items():
                if key in block.model_fields_set and block.model not in models:
                    raise InputError(f"a {block.model} study has no {key}; use {' or '.join(models)}", key)
            count = math.prod(map(len, sweep.values()))
            draws = len(block.ranges or ()) * block.samples * block.replicates
            within_limit(
                count * draws, MAX_INSTANCES, "instances in a study", "sweep" if sweep else "samples"
            )
            within_limit(count, MAX_COMBINATIONS, "combinations in a sweep", "sweep")
        policies, beliefs, calls = self.policies()
        varied = [factor for factor, levels in sweep.items() if "." in factor and isinstance(levels, list)]
        factors = {
            factor: self.policy_levels(factor, levels, beliefs, calls)
            if factor in varied
            else self.levels(factor, levels)
            for factor, levels in sweep.items()
        }
        self.check_apart(factors)
        study = Study(
            *(self.name, block.model, self.config.seed, block.samples, block.replicates),
            n=sorted(block.n) if kind.has_n else [],
            policies=policies,
            beliefs=beliefs,
            calls=calls,
            factors={factor: [level for level, _ in levels] for factor, levels in factors.items()},
            named_factors=[factor for factor, levels in sweep.items() if isinstance(levels, dict)],
            policy_factors=varied,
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
        study = replace(study, **combinations[0], combinations=combinations if factors else [])
        return replace(study, measures=self.measures(study))

    def change(self, variant: Variant, *keys: str | int) -> Change:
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
        values = self.values(factor, levels, partial(read_value, factor))
        labels = [
            level if is_percentage(value) else value for level, value in zip(levels, values, strict=True)
        ]
        return [(label, Change({}, {factor: value})) for label, value in zip(labels, values, strict=True)]

    def policy_levels(
        self, factor: str, levels: Any, beliefs: dict[str, Belief], calls: dict[str, Any]
    ) -> list[tuple[Any, Change]]:
        """Read the levels of NAME.KEY, which change no instance. The dry run finds out if KEY is known."""
        name, _, key = factor.partition(".")
        if name in beliefs:
            self.check_not_assumed(key, beliefs[name], "sweep", factor)
        elif name not in calls:
            cause = unknown("policy with times or params", name, [*beliefs, *calls])
            raise self.error(f"{cause}. A factor with a dot is POLICY.KEY", "sweep", factor)
        values = self.values(factor, levels, misjudgement if name in beliefs else lambda level: level)
        return [(value, Change({}, {})) for value in values]

    def values(self, factor: str, levels: list[Any], read: Callable[[Any], Any]) -> list[Any]:
        values = []
        for at, level in enumerate(levels):
            try:
                value = read(level)
            except InputError as error:
                raise self.error(str(error), "sweep", factor, at) from None
            if value in values:
                raise self.error(f"the level {level!r} is repeated", "sweep", factor, at)
            values.append(value)
        return values

    def check_apart(self, factors: dict[str, list[tuple[Any, Change]]]) -> None:
        """Refuse two factors that set one thing, since the order of the config would decide."""
        setters: dict[str, str] = {}
        for factor, levels in factors.items():
            for name in (name for _, change in levels for name in change.subjects):
                if setters.setdefault(name, factor) != factor:
                    clash = f"the factors {setters[name]!r} and {factor!r} both set {name}"
                    raise self.error(clash, "sweep", factor)

    def combination(self, study: Study, case: int, changes: list[Change]) -> dict[str, Any]:
        """Apply the study's own change, and then each level's, whose lifetime or demand replaces it whole."""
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
        common = {"shared": shared} | _policies_at(study, case, forms.get("lifetime"))
        if study.instances:
            return {"parameters": parameters} | common
        ranges = {
            name: self.range(at, name, parameters, study, case)
            for at, name in enumerate(self.block.ranges or ())
        }
        return {"ranges": {name: ranges[name] for name in sorted(ranges, key=natural)}} | common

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
        """Note a study's parameter that comes from an earlier config, and so overrides a range's unawares."""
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

    def policies(self) -> tuple[list[str], dict[str, Belief], dict[str, tuple[str, Row]]]:
        """Read the study's `policies`, `beliefs` and `calls`, before a sweep varies them."""
        names, beliefs, calls = [], {}, {}
        for at, entry in enumerate(self.block.policies if self.block.model in ONLY_FOR["policies"] else ()):
            keys, name = ("policies", at), entry
            if isinstance(entry, PolicyBlock):
                name = entry.name or user_code.name_of(entry.function or "")
                if entry.function is None:
                    beliefs[name] = self.belief(entry, *keys)
                else:
                    calls[name] = self.function(entry.function, *keys, "function"), entry.params
            elif user_code.is_function(entry):
                calls[name := user_code.name_of(entry)] = self.function(entry, *keys), {}
            elif entry not in BUILT_IN:
                raise self.error(f"{unknown('policy', entry, BUILT_IN)}, or FILE.py:FUNCTION", *keys)
            is_taken = f"{name}_cost" in (*PARAMETERS, "optimal_cost", "approx_cost")
            if is_taken or name in names or (name in BUILT_IN and name != entry):
                raise self.error(f"the column {name}_cost is taken; give this policy another name", *keys)
            names.append(name)
        return names, beliefs, calls

    def belief(self, policy: PolicyBlock, *keys: str | int) -> Belief:
        assumed, takes = policy.assume or Variant(), takes_of(self.block.model)
        forms, parameters = self.change(assumed, *keys, "assume")
        if "demand" in forms and "demand" not in takes:
            cause = "steady demand has no distribution; assume a demand_rate under parameters"
            raise self.error(cause, *keys, "assume", "demand")
        if "stock" in parameters:
            raise self.error("a policy sees the true stock", *keys, "assume", "parameters", "stock")
        for role, (columns, _) in forms.items():
            if (
                columns[role] == "uniform"
                and not isinstance(block := getattr(assumed, role), str)
                and not block.params
            ):
                del columns[f"{role}_scale"]  # It was filled in, and the true one is to take its place.
        if "lifetime" in forms and "unit" not in getattr(assumed.lifetime, "model_fields_set", ()):
            forms["lifetime"].shared.pop("unit", None)  # It too was filled in.
        belief = Belief(forms=dict(forms), parameters=parameters, times=policy.times)
        for name in policy.times:
            self.check_not_assumed(name, belief, *keys, "times", name)
        return belief

    def check_not_assumed(self, name: str, belief: Belief, *keys: str | int) -> None:
        if name in belief["parameters"] or any(name in columns for columns, _ in belief["forms"].values()):
            raise self.error(f"{name} is under assume too, and times would multiply it; give it once", *keys)

    def measures(self, study: Study) -> list[str]:
        taken = [*study.factors, *result_columns(study), "replicate", "sample"]
        taken += [
            name for case in study.cases for row in (case.parameters, *case.ranges.values()) for name in row
        ]
        means = [name + end for name in summary_measures(study) for end in ("", "_low", "_high")]
        found = []
        for at, written in enumerate(self.block.measures):
            found.append(self.function(written, "measures", at))
            if (name := user_code.name_of(written)) in taken or is_column(name) or f"mean_{name}" in means:
                raise self.error(
                    f"the results have {name} already; give this function another name", "measures", at
                )
            taken.append(name)
        return found

    def function(self, written: str, *keys: str | int) -> str:
        if not user_code.is_function(written):
            raise self.error(f"this must be written FILE.py:FUNCTION; got {written!r}", *keys)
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


def _policies_at(study: Study, case: int, life: Flat | None) -> dict[str, Any]:
    """The `beliefs` and `calls` of one combination, whose true lifetime is `life`."""
    beliefs, calls = deepcopy((study.beliefs, study.calls))
    for factor in study.policy_factors:
        name, _, key = factor.partition(".")
        (beliefs[name]["times"] if name in beliefs else calls[name][1])[key] = study.levels(case)[factor]
    for belief in beliefs.values():
        # An assumed lifetime replaces the true one whole, with the drops that are written as part of it.
        assumed = belief["forms"].get("lifetime")
        if assumed and life and "drops" in life.columns and "drops" not in assumed[0]:
            belief["parameters"].setdefault("drops", None)
    return {"beliefs": beliefs, "calls": calls}


def natural(name: str) -> tuple[list[Any], str]:
    """A sort key under which I2 comes before I10."""
    return [(len(part), part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", name))], name
