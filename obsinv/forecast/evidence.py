"""How far a pattern is to be believed. Each weight here changes smoothly with the sales, so nothing flips."""

from typing import NamedTuple

import numpy as np

from obsinv.forecast.empirical_bayes import Estimate, posterior
from obsinv.forecast.pooling import quotient
from obsinv.models.checks import Floats

# The prior chance that a pattern is all noise.
NO_PATTERN = 0.8
# A pattern that moves the sales by less than this share is not worth the time that it takes to plan with it.
LEAST_EFFECT = 0.03
# Nor is one with less weight than noise gets: in the catalogue, and in the luckiest of many items.
LEAST_WEIGHT, LEAST_OWN_WEIGHT = 0.15, 0.4
# How strongly an item may follow a pattern of the catalogue, where 1 is average, and the prior chances.
LOADINGS = {0: 0.1, 0.5: 0.15, 1: 0.55, 1.5: 0.15, 2: 0.05}


class Verdict(NamedTuple):
    """Whether a pattern has any weight in the forecast, and why, in words that can follow "since"."""

    kept: bool
    reason: str


def verdict_of(weight: float, choice: bool | None, if_kept: str, if_not: str) -> Verdict:
    if choice is not None:
        return Verdict(choice, "the settings say so")
    return Verdict(True, f"{if_kept} (weight {weight:.0%})") if weight else Verdict(False, if_not)


class Anova(NamedTuple):
    """A one-way analysis of variance for each row: the two mean squares, and their degrees of freedom."""

    between: Floats
    within: Floats
    between_freedom: Floats
    within_freedom: Floats

    def credibility(self) -> Floats:
        """Return the posterior mean of the share of the variance between the groups that is not noise.

        If that share is z, then (1 − z) times the ratio of the mean squares has an F distribution.
        """
        between, within, first, second = (np.atleast_1d(one)[:, None] for one in self)
        noise = 2.0 ** -np.arange(0, 16, 0.25)  # 1 − z
        prior = np.append(NO_PATTERN, (1 - NO_PATTERN) * -np.diff(noise))
        scaled = first * between * noise + second * within + 1e-12
        log_likelihood = (first * np.log(noise) - (first + second) * np.log(scaled)) / 2
        return np.asarray(posterior(log_likelihood, prior) @ (1 - noise))

    def allowing_for(self, residuals: Floats) -> "Anova":
        """Reduce the degrees of freedom, as far as neighbouring residuals are alike."""
        products = np.vecdot(residuals[..., 1:], residuals[..., :-1])
        alike = np.maximum(quotient(products, np.vecdot(residuals, residuals)), 0) ** 2
        share = (1 - alike) / (1 + alike)
        return Anova(self.between, self.within, share * self.between_freedom, share * self.within_freedom)


def if_worthwhile(weight: Floats, effect: Floats | float, least_weight: float = LEAST_WEIGHT) -> Floats:
    """Fade a weight to exactly 0 as the weighted effect nears LEAST_EFFECT: the non-negative garrote."""
    least = np.maximum(least_weight, LEAST_EFFECT / np.maximum(effect, LEAST_EFFECT))
    return np.asarray(
        np.maximum(weight - least**2 * (1 - weight) / np.maximum(weight * (1 - least), 1e-9), 0)
    )


def loadings(sales: Floats, exposure: Floats, factors: Floats) -> Estimate:
    """Estimate the power to which each item raises the catalogue's factors, by Poisson quasi-likelihood."""
    powers, totals = np.array(list(LOADINGS)), sales.sum(axis=1)
    log_likelihood, squares = np.zeros((2, len(powers), len(sales)))
    for at, power in enumerate(powers):
        shape = exposure * factors**power
        levels = quotient(totals, shape.sum(axis=1), otherwise=1)
        log_likelihood[at] = power * np.vecdot(sales, np.log(factors)) + totals * np.log(levels + 1e-300)
        squares[at] = ((sales - levels[:, None] * shape) ** 2).sum(axis=1)
    # An item's few periods may fit by luck, so one more sale is taken to have missed by a third.
    dispersion = (squares.min(axis=0) + 0.1) / np.maximum(totals, 1)
    return Estimate.on(powers, posterior((log_likelihood / dispersion).T, np.array(list(LOADINGS.values()))))
