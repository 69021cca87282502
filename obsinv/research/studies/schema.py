"""The shape of a config. `python -m obsinv.research.studies.schema` prints it as a JSON schema."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    create_model,
    model_validator,
)

from obsinv.errors import InputError, nearest, unknown
from obsinv.files.yaml_document import scalar
from obsinv.items.values import number
from obsinv.models.checks import (
    COUNT,
    NATURAL,
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    Domain,
    flag,
    probabilities,
    show,
)
from obsinv.models.distributions.custom_families import SurvivalPoints
from obsinv.models.parameters import PARAMETERS
from obsinv.research.studies.config_values import number_schema, read_value, value_schema
from obsinv.research.studies.kinds import ModelName
from obsinv.research.studies.study import SHORTCUTS

_ALIKE = "|".join(name for name in PARAMETERS if name.startswith("demand_"))
FAMILY_COLUMN = rf"^(?!({_ALIKE})$)(lifetime|demand)_.+$"


def is_family_column(key: str) -> bool:
    """Whether the key is one such as demand_mean or lifetime_sd, and not a misspelt parameter."""
    return bool(re.match(FAMILY_COLUMN, key)) and not nearest(key, PARAMETERS, cutoff=0.9)


def _value_type(name: str) -> Any:
    return Annotated[Any, PlainValidator(partial(read_value, name)), WithJsonSchema(value_schema(name))]


def _chance(given: Any) -> Any:
    """Read a value in which every number must lie between 0 and 1."""

    def shares(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: shares(entries) for key, entries in part.items()}
        return list(map(shares, part)) if isinstance(part, list) else number(SHARE, "this", part, share=True)

    return None if given is None else read_value("this", shares(given))


def _one_of(what: str, choices: Any) -> BeforeValidator:
    def check(given: Any) -> Any:
        if given not in get_args(choices):
            raise InputError(unknown(what, given, get_args(choices)))
        return given

    return BeforeValidator(check)


def _distinct(entries: list[Any]) -> list[Any]:
    for at, entry in enumerate(entries):
        if entry in entries[:at]:
            raise InputError(f"{entry!r} is repeated")
    return entries


def _points(domain: Domain, check: Callable[[dict[float, float]], object]) -> AfterValidator:
    def read(points: dict[str, float]) -> list[tuple[float, float]]:
        keys = _distinct([number(domain, "each key", scalar(key)) for key in points])
        check(dict(zip(keys, points.values(), strict=True)))
        return sorted(zip(keys, points.values(), strict=True))

    return AfterValidator(read)


def _name(pattern: str, rule: str) -> Any:
    """Make the type of a name that must match the pattern, which the `rule` puts in words."""

    def check(name: str) -> str:
        if not re.fullmatch(pattern, name):
            raise InputError(f"{rule}; got {name!r}")
        return name

    return Annotated[str, AfterValidator(check)]


StudyName: Any = _name(
    r"(?!(?i:paper)$)[\w-]{1,100}", "a study's name is a folder's: letters, digits, _ and -, and not 'paper'"
)
TableName: Any = _name(r"\w[\w-]{0,59}", "a table's name is a file's: up to 60 letters, digits, _ and -")
ColumnName: Any = _name(
    r"\w[\w -]{0,99}", "this name goes into columns' names: letters, digits, _, - and spaces"
)
Count = Annotated[int, PlainValidator(partial(number, COUNT, "this")), WithJsonSchema(number_schema(COUNT))]
Life = Annotated[
    float, PlainValidator(partial(number, POSITIVE, "a life")), WithJsonSchema(number_schema(POSITIVE))
]
Share = Annotated[
    float,
    PlainValidator(partial(number, SHARE, "this", share=True)),
    WithJsonSchema(number_schema(SHARE, True)),
]
Chance = Annotated[Any, PlainValidator(_chance), WithJsonSchema(value_schema("holding_rate"))]
Flag = Annotated[
    bool, BeforeValidator(lambda given: flag("this", given == "yes" if given in ("yes", "no") else given))
]
Names = Annotated[list[str], Field(min_length=1), AfterValidator(_distinct)]
Files = Annotated[list[str], AfterValidator(_distinct)]
SummaryKeys = Annotated[
    list[str],
    BeforeValidator(
        lambda given: [given] if isinstance(given, str) else given, json_schema_input_type=list[str] | str
    ),
    AfterValidator(_distinct),
]
FamilyValue: Any = _value_type("this")
Drops: Any = _value_type("drops")
PaperLifetime = Literal["deterministic", "uniform"]
Unit = Literal["time", "horizon"]


class Block(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise InputError(
                f"this must be keys with values, among {', '.join(cls.model_fields)}; got {show(given)}"
            )
        if strangers := [key for key in given if not cls._is_known(key)]:
            raise InputError("; also ".join(map(cls._what_is_wrong, strangers)), strangers[0])
        return given

    @classmethod
    def _what_is_wrong(cls, key: str) -> str:
        if "parameters" in cls.model_fields and (key in PARAMETERS or is_family_column(key)):
            return f"unknown key {key!r}. It goes under parameters"
        return unknown("key", key, cls.model_fields)

    @classmethod
    def _is_known(cls, key: str) -> bool:
        return key in cls.model_fields

    def _one_given(self, *keys: str) -> Self:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise InputError(f"give either {' or '.join(keys)}")
        return self


class _Values(Block):
    """Parameters, and the parameters of a family by their columns' names."""

    model_config = ConfigDict(
        extra="allow",
        json_schema_extra={
            "patternProperties": {FAMILY_COLUMN: value_schema("this")},
            "additionalProperties": False,
        },
    )
    __pydantic_extra__: dict[str, FamilyValue]

    @classmethod
    def _is_known(cls, key: str) -> bool:
        return key in cls.model_fields or is_family_column(key)

    def given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in sorted(self.model_fields_set)}


_parameters: dict[str, Any] = {
    name: (_value_type(name), Field(None, description=record.meaning)) for name, record in PARAMETERS.items()
}
Parameters: Any = create_model("Parameters", __base__=_Values, **_parameters)


class Family(Block):
    family: str | None = Field(
        None, description="An everyday family by mean and sd, a name in scipy.stats, or FILE.py:FUNCTION."
    )
    params: dict[str, FamilyValue] = {}


class LifetimeForm(Family):
    survival: Annotated[dict[str, Share], _points(NON_NEGATIVE, SurvivalPoints.of)] | None = Field(
        None, description="The share alive at each time."
    )
    observed: Annotated[list[Life], Field(min_length=1), AfterValidator(sorted)] | None = Field(
        None, description="Lives, each of which is equally likely."
    )

    @model_validator(mode="after")
    def _params_have_a_family(self) -> Self:
        if self.params and self.family is None:
            raise InputError("params go with a family", "params")
        return self


class LifetimePart(LifetimeForm):
    weight: FamilyValue = Field(1, description="The weights are scaled to sum to 1.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        return self._one_given("family", "survival", "observed")


class LifetimeBlock(LifetimeForm):
    mixture: Annotated[dict[ColumnName, LifetimePart], Field(min_length=1)] | None = Field(
        None, description="Lives by name, of which an item has one, by chance."
    )
    drops: Drops = Field(None, description=PARAMETERS["drops"].meaning)
    truncate: Flag = Field(False, description="Condition on an end by the horizon.")
    unit: Annotated[Unit, _one_of("unit", Unit)] = Field(
        "time", description="What the times of the distribution and of the drops are in."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.drops and not (self.family or self.survival or self.observed or self.mixture):
            return self
        if self.drops and self.family == "uniform" and not self.params and self.unit == "time":
            raise InputError(
                "this is SciPy's uniform, on [0, 1]. For the paper's, add `unit: horizon`", "family"
            )
        return self._one_given("family", "survival", "observed", "mixture")


class DemandForm(Family):
    pmf: (
        Annotated[dict[str, Share], _points(NATURAL, lambda pmf: probabilities("pmf", list(pmf.values())))]
        | None
    ) = Field(None, description="The probability of each number of units.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [self.family or self.params, self.pmf, getattr(self, "states", None)]
        if sum(map(bool, forms)) != 1:
            raise InputError("give either family or pmf, or params with a mean and no family, or states")
        return self


class DemandBlock(DemandForm):
    states: Annotated[dict[ColumnName, DemandForm], Field(min_length=1)] | None = Field(
        None, description="Demands by name, that the item moves between."
    )
    transitions: dict[str, dict[str, Chance]] = Field(
        {}, description="From each state, the chance of moving to others. What is left is that of staying."
    )
    start: Annotated[
        Any,
        PlainValidator(
            lambda given: given if isinstance(given, dict) else {str(given): 1},
            json_schema_input_type=str | dict[str, Share],
        ),
    ] = Field(None, description="The first state, or the probability of each. By default, the first listed.")

    @model_validator(mode="after")
    def _states_are_known(self) -> Self:
        moved = [name for source, row in self.transitions.items() for name in (source, *row)]
        for key, names in (("transitions", moved), ("start", self.start or ())):
            if strangers := [name for name in names if name not in (self.states or ())]:
                raise InputError(unknown("state", strangers[0], self.states or ()), key)
        if self.start:
            self.start = {
                name: number(SHARE, "start", share, share=True) for name, share in self.start.items()
            }
            probabilities("start", list(self.start.values()))
        return self


def _lifetime(given: Any) -> Any:
    if given is None:
        return None
    if isinstance(given, str) and given not in get_args(PaperLifetime):
        cause = unknown("lifetime", given, get_args(PaperLifetime))
        raise InputError(f"{cause}, {{family: NAME, params}}, {{survival}}, {{observed}} or {{mixture}}")
    return given if isinstance(given, str) else LifetimeBlock.model_validate(given)


class Variant(Block):
    lifetime: Annotated[
        Any, PlainValidator(_lifetime, json_schema_input_type=PaperLifetime | LifetimeBlock)
    ] = None
    demand: DemandBlock | None = None
    parameters: Parameters = Field(
        default_factory=Parameters, description="Overrides or adds to every range."
    )


def _factor(given: Any) -> Any:
    """Read a sweep's factor. A parameter's levels are checked later, when its name is at hand."""
    if not isinstance(given, list | dict | None) or given in ([], {}):
        raise InputError(
            f"a factor is a list of a parameter's levels, or variants by name; got {show(given)}"
        )
    if isinstance(given, dict):
        return VARIANTS.validate_python({name: variant or {} for name, variant in given.items()})
    return given


VARIANTS = TypeAdapter(dict[str, Variant])
Factor = Annotated[
    Any, PlainValidator(_factor, json_schema_input_type=list[Any] | dict[str, Variant | None] | None)
]


def misjudgement(given: Any) -> float:
    return number(NON_NEGATIVE, "a factor of times", given, share=True)


Times = Annotated[float, PlainValidator(misjudgement), WithJsonSchema(number_schema(NON_NEGATIVE, True))]


class PolicyBlock(Block):
    """A policy that is optimal under a belief, or a function of yours with its parameters."""

    name: ColumnName | None = Field(
        None, description="Its cost is the column NAME_cost. By default, the function's name."
    )
    assume: Variant | None = Field(
        None, description="The lifetime, demand or parameters that it believes in."
    )
    times: dict[str, Times] = Field({}, description="It believes each of these columns times the factor.")
    function: str | None = Field(None, description="FILE.py:FUNCTION, which is called with the model.")
    params: dict[str, Any] = Field({}, description="The function's keywords.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.params and not self.function:
            raise InputError("params go with a function; a belief's parameters go under assume", "params")
        if (self.function is None) == (self.assume is None and not self.times):
            raise InputError("give either a function, or a belief under assume or times")
        if not (self.name or self.function):
            raise InputError("a belief needs a name")
        return self


PolicyEntry = Annotated[
    Any,
    PlainValidator(
        lambda given: given if isinstance(given, str) else PolicyBlock.model_validate(given),
        json_schema_input_type=str | PolicyBlock,
    ),
]


class Pivot(Block):
    """A table of one column of the summary."""

    rows: Annotated[SummaryKeys, Field(min_length=1)] = Field(description="Among range, n and the factors.")
    columns: SummaryKeys = Field([], description="Each of their levels is a heading.")
    value: str = Field(description="A column of the summary, such as mean_deviation.")


class StudyBlock(Variant):
    model: Annotated[ModelName, _one_of("model", ModelName)] = "continuous"
    ranges: Names | None = Field(None, description="The ranges to draw instances from.")
    instances: str | None = Field(None, description="An item table, in place of ranges.")
    settings: str | None = Field(None, description="The item table's settings file.")
    sales: str | None = Field(None, description="The item table's sales.")
    periods: Count | None = Field(None, description="The periods to replay. By default a third, at most 24.")
    sweep: dict[str, Factor] | None = Field(
        None, description="Factors, every combination of whose levels is solved on the same draws."
    )
    policies: list[PolicyEntry] = Field(
        list(SHORTCUTS),
        description="What is costed against the optimum: ignore, surcharge, clairvoyant, FILE.py:FUNCTION, "
        "or a policy with keys.",
    )
    measures: Files = Field(
        [], description="FILE.py:FUNCTION, which makes a number of the model and its optimal plan or policy."
    )
    needs: Files = Field([], description="Files that your code reads. An edit to one redoes the study.")
    tables: dict[TableName, Pivot | None] = Field(
        {}, description="Pivots of the summary, by the names of their files."
    )
    samples: Count = Field(20, description="Instances in each range and replicate.")
    replicates: Count = Field(1, description="Repeats of the whole experiment on new draws.")
    n: Annotated[list[Count], Field(min_length=1, max_length=100), AfterValidator(_distinct)] = Field(
        [1, 2, 5, 10], description="The scheme's periods to a unit of time."
    )
    chunk_size: Count | None = Field(None, description="Instances in one job. By default, set by their work.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.instances and (keys := sorted({"samples", "replicates"} & self.model_fields_set)):
            raise InputError(
                f"{keys[0]} does not apply to an item table, whose rows are the instances", keys[0]
            )
        if self.model == "replay" and not self.instances:
            raise InputError("a replay needs an item table with its sales, under instances", "model")
        if not self.instances and (self.settings or self.sales):
            key = "settings" if self.settings else "sales"
            raise InputError(f"{key} goes with an item table, under instances", key)
        return self._one_given("ranges", "instances")


class Config(Block):
    """The configuration of an obsinv run."""

    seed: int = Field(0, ge=0)
    run: Names | None = Field(None, description="The studies to run. By default, all.")
    style: str | None = Field(None, description="A Matplotlib style file for all figures.")
    ranges: dict[str, Parameters] = {}
    studies: dict[StudyName, StudyBlock] = {}


def json_schema() -> str:
    return json.dumps(Config.model_json_schema(), separators=(",", ": "), indent=1) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
