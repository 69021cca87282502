"""What people do instead of modelling obsolescence: plan as if the life were certain and no state moved."""

from dataclasses import replace

import numpy as np

from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.periodic.policy import Policy, optimal_policy
from obsinv.models.periodic.stages import Stages


def ignore(model: PeriodicModel) -> Policy:
    """The optimal policy for an item that is sure to last until the horizon."""
    return optimal_policy(as_if_certain(stages_of(model)))


def surcharge(model: PeriodicModel) -> Policy:
    """The optimal policy for a certain life, with (unit cost − salvage)·λ added to the holding cost.

    λ is the rate of obsolescence: P(the life ends before the last period) / E[life].
    """
    stages = stages_of(model)
    rate = (1 - stages.alive[-1]) / stages.alive.sum()
    holding = stages.holding + rate * (stages.unit - stages.salvage_value)
    return optimal_policy(replace(as_if_certain(stages), holding=holding))


def as_if_certain(stages: Stages) -> Stages:
    """The model with a life that lasts to the horizon, and with demand that stays in its state."""
    unmoving = stages.demand.changed(transitions=np.eye(stages.demand.states))
    return replace(stages.lasting(len(stages)), demand=unmoving)
