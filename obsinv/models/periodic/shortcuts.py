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
    """The same, with (unit cost − salvage)·λ added to the holding cost.

    λ is the rate of obsolescence: P(the life ends before the last period) / E[life].
    """
    stages = stages_of(model)
    alive = stages.going_on[:-1].cumprod()
    rate = (1 - alive[-1]) / (1 + alive.sum()) if len(alive) else 0
    holding = stages.holding + rate * (stages.unit - stages.salvage_value)
    return optimal_policy(replace(as_if_certain(stages), holding=holding))


def as_if_certain(stages: Stages) -> Stages:
    ending = np.zeros(len(stages))
    ending[-1] = 1
    demand = stages.demand
    if demand.states > 1:
        demand = demand.changed(transitions=np.eye(demand.states))
    return replace(stages, demand=demand, ending=ending, going_on=1 - ending)
