"""Optimal stock for items that can become worthless overnight."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from obsinv.errors import InputError
    from obsinv.forecast.lifetime_fit import Fit, fit_lifetime
    from obsinv.models.distributions.demand import MarkovDemand
    from obsinv.models.distributions.lifetime import Lifetime
    from obsinv.models.periodic.evaluation import Outcome
    from obsinv.models.periodic.model import PeriodicModel
    from obsinv.models.periodic.policy import Policy
    from obsinv.models.steady.model import ContinuousModel, Plan
    from obsinv.planner.catalogue import plan
    from obsinv.planner.replay.catalogue import replay

__version__ = "0.4.0"

__all__ = [
    "ContinuousModel",
    "Fit",
    "InputError",
    "Lifetime",
    "MarkovDemand",
    "Outcome",
    "PeriodicModel",
    "Plan",
    "Policy",
    "fit_lifetime",
    "plan",
    "replay",
]

# Each is imported on first use, since every job and every `--help` passes through this file.
_HOMES = {
    "InputError": "errors",
    "plan": "planner.catalogue",
    "replay": "planner.replay.catalogue",
    "MarkovDemand": "models.distributions.demand",
    "Fit": "forecast.lifetime_fit",
    "fit_lifetime": "forecast.lifetime_fit",
    "Lifetime": "models.distributions.lifetime",
    "Outcome": "models.periodic.evaluation",
    "PeriodicModel": "models.periodic.model",
    "Policy": "models.periodic.policy",
    "ContinuousModel": "models.steady.model",
    "Plan": "models.steady.model",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'obsinv' has no attribute {name!r}")
    return getattr(import_module(f"obsinv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
