"""The shape of a config. `python -m obsinv.studies.schema` prints it as a JSON schema."""

import json
import math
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
    WithJsonSchema,
    create_model,
    model_validator,
)

from obsinv.errors import InputError, unknown
from obsinv.files.document import scalar
from obsinv.models.checks import (
    ANY,
    COUNT,
    DOMAINS,
    NATURAL,
    NON_NEGATIVE,
    SHARE,
    Domain,
    flag,
    probabilities,
    show,
)
from obsinv.models.distributions.distribution import SurvivalPoints
from obsinv.studies.kinds import ModelName


def _bounds(domain: Domain) -> dict[str, Any]:
    bounds = {"exclusiveMinimum" if domain.open_low else "minimum": domain.low, "maximum": domain.high}
    kind = {"type": "integer" if domain.whole else "number"}
    return kind | {key: bound for key, bound in bounds.items() if math.isfinite(bound)}


def _number(domain: Domain, name: str, given: Any) -> float:
    number = domain.check(name, given)
    return int(number) if number % 1 == 0 and abs(number) < 1e15 else number


def _value(domain: Domain, name: str, given: Any) -> Any:
    """A number, an interval to draw from, or a pattern by period."""
    if isinstance(given, dict):
        for key in given.keys() - {"by_period"}:
            raise InputError(unknown("key", key, ["by_period"]), key)
        if not isinstance(given.get("by_period"), list) or not given["by_period"]:
            raise InputError("by_period must be a list of numbers")
        return {"by_period": [_number(domain, name, entry) for entry in given["by_period"]]}
    if not isinstance(given, list):
        return _number(domain, name, given)
    if len(given) != 2:
        raise InputError(
            f"an interval is [low, high]; got {show(given)}. For a pattern, write {{by_period: [...]}}"
        )
    low, high = (_number(domain, name, ANY.check(name, end)) for end in given)
    if low > high:
        raise InputError(f"the interval {show(given)} is reversed; write [low, high]")
    return [low, high]


def _value_type(domain: Domain, name: str) -> Any:
    number = _bounds(domain)
    interval = {"type": "array", "items": number, "minItems": 2, "maxItems": 2}
    pattern = {
        "type": "object",
        "properties": {"by_period": {"type": "array", "items": number, "minItems": 1}},
        "required": ["by_period"],
        "additionalProperties": False,
    }
    return Annotated[
        Any,
        PlainValidator(partial(_value, domain, name)),
        WithJsonSchema({"anyOf": [number, interval, pattern]}),
    ]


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
        keys = _distinct([_number(domain, "each key", scalar(key)) for key in points])
        check(dict(zip(keys, points.values(), strict=True)))
        return sorted(zip(keys, points.values(), strict=True))

    return AfterValidator(read)


def _study_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]{1,100}", name) or name.casefold() == "paper":
        raise InputError(
            f"a study's name is a folder's: letters, digits, _ and -, and not 'paper'; got {name!r}"
        )
    return name


Count = Annotated[int, PlainValidator(partial(_number, COUNT, "this")), WithJsonSchema(_bounds(COUNT))]
Share = Annotated[float, PlainValidator(partial(_number, SHARE, "this")), WithJsonSchema(_bounds(SHARE))]
Flag = Annotated[
    bool, BeforeValidator(lambda given: flag("this", given == "yes" if given in ("yes", "no") else given))
]
Names = Annotated[list[str], Field(min_length=1), AfterValidator(_distinct)]
FamilyValue: Any = _value_type(ANY, "this")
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
        if strangers := [key for key in given if key not in cls.model_fields]:
            raise InputError(
                "; also ".join(unknown("key", key, cls.model_fields) for key in strangers), strangers[0]
            )
        return given

    def _one_given(self, first: str, second: str) -> Self:
        if (getattr(self, first) is None) == (getattr(self, second) is None):
            raise InputError(f"give either {first} or {second}")
        return self


_fields: dict[str, Any] = {name: (_value_type(domain, name), None) for name, domain in DOMAINS.items()}
Parameters: Any = create_model("Parameters", __base__=Block, lost_sales=(Flag, False), **_fields)


class Family(Block):
    family: str | None = Field(
        None, description="A name in scipy.stats, or an everyday family by mean and sd."
    )
    params: dict[str, FamilyValue] = {}

    def _family_or(self, points: str) -> Self:
        if self.params and self.family is None:
            raise InputError("params go with a family", "params")
        return self._one_given("family", points)


class LifetimeBlock(Family):
    survival: Annotated[dict[str, Share], _points(NON_NEGATIVE, SurvivalPoints.of)] | None = Field(
        None, description="The share alive at each time."
    )
    truncate: Flag = Field(False, description="Condition on an end by the horizon.")
    unit: Annotated[Unit, _one_of("unit", Unit)] = Field(
        "time", description="What the distribution's time is in."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        return self._family_or("survival")


class DemandBlock(Family):
    pmf: (
        Annotated[dict[str, Share], _points(NATURAL, lambda pmf: probabilities("pmf", list(pmf.values())))]
        | None
    ) = Field(None, description="The probability of each number of units.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        return self._family_or("pmf")


def _lifetime(given: Any) -> Any:
    if isinstance(given, str) and given not in get_args(PaperLifetime):
        raise InputError(
            f"{unknown('lifetime', given, get_args(PaperLifetime))}, {{family, params}} or {{survival}}"
        )
    return given if isinstance(given, str) else LifetimeBlock.model_validate(given)


class StudyBlock(Block):
    model: Annotated[ModelName, _one_of("model", ModelName)] = "continuous"
    lifetime: Annotated[
        Any, PlainValidator(_lifetime, json_schema_input_type=PaperLifetime | LifetimeBlock)
    ] = None
    demand: DemandBlock | None = None
    ranges: Names | None = Field(None, description="The ranges to draw instances from.")
    instances: str | None = Field(None, description="An item table, in place of ranges.")
    parameters: Parameters = Field(
        default_factory=Parameters, description="Overrides or adds to every range."
    )
    samples: Count = Field(20, description="Instances in each range and replicate.")
    replicates: Count = Field(1, description="Repeats of the whole experiment on new draws.")
    n: Annotated[list[Count], Field(min_length=1, max_length=100), AfterValidator(_distinct)] = Field(
        [1, 2, 5, 10], description="The scheme's periods to a unit of time."
    )
    chunk_size: Count | None = Field(None, description="Instances in one job. By default, set by their work.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for key in sorted({"samples", "replicates"} & self.model_fields_set) if self.instances else ():
            raise InputError(f"{key} does not apply to an item table, whose rows are the instances", key)
        return self._one_given("ranges", "instances")


class Config(Block):
    """The configuration of an obsinv run."""

    seed: int = Field(0, ge=0)
    run: Names | None = Field(None, description="The studies to run. By default, all.")
    ranges: dict[str, Parameters] = {}
    studies: dict[Annotated[str, AfterValidator(_study_name)], StudyBlock] = {}


def json_schema() -> str:
    return json.dumps(Config.model_json_schema(), separators=(",", ": "), indent=1) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
