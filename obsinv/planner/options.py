"""The options for a plan as a whole."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    exact: bool = False  # count large volumes in single units too
    budget: float | None = None
    overall_service: float | None = None

    @property
    def is_one_problem(self) -> bool:
        """Whether the items share a budget or a service target, so that none can be planned alone."""
        return self.budget is not None or self.overall_service is not None
