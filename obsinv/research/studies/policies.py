"""The true cost of each of a study's policies on one instance, and the user's own measures of its optimum."""

import math
from copy import deepcopy
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.items import user_code
from obsinv.items.learnt import LEARNT
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.row_model import periodic_model, served_model, steady_model
from obsinv.items.rows import Row
from obsinv.models.checks import show
from obsinv.models.periodic import beliefs as periodic_beliefs
from obsinv.models.periodic import shortcuts as periodic_shortcuts
from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.periodic.stages import endings, hazards
from obsinv.models.steady import beliefs as steady_beliefs
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.models.steady.model import ContinuousModel
from obsinv.research.studies.beliefs import believed_row
from obsinv.research.studies.study import CLAIRVOYANT, SHORTCUTS, Belief, Study

Model = ContinuousModel | PeriodicModel


def costs_of(policies: list[str], model: Model, row: Row, study: Study) -> Row:
    """Compute the true cost of each of these policies, by its column."""
    return {f"{policy}_cost": cost_of(policy, model, row, study) for policy in policies}


def cost_of(policy: str, model: Model, row: Row, study: Study) -> float:
    """Cost one of the study's policies in `model`, which is the true model of the instance `row`."""
    stock = row.get("stock") or 0
    if policy in SHORTCUTS:
        shortcuts = periodic_shortcuts if isinstance(model, PeriodicModel) else steady_shortcuts
        return model.evaluate(getattr(shortcuts, policy)(model), stock).cost
    if policy == CLAIRVOYANT:
        if isinstance(model, PeriodicModel):
            return periodic_beliefs.clairvoyant_cost(model, stock)
        return steady_beliefs.clairvoyant_cost(model)
    if policy in study.beliefs:
        try:
            return _cost_of_belief(study.beliefs[policy], model, row, study)
        except InputError as error:
            raise InputError(f"as {policy} believes it, {error}", error.argument) from None
    function, params = study.calls[policy]
    answer = user_code.call(function, model, **deepcopy(params))
    try:
        return model.evaluate(answer, stock).cost
    except InputError as error:
        raise InputError(f"{function} returned what the model cannot evaluate: {error}") from None


def measured(study: Study, model: Model, optimum: Any) -> Row:
    """The user's measures of an optimal plan or policy, by their columns."""
    return {user_code.name_of(measure): value_of(measure, model, optimum) for measure in study.measures}


def value_of(measure: str, model: Model, optimum: Any) -> float:
    if (answer := user_code.call(measure, model, optimum)) is None:
        return math.nan
    if not isinstance(answer, Real) and not (
        isinstance(answer, np.generic | np.ndarray) and answer.shape == () and answer.dtype.kind in "biuf"
    ):
        raise InputError(f"{measure} must return a number; got {show(answer)}")
    return float(answer)


def _cost_of_belief(belief: Belief, truth: Model, row: Row, study: Study) -> float:
    believed = believed_row(row, belief, study)
    if isinstance(truth, ContinuousModel):
        return steady_beliefs.followed(steady_model(believed), truth).cost
    subjects = [*belief["forms"], *belief["parameters"], *belief["times"]]
    if row["service_target"] is None and all(name.startswith("lifetime") for name in subjects):
        # The true model's tables of demand serve again, which halves the time.
        periods = int(row["horizon"])
        ending, going_on = hazards(endings(lifetime_of(believed).survival(np.arange(periods)), periods))
        stages = replace(stages_of(truth), ending=ending, going_on=going_on)
    else:
        model, truth = _both_models(believed, truth, row)
        stages = stages_of(model)
    return truth.evaluate(periodic_beliefs.policy_of(stages, stages_of(truth)), row["stock"]).cost


def _both_models(believed: Row, truth: PeriodicModel, row: Row) -> tuple[PeriodicModel, PeriodicModel]:
    """Build the believed model, and give it and the true one the same periods and states of demand."""
    belief, periods = served_model(believed), max(believed["horizon"], row["horizon"])
    belief, truth = _lengthened(belief, believed, periods), _lengthened(truth, row, periods)
    if believed["demand_uncertainty"]:
        if any(
            value != row.get(name)
            for name, value in believed.items()
            if name.startswith("demand") or name in LEARNT
        ):
            raise InputError(
                "a demand with a demand_uncertainty cannot be misjudged, since a policy sees its true level "
                "after the first period. Assume the parameter demand_uncertainty: 0",
                "demand_uncertainty",
            )
        belief = replace(belief, demand=truth.demand)  # The number of its levels depends on the costs.
    return belief, truth


def _lengthened(model: PeriodicModel, row: Row, periods: int) -> PeriodicModel:
    """Add periods to a model, which its life never reaches."""
    if row["horizon"] == periods:
        return model
    longer = periodic_model(row | {"horizon": periods})
    return replace(
        longer,
        lifetime=-np.diff(lifetime_of(row).survival(np.arange(periods + 1))),
        backlog_cost=(longer if row["service_target"] is None else model).backlog_cost,
    )
