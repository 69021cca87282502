"""Simulated catalogues, whose truth is known."""

from datetime import date

import numpy as np

from obsinv.forecast.forecast import History, learn
from obsinv.forecast.patterns import Choices
from obsinv.forecast.timeline import Timeline

MONTH, WEEK, DAY = 365.25 / 12, 7, 1


def learnt_from(sales, horizon=12, days=MONTH, times=None, has_lifetime=False, **choices):
    """The history starts on Monday, 1 January 2018."""
    sales = np.atleast_2d(np.asarray(sales, dtype=float))
    timeline = Timeline(date(2018, 1, 1), days, np.arange(sales.shape[1]) if times is None else times)
    return learn(History(sales, timeline, Choices(**choices), has_lifetime), np.full(len(sales), horizon))


def rates(rng, items, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high), (items, 1)))


def means_ahead(learnt):
    """By item and period of its horizon."""
    items, times = np.arange(len(learnt.horizons)), learnt.history.timeline.ahead(learnt.horizons[0])
    factors = learnt.patterns.seasons.factors(items, times) * learnt.patterns.course(items, times)
    return learnt.forecast.mean[:, None] * factors


def kept(learnt):
    return {name for name, verdict in learnt.patterns.verdicts.items() if verdict.kept}


def christmas(periods, days, height=4):
    """Factors that are `height` times as large in December."""
    day = ((np.arange(periods) + 0.5) * days) % 365.25
    return np.where(day > 334.8, height, 1.0)


def generations(rng, items, periods, shape):
    """Mean sales of items that are launched at any time, and live for a Weibull time of mean 40 and sd 14.5.

    `shape` gives the factors by age. Also returns the ages, and the means that the items have while alive.
    """
    ages = np.arange(periods) - rng.integers(-30, periods, (items, 1))
    lives = 44.8 * rng.weibull(3, (items, 1))
    alive = rates(rng, items, 10, 100) * shape(np.maximum(ages, 0)) * (ages >= 0)
    return alive * (ages < lives), ages, alive


def rise_and_fall(ages):
    return (ages + 2) / 12 * np.exp(1 - (ages + 2) / 12)
