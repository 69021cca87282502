"""The lives of past items, checked, and their Kaplan–Meier survival curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obsinv.errors import InputError
from obsinv.models.checks import NATURAL, NON_NEGATIVE, Domain, Floats, as_float, is_list, numbers, show


@dataclass(frozen=True)
class Lives:
    """Each row is `counts` items that were watched from the age `entries` to the age `ages`."""

    ages: Floats
    ended: NDArray[np.bool_]
    counts: Floats
    entries: Floats

    @classmethod
    def of(
        cls,
        durations: ArrayLike,
        ended: ArrayLike,
        counts: ArrayLike | None = None,
        entry_ages: ArrayLike | None = None,
    ) -> "Lives":
        ages = numbers("durations", durations, NON_NEGATIVE)
        over = _flags(ended, len(ages))
        weights = _column("counts", counts, NATURAL, np.ones(len(ages)))
        entries = _column("entry_ages", entry_ages, NON_NEGATIVE, np.zeros(len(ages)))
        unlived = over & (ages == 0)
        if unlived.any():
            raise InputError(
                f"durations[{unlived.argmax()}] is 0, but an item that ended must have lived", "durations"
            )
        unwatched = (entries > ages) | (over & (entries == ages))
        if unwatched.any():
            at = unwatched.argmax()
            raise InputError(
                f"entry_ages[{at}] is {show(entries[at])}, and must be below its duration, {show(ages[at])}: "
                "a duration is the age at the end of the watch",
                "entry_ages",
            )
        # Equal rows become one, so that a list and its counts give the very same fit.
        rows, group = np.unique(
            np.column_stack([ages, over, entries])[weights > 0], axis=0, return_inverse=True
        )
        totals = np.bincount(group.ravel(), weights[weights > 0]).astype(float)
        return cls(rows[:, 0], rows[:, 1] > 0, totals, rows[:, 2])

    @property
    def items(self) -> int:
        return int(self.counts.sum())

    @property
    def ends(self) -> int:
        return int(self.counts[self.ended].sum())

    def kaplan_meier(self) -> tuple[Floats, Floats]:
        """The ages at which items ended, and the share alive after each, of those alive at the earliest
        entry.
        """
        times, group = np.unique(self.ages[self.ended], return_inverse=True)
        ends = np.bincount(group, self.counts[self.ended])
        watched = self._below(self.entries, times) - self._below(self.ages, times)
        return times, np.cumprod(1 - ends / watched, dtype=float)

    def _below(self, ages: Floats, times: Floats) -> Floats:
        """How many items have their entry of `ages` below each of the `times`."""
        order = ages.argsort()
        return np.append(0, self.counts[order].cumsum())[np.searchsorted(ages[order], times)]


def _flags(ended: Any, size: int) -> NDArray[np.bool_]:
    if not is_list(ended) or len(ended) != size:
        raise InputError(f"ended needs an entry for each of {size} durations; got {show(ended)}", "ended")
    for at, entry in enumerate(ended):
        if not isinstance(entry, bool | np.bool_) and as_float(entry) not in (0, 1):
            raise InputError(f"ended[{at}] must be true or false; got {show(entry)}", "ended")
    return np.array(ended, dtype=bool)


def _column(name: str, values: ArrayLike | None, domain: Domain, default: Floats) -> Floats:
    column = default if values is None else numbers(name, values, domain)
    if len(column) != len(default):
        raise InputError(
            f"{name} needs an entry for each of {len(default)} durations; got {len(column)}", name
        )
    return column
