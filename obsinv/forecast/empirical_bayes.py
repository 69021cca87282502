"""Empirical Bayes on a grid: each item's evidence updates a prior that is fitted to the whole catalogue."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from obsinv.models.checks import Floats

# What the items share is fitted to at most this many of them.
MAX_SAMPLE = 2000
# The steps of expectation-maximization that fit a prior. Stopping early keeps it smooth.
EM_STEPS = 30
# A prior counts for as much as this many observations.
PRIOR_COUNT = 5


class Estimate(NamedTuple):
    """A posterior mean and variance for each item."""

    mean: Floats
    variance: Floats

    @classmethod
    def on(cls, grid: Floats, probabilities: Floats) -> "Estimate":
        mean = probabilities @ grid
        return cls(mean, np.maximum(probabilities @ grid**2 - mean**2, 0))


def posterior(log_likelihood: Floats, first_prior: Floats) -> Floats:
    """Return each item's probabilities on a grid, under the prior that makes the catalogue likeliest.

    That prior may have any shape, so a few items of one kind are not pulled toward thousands of another.
    The `first_prior` counts as a few more items, so that a small catalogue is not its own evidence.
    """
    likelihood = softmax(log_likelihood, axis=1)
    fitted = sample(likelihood[np.ptp(likelihood, axis=1) > 0])  # The others have nothing to say.
    prior = first_prior = first_prior / first_prior.sum()
    for _ in range(EM_STEPS):
        counts = prior * ((1 / (fitted @ prior)) @ fitted)
        prior = (counts + PRIOR_COUNT * first_prior) / (len(fitted) + PRIOR_COUNT)
    return np.asarray(likelihood * prior / (likelihood @ prior)[:, None])


def sample(rows: NDArray[Any]) -> NDArray[Any]:
    """Draw at most MAX_SAMPLE rows, the same each time. Every nth row could follow a pattern in the table."""
    if len(rows) <= MAX_SAMPLE:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), MAX_SAMPLE, replace=False)]
