"""What people do instead of modelling obsolescence, costed under the true lifetime.

*Ignore* plans for an item that is sure to last until the horizon. *Surcharge* does the same with
(a − salvage)·λ added to the holding cost, where λ = P(the life ends before the horizon) / E[life].
"""

from dataclasses import replace

import numpy as np

from obsinv.models.checks import MAX_SCHEME_PERIODS, Floats, within_limit
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.steady.closed_forms import even_orders


def steady_cost(
    life: Lifetime, setup: Floats, buying: Floats, holding: Floats, *, surcharge: bool, start: float = 0.0
) -> Floats:
    """For instances that share a lifetime, and stock that lasts to `start`. Costs are K, a·μ and h·μ."""
    from obsinv.models.steady import kernels as steady

    curve, span = life._curve, life.horizon - start
    rate = (1 - curve.powers[-1, 0]) / curve.mean_life if surcharge else 0
    orders = even_orders(np.array(span), setup, holding + rate * buying) * (span > 1e-14 * life.horizon)
    within_limit(orders.max(), MAX_SCHEME_PERIODS, "orders in a plan that ignores obsolescence", "setup_cost")
    return steady.even_plan_costs(curve, start, life.horizon, orders.astype(np.int64), setup, buying, holding)


def periodic_cost(model: PeriodicModel, stock: int, *, surcharge: bool) -> float:
    stages = model._stages
    alive = np.cumprod(np.append(1, stages.going_on[:-1]))
    rate = (1 - alive[-1]) / alive.sum() if surcharge else 0
    certain = replace(
        model,
        lifetime=[0.0] * (len(stages) - 1) + [1.0],
        holding_cost=np.asarray(model.holding_cost) + rate * (stages.unit - model.salvage_value),
    )
    return model.evaluate(certain.solve(), stock).cost
