"""Optimal stock for items that can become worthless overnight."""

from obsinv.errors import InputError
from obsinv.models.distributions.fit import Fit, fit_lifetime
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.periodic.policy import Policy
from obsinv.models.steady.model import ContinuousModel, Plan

__all__ = [
    "ContinuousModel",
    "Fit",
    "InputError",
    "Lifetime",
    "Outcome",
    "PeriodicModel",
    "Plan",
    "Policy",
    "fit_lifetime",
]
