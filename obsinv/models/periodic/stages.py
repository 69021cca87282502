"""A periodic model laid out as arrays, one entry to a period."""

from dataclasses import dataclass

from obsinv.models.checks import Floats
from obsinv.models.distributions.demand import Demands

UNLIMITED = 2**60  # a capacity that no order reaches, and a level that no stock falls to


@dataclass(frozen=True, eq=False)
class Stages:
    """`holding` and `backlog` include what the end of life adds, weighted by its chance."""

    demands: Demands
    ending: Floats  # the chance that the life ends with this period, given that it began
    going_on: Floats  # 1 − ending, with its own digits
    setup: Floats
    unit: Floats
    holding: Floats
    backlog: Floats
    discount: float
    capacity: int
    lead_time: int
    lost_sales: bool

    def __len__(self) -> int:
        return len(self.ending)
