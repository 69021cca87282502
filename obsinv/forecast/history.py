"""All that a forecast may know: the sales, where they lie in time, and what the user has said of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints


class Choices(NamedTuple):
    """Whether each pattern is used in full, or not at all. None weighs it by its evidence."""

    seasons: bool | None = None
    trend: bool | None = None
    life_cycle: bool | None = None


class History(NamedTuple):
    sales: Floats  # items × periods, oldest first, finite and not negative
    timeline: Timeline
    choices: Choices = Choices()
    has_lifetime: bool = False  # a lifetime is learnt too, so the demand must be that of living items
    skipped: NDArray[np.bool_] | None = None  # by item and period: the sales that say nothing of demand
    like: Mapping[int, int] = {}  # the item whose forecast another takes, while it has no sales of its own

    @property
    def observed(self) -> NDArray[np.bool_]:
        return np.ones(self.sales.shape, bool) if self.skipped is None else ~self.skipped

    @property
    def sources(self) -> Ints:
        """For each item, the one whose sales it is forecast from. That is mostly itself."""
        has_sold, sources = np.count_nonzero(self.sales * self.observed, axis=1), np.arange(len(self.sales))
        for item in self.like:
            for _ in self.like:  # A chain is followed to its end, and a circle is left.
                if has_sold[sources[item]] or sources[item] not in self.like:
                    break
                sources[item] = self.like[int(sources[item])]
        return sources

    def until(self, periods: int) -> "History":
        return self._replace(
            sales=self.sales[:, :periods],
            timeline=self.timeline.until(periods),
            skipped=~self.observed[:, :periods],
        )
