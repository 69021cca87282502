"""Simulated catalogues, whose truth is known."""

import re
from datetime import date

import numpy as np
from scipy import stats

from obsinv.forecast.forecast import forecast
from obsinv.forecast.history import Choices, History
from obsinv.forecast.timeline import Timeline

MONTH, WEEK, DAY = 365.25 / 12, 7, 1


def history_of(sales, days=MONTH, times=None, has_lifetime=False, **choices):
    """The history starts on Monday, 1 January 2018."""
    sales = np.atleast_2d(np.asarray(sales, dtype=float))
    timeline = Timeline(date(2018, 1, 1), days, np.arange(sales.shape[1]) if times is None else times)
    return History(sales, timeline, Choices(**choices), has_lifetime)


def learnt_from(sales, horizon=12, *timing, **options):
    history = history_of(sales, *timing, **options)
    return forecast(history, np.full(len(history.sales), horizon))


def rates(rng, items, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high), (items, 1)))


def means_ahead(learnt):
    """By item and period of its horizon."""
    return learnt.mean[:, None] * learnt.seasons * learnt.trend


def buys(learnt):
    """The 95% quantile of a gamma with the mean and the variance of each item's demand over its horizon."""
    mean = means_ahead(learnt).sum(axis=1) + 1e-12
    scale = learnt.variance / (learnt.mean + 1e-12) + learnt.uncertainty**2 * mean + 1e-12
    return stats.gamma.ppf(0.95, mean / scale, scale=scale)


def kept(learnt):
    return set(re.findall(r"keeps the (seasons|trend|life cycle)", learnt.notes[0]))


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
