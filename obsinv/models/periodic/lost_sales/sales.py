"""What a period's demand does to the stock."""

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.periodic.lost_sales.records import SalesTable
from obsinv.models.periodic.stages import Stages

# An infinite backlog cost is counted as this, so that a chance of 0 times it is 0.
FORBIDDEN = 1e250


class SalesTables:
    """The `SalesTable` of each period and state. Equal demands share one."""

    def __init__(self, stages: Stages) -> None:
        self.stages, self.demand = stages, stages.demand
        self.made: dict[int, SalesTable] = {}

    def of(self, period: int, state: int, height: int) -> SalesTable:
        table = int(self.demand.index[period, state])
        if table not in self.made or len(self.made[table].left) <= height:
            self.made[table] = self._tabulated(table, height + height // 4 + 1)
        return self.made[table]

    def stock_costs(self, period: int, state: int, height: int) -> Floats:
        """The expected cost of holding, salvage and lost sales, at each stock up to the height."""
        stages, sales = self.stages, self.of(period, state, height)
        holding = stages.holding[period] - stages.ending[period] * stages.salvage_value
        backlog = min(stages.backlog[period], FORBIDDEN)
        return np.asarray(holding * sales.left[: height + 1] + backlog * sales.lost[: height + 1])

    def _tabulated(self, table: int, height: int) -> SalesTable:
        self.demand.arrays(height + 1)  # this lengthens a table whose tail is open
        pmf = self.demand.pmfs[table]
        mass = np.concatenate([np.zeros(pmf.low), pmf.mass, np.zeros(max(height - pmf.high, 0))])
        at_least = mass[::-1].cumsum()[::-1] + pmf.tail_mass
        lost = np.append(at_least[:0:-1].cumsum()[::-1], 0) + pmf.excess
        left = np.append(0, mass[:height].cumsum().cumsum())
        last = min(height, pmf.high)
        return SalesTable(
            np.append(mass[:last], at_least[last]), at_least[: last + 1], left, lost[: height + 1]
        )
