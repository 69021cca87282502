"""The total demand T of an item's remaining life, without what is repaired, and how a stock meets it.

Of x units, E(x − T)⁺ are never used. One unit more is never used exactly if x would have been enough, so
the slope of that expectation is the chance P(T ≤ x).
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from obsinv.items.item import SupplierTerms
from obsinv.items.row_demand import demand_states
from obsinv.models.checks import Floats
from obsinv.models.distributions.curve import DEGREE
from obsinv.models.distributions.demand import read_demand
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.demand_tables import TabulatedDemand
from obsinv.models.periodic.records import NEVER, Start
from obsinv.models.periodic.terms import PLAIN_TERMS
from obsinv.planner.item_model import counted_in
from obsinv.planner.scoring.model import ItemModel, Part

NEGLIGIBLE = 1e-10  # the share of the mean demand that a table's cut tail may hold
# Gauss's rule with so many points is exact on each piece of a lifetime's curve.
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(DEGREE // 2 + 1)


class LifetimeDemand:
    """T for an item that is planned period by period."""

    def __init__(self, model: ItemModel) -> None:
        self.model, self._left = model, dict[tuple[int, float], Floats]()

    def unused(self, units: int) -> float:
        """How many of so many units can be expected never to be used, if they are used first."""
        if units <= 0:
            return 0.0
        left = sum(part.chance * self._left_by_period(at, units) for at, part in enumerate(self._parts))
        return min(round(float(self._ends_with @ left), 12), units)

    def chance_enough(self, units: int) -> float:
        """The chance that so many units meet all the demand of the life."""
        return min(float(self._ends_with @ self.chances_enough_by_period(units)), 1.0)

    def chances_enough_by_period(self, units: int) -> Floats:
        """The chance that so many units last to the end of each period, if the item lives to it."""
        chances = np.zeros(self.model.item.periods)
        for at, (chance, grain, stages) in enumerate(self._parts if units >= 0 else ()):
            # The slope is taken across a grain about the units, or after them where demand is certain.
            low = max(units + (1 - grain) / 2, 0) if stages.demand.variances.any() else units
            slope = (self._left_by_period(at, low + grain) - self._left_by_period(at, low)) / grain
            chances += chance * slope
        return chances.clip(0, 1)

    @cached_property
    def _parts(self) -> list[Part]:
        """Parts in which the demand of all periods together is as uncertain as it truly is.

        The model's own allow only for the uncertainty that one order has to cover, unless that is the last.
        """
        item, grain = self.model.item, self.model.grain
        idle = partial(replace, terms=PLAIN_TERMS, lead_time=0, repairs=None)
        if item.terms.last_order == 0 or not item.demand.uncertainty_of_the_mean:
            return [part._replace(stages=idle(part.stages)) for part in self.model.parts]
        demand = counted_in(grain, item, demand_states(replace(item, terms=SupplierTerms(last_order=0))))
        parts = []
        for state, chance in zip(demand.states, demand.start, strict=True):
            tables = TabulatedDemand.of(
                [read_demand("demand", state)], np.eye(1), item.periods, NEGLIGIBLE, 1
            )
            parts.append(Part(chance, grain, idle(self.model.timing, demand=tables, start=np.ones(1))))
        return parts

    @cached_property
    def _ends_with(self) -> Floats:
        timing = self.model.timing
        return np.asarray(timing.ending * np.append(1, timing.going_on[:-1].cumprod()))

    def _left_by_period(self, at: int, units: float) -> Floats:
        """What a part expects to be left at the end of each period, with nothing ordered."""
        if (at, units) not in self._left:
            _, grain, stages = self._parts[at]
            never, left = np.full(len(stages), NEVER), np.zeros(len(stages))
            idle = evaluation.min_max_rules(never, never, stages.demand.states)
            evaluation.totals_after_lead_time(stages, idle, Start(units / grain, 0, stages.first_state), left)
            self._left[at, units] = grain * left
        return self._left[at, units]


def running_down(life: Lifetime, rate: float, units: float) -> tuple[float, float]:
    """For a steady demand: the expected units that are never used, and the expected units × time held."""
    curve = curve_of(life)
    if not (rate and units):
        return units, units * curve.mean_life
    edges = np.unique(curve.edges.clip(max=units / rate))
    widths = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + widths * (1 + POINTS)).ravel()
    alive = (widths * WEIGHTS).ravel() * life.survival(times)
    unused = units - rate * float(alive.sum())
    return unused if unused > 1e-12 * units else 0.0, float(alive @ (units - rate * times))
