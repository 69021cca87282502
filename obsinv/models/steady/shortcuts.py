"""What people do instead of modelling obsolescence: equal orders, as if the life were certain."""

import numpy as np

from obsinv.models.checks import MAX_SCHEME_PERIODS, Floats, Ints, within_limit
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.steady.closed_forms import even_orders
from obsinv.models.steady.model import ContinuousModel, Plan, plan_at, rates_of


def ignore(model: ContinuousModel, stock: float = 0) -> Plan:
    """The optimal plan for an item that is sure to last until the horizon."""
    return _even_plan(model, stock / model.demand_rate, 0)


def surcharge(model: ContinuousModel) -> Plan:
    """Plan for a certain life, with the unit cost times λ added to the holding cost.

    λ is the rate of obsolescence: P(the life ends before the horizon) / E[life].
    """
    return _even_plan(model, 0, _ending_rate(model.lifetime))


def costs_in_bulk(name: str, life: Lifetime, setup: Floats, buying: Floats, holding: Floats) -> Floats:
    """The cost of "ignore" or "surcharge" on many instances with one lifetime. The costs are `Rates`."""
    from obsinv.models.steady.kernels import even_plan_costs

    rate = _ending_rate(life) if name == "surcharge" else 0
    orders = _count_orders(life.horizon, setup, holding + rate * buying)
    return even_plan_costs(curve_of(life), life.horizon, orders, setup, buying, holding)


def _ending_rate(life: Lifetime) -> float:
    curve = curve_of(life)
    reaching = curve.powers[-1, 0] if curve.end == life.horizon else 0
    return float(1 - reaching) / curve.mean_life


def _count_orders(span: float, setup: Floats, holding: Floats) -> Ints:
    orders = even_orders(np.array(span), setup, holding)
    within_limit(orders.max(), MAX_SCHEME_PERIODS, "orders in a plan that ignores obsolescence", "setup_cost")
    return orders.astype(np.int64)


def _even_plan(model: ContinuousModel, start: float, rate: float) -> Plan:
    horizon, (setup, buying, holding) = model.lifetime.horizon, rates_of(model)
    if horizon - start <= 1e-14 * horizon:
        return plan_at(model, np.array([start]))
    orders = int(_count_orders(horizon - start, np.array(setup), np.array(holding + rate * buying)))
    return plan_at(model, np.minimum(start + np.arange(orders + 1) * (horizon - start) / orders, horizon))
