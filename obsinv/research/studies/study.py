"""A study with everything resolved, as jobs receive it and results record it."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, TypedDict

from obsinv.items.rows import Row
from obsinv.items.user_code import name_of

MAX_INSTANCES = 10**8
SHORTCUTS = ("ignore", "surcharge")
CLAIRVOYANT = "clairvoyant"
BUILT_IN = (*SHORTCUTS, CLAIRVOYANT)
TABLE_ROW = "table_row"  # a replay's instances have their place in the item table, to find their sales


class Belief(TypedDict):
    """What a policy takes to be true."""

    forms: dict[str, tuple[Row, Row]]  # the columns of an assumed lifetime or demand, and what they share
    parameters: Row  # the assumed values
    times: dict[str, float]  # the factors by which columns are misjudged


@dataclass(frozen=True)
class Study:
    """A set of instances (problems to solve), and what to compute for each.

    The instances are drawn from `ranges`, each of which gives every column a value or a way to draw one.
    Or they are read from the item table `instances`, whose values `parameters` override.
    `shared` holds what all instances have and no column can hold, such as the points of a survival curve.

    A sweep repeats each instance at every combination of its `factors`' levels, the last changing fastest.
    `combinations` holds the `ranges`, `parameters`, `shared`, `beliefs` and `calls` of each.

    Each of the `policies` is built in, or is a name in `beliefs` or in `calls`.
    """

    name: str
    model: str
    seed: int
    samples: int
    replicates: int
    n: list[int]
    ranges: dict[str, Row] = field(default_factory=dict)
    instances: str | None = None
    parameters: Row = field(default_factory=dict)
    shared: Row = field(default_factory=dict)
    policies: list[str] = field(default_factory=list)
    settings: str | None = None
    sales: str | None = None
    factors: dict[str, list[Any]] = field(default_factory=dict)  # levels: values, or variants' names
    named_factors: list[str] = field(default_factory=list)  # those whose levels are variants
    combinations: list[dict[str, Any]] = field(default_factory=list)
    periods: int | None = None  # to replay
    needs: list[str] = field(default_factory=list)  # the files that the user's code reads
    beliefs: dict[str, Belief] = field(default_factory=dict)
    calls: dict[str, tuple[str, Row]] = field(default_factory=dict)  # a FILE.py:FUNCTION, and its keywords
    policy_factors: list[str] = field(default_factory=list)  # those that vary a policy, as NAME.KEY
    measures: list[str] = field(default_factory=list)  # each is FILE.py:FUNCTION

    @classmethod
    def read(cls, path: str) -> "Study":
        """Read a study from a file that holds its `to_json`."""
        return cls(**json.loads(Path(path).read_text()))

    @cached_property
    def cases(self) -> list["Study"]:
        """A study without a sweep for each combination. A draw's instances are stored in this order."""
        return [replace(self, combinations=[], **own) for own in self.combinations] or [self]

    def levels(self, case: int) -> dict[str, Any]:
        found = {}
        for factor, levels in reversed(self.factors.items()):
            case, at = divmod(case, len(levels))
            found[factor] = levels[at]
        return {factor: found[factor] for factor in self.factors}

    @property
    def measure_names(self) -> list[str]:
        return [name_of(measure) for measure in self.measures]

    @property
    def functions(self) -> list[str]:
        """Every FILE.py:FUNCTION that the study names, as a policy, a measure or a family."""
        shared = [case.shared for case in self.cases]
        shared += [points for belief in self.beliefs.values() for _, points in belief["forms"].values()]
        families = [function for points in shared for function in points.get("functions", {}).values()]
        policies = [function for function, _ in self.calls.values()]
        return list(dict.fromkeys([*policies, *self.measures, *families]))

    def describe(self) -> str:
        """Describe the study's draws and sweep in a few lines."""

        def listed(values: Row) -> str:
            hidden = (*self.factors, "functions")
            return ", ".join(
                f"{name} {value}"
                for name, value in values.items()
                if value is not None and name not in hidden
            )

        if self.instances:
            lines = [f"items from {PurePath(self.instances).name}"]
        else:
            lines = [f"seed {self.seed}, samples {self.samples}, replicates {self.replicates}"]
        lines += [
            f"{factor} is swept over {', '.join(map(level_text, levels))}"
            for factor, levels in self.factors.items()
        ]
        lines += ["At the first levels:"] if self.factors else []
        lines += [f"{name}: {listed(values)}" for name, values in self.ranges.items()]
        return "\n".join(filter(None, [*lines, listed(self.parameters), listed(self.shared)]))

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def to_json(self) -> str:
        return json.dumps(self.as_dict())


def level_text(level: Any) -> str:
    if level is None:
        return "default"
    return level if isinstance(level, str) else json.dumps(level).replace('"', "").replace("Infinity", "inf")


def describe_levels(levels: dict[str, Any]) -> str:
    return ", ".join(f"{factor} {level_text(level)}" for factor, level in levels.items())
