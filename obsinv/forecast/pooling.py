"""What the items of a catalogue have in common, and whether it is more than chance.

An item's expected sales are its own level, times its *exposure*: the factors that are known already, or 0 in
a period that is no evidence. Sales are counted in each item's mean sale, so that large items do not decide.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from obsinv.models.checks import Floats, Ints

# A pattern is kept if chance alone would show one as clear less often than this.
SIGNIFICANCE = 0.01
# A second test, which only has to confirm the first, is milder.
MILD_SIGNIFICANCE = 0.05
# Sales are divided by their factors, so none may be 0.
LEAST_FACTOR = 0.001
# Factors with a smaller relative sd than this are not worth their error.
LEAST_SWING = 0.05
FITTING_STEPS = 30


class Verdict(NamedTuple):
    """Whether a part of the forecast is kept, and why, in words that can follow "since"."""

    kept: bool
    reason: str

    def unless(self, choice: bool | None) -> "Verdict":
        """The user's `choice` overrules the evidence. None is no choice."""
        return self if choice in (None, self.kept) else Verdict(not self.kept, "the settings say so")


SWITCHED_OFF = Verdict(False, "the settings say so")


class FTest(NamedTuple):
    """The variance between groups over that within them, and the chance of so high a ratio by luck."""

    ratio: Floats
    chance: Floats

    @classmethod
    def of(
        cls, between: Floats, within: Floats, freedom: tuple[Floats, Floats], residuals: Floats
    ) -> "FTest":
        """`between` and `within` are mean squares. Neighbouring `residuals` that are alike count as fewer."""
        ratio = between / np.maximum(within, 1e-9)
        alike = autocorrelation(residuals) ** 2
        first, second = (np.maximum(degrees * (1 - alike) / (1 + alike), 1) for degrees in freedom)
        return cls(ratio, fdtrc(first, second, ratio))

    @property
    def real_share(self) -> Floats:
        """The share of the variance between the groups that is not noise."""
        return 1 - 1 / np.maximum(self.ratio, 1)


class Profile(NamedTuple):
    """A factor for each group of periods, such as a month of the year or a band of ages."""

    factors: Floats  # 1 for a group that was never seen
    errors: Floats  # the variance of each factor
    expected: Floats  # each group's sales, were its factor 1
    items: Ints  # how many were seen in each group
    agreement: FTest  # of the factors, against the items' differences from them


def pooled_profile(sales: Floats, exposure: Floats) -> Profile:
    """Fit level × factor × exposure by Poisson likelihood. Both arrays are summed by item and group."""
    flat = quotient(sales.sum(axis=1), exposure.sum(axis=1)) @ exposure
    sold, factors = sales.sum(axis=0), np.ones(sales.shape[1])
    for _ in range(FITTING_STEPS):  # iterative proportional fitting
        levels = quotient(sales.sum(axis=1), exposure @ factors)
        factors = quotient(sold, levels @ exposure, otherwise=1)
    expected, items = levels @ exposure, np.count_nonzero(levels[:, None] * exposure, axis=0)

    residuals = sales - levels[:, None] * factors * exposure
    variances = (residuals**2).sum(axis=0) * quotient(items, items - 1)
    shared = items > 1
    groups = np.maximum(shared.sum() - 1, 1)
    agreement = FTest.of(
        between=quotient((sold - flat) ** 2, flat)[shared].sum(),
        within=quotient(variances, flat)[shared].sum(),
        freedom=(groups, groups * (np.median(items[shared]) - 1 if shared.any() else 0)),
        residuals=residuals.ravel(),
    )
    return Profile(factors, quotient(variances, expected**2), expected, items, agreement)


def by_group(values: Floats, groups: Ints, count: int) -> Floats:
    """The sums by item and group. `groups` has the group of each period, or of each item's periods."""
    cells = np.arange(len(values))[:, None] * count + groups
    sums = np.bincount(cells.ravel(), values.ravel(), len(values) * count)
    return sums.reshape(len(values), count).astype(float)


def in_mean_sales(sales: Floats) -> Floats:
    return quotient(sales, mean_sale(sales)[:, None])


def mean_sale(sales: Floats) -> Floats:
    return quotient(sales.sum(axis=1), np.count_nonzero(sales, axis=1))


def autocorrelation(residuals: Floats) -> Floats:
    """Between neighbours along the last axis, and not below 0."""
    products = (residuals[..., 1:] * residuals[..., :-1]).sum(axis=-1)
    return np.maximum(quotient(products, (residuals**2).sum(axis=-1)), 0)


def quotient(top: Floats | Ints, bottom: Floats | Ints, otherwise: float = 0) -> Floats:
    """top / bottom where the bottom is above 0."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
