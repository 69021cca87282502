"""The cost of a policy: a function that is given a model, and returns orders for it to evaluate."""

from collections.abc import Callable
from typing import Any

from obsinv.errors import InputError
from obsinv.items import user_code
from obsinv.models.periodic import shortcuts as periodic_shortcuts
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.models.steady.model import ContinuousModel
from obsinv.research.studies.study import SHORTCUTS


def cost_of(policy: str, model: ContinuousModel | PeriodicModel, stock: Any = 0) -> float:
    """`policy` is a shortcut's name, or FILE.py:FUNCTION."""
    if policy in SHORTCUTS:
        shortcuts = periodic_shortcuts if isinstance(model, PeriodicModel) else steady_shortcuts
        rule: Callable[[Any], Any] = getattr(shortcuts, policy)
        return model.evaluate(rule(model), stock).cost
    answer = user_code.call(policy, model)
    try:
        return model.evaluate(answer, stock).cost
    except InputError as error:
        raise InputError(f"{policy} returned what the model cannot evaluate: {error}") from None
