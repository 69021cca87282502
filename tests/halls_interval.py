"""Hall's interval for a mean, by solving his cubic numerically."""

import numpy as np
from scipy import optimize, stats


def halls_interval(values):
    n, skewness = len(values), stats.skew(values, bias=False)
    freedom = max(np.count_nonzero(values) - 1, 1)

    def end(quantile):
        cubic = lambda t: t + skewness * t**2 / 3 + skewness**2 * t**3 / 27 + skewness / (6 * n)  # noqa: E731
        root = optimize.brentq(lambda t: cubic(t) - stats.t.ppf(quantile, freedom) / np.sqrt(n), -99, 99)
        return np.mean(values) - np.std(values, ddof=1) * root

    return end(0.975), end(0.025)
