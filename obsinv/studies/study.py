"""A study with everything resolved, as jobs receive it and results record it."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import PurePath
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """A value is a number, `[low, high]` for a draw, or `{"by_period": [...]}`.

    `ranges` hold every column of their instances. A study of an item table has none, and its
    `parameters` override the table's. `shared` is what all instances have and no column shows.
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

    def describe(self) -> str:
        """The set-up in a few lines."""

        def listed(values: Row) -> str:
            return ", ".join(f"{name} {value}" for name, value in values.items() if value is not None)

        if self.instances:
            lines = [f"items from {PurePath(self.instances).name}", listed(self.parameters)]
        else:
            lines = [f"seed {self.seed}, samples {self.samples}, replicates {self.replicates}"]
        lines += [f"{name}: {listed(values)}" for name, values in self.ranges.items()]
        return "\n".join(filter(None, [*lines, listed(self.shared)]))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Study":
        return cls(**json.loads(text))


def ends(value: Any) -> list[Any]:
    """The numbers that bound a value."""
    return list(
        value["by_period"] if isinstance(value, dict) else value if isinstance(value, list) else [value]
    )
