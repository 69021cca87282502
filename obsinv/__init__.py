"""Optimal stock for items that can become worthless overnight."""

from obsinv.errors import InputError
from obsinv.models.continuous import ContinuousModel, Plan
from obsinv.models.evaluation import Outcome
from obsinv.models.fit import Fit, fit_lifetime
from obsinv.models.lifetime import Lifetime
from obsinv.models.periodic import PeriodicModel
from obsinv.models.policy import Policy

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
