"""Where the periods of a history lie in time. A history may skip periods."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import Floats, Ints

DAYS_IN_YEAR = 365.25
A_NEW_YEAR = date(2000, 1, 1)


class Timeline(NamedTuple):
    """Time is counted in periods, from 0 for the first of the history."""

    first_day: date
    days: float  # the mean length of a period
    times: Ints  # of the periods of the history

    @classmethod
    def of(cls, starts: Sequence[date], days: float) -> "Timeline":
        return cls(starts[0], days, np.array([round((day - starts[0]).days / days) for day in starts]))

    @property
    def now(self) -> int:
        """The time of the first period ahead."""
        return int(self.times[-1]) + 1

    @property
    def year(self) -> float:
        """The periods in a year, such as 52.18 weeks."""
        return DAYS_IN_YEAR / self.days

    def until(self, periods: int) -> "Timeline":
        return self._replace(times=self.times[:periods])

    def ahead(self, periods: int) -> Ints:
        return self.now + np.arange(periods)

    def recent(self, years: int) -> int:
        """Count the last periods that make up so many years. A year counts as 8 periods at least."""
        return min(len(self.times), round(years * max(self.year, 8)))

    def cycles(self, times: Ints, length: float) -> Floats:
        """Count the cycles of so many periods from a New Year to the middle of each period."""
        return np.asarray(((self.first_day - A_NEW_YEAR).days / self.days + times + 0.5) / length)
