"""A lead time, as a shift of each period's stock costs to the period of the order."""

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.jit import kernel


@kernel
def shifted(
    holding: Floats, backlog: Floats, going_on: Floats, ending: Floats, discount: float, lead_time: int
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """The fields of `Periods` from `holding` to `ends_there`."""
    rows = np.zeros((5, len(holding)))
    for period in range(len(holding)):
        rows[2, period] = discount * going_on[period]
        arrival = period + lead_time
        if arrival < len(holding):
            arrives = weight = 1.0
            for between in range(period, arrival):
                arrives *= going_on[between]
                weight *= discount * going_on[between]
            if weight:
                rows[0, period], rows[1, period] = weight * holding[arrival], weight * backlog[arrival]
            rows[3, period], rows[4, period] = arrives, arrives * ending[arrival]
    return rows[0], rows[1], rows[2], going_on, rows[3], rows[4]
