"""Simulated catalogues, whose truth is known."""

from datetime import date

import numpy as np

from obsinv.learning.forecast import History, learn
from obsinv.learning.patterns import Choices
from obsinv.learning.timeline import Timeline

MONTH, WEEK, DAY = 365.25 / 12, 7, 1


def learnt_from(sales, horizon=12, days=MONTH, times=None, has_lifetime=False, **choices):
    """The history starts on Monday, 1 January 2018."""
    sales = np.atleast_2d(np.asarray(sales, dtype=float))
    timeline = Timeline(date(2018, 1, 1), days, np.arange(sales.shape[1]) if times is None else times)
    return learn(History(sales, timeline, Choices(**choices), has_lifetime), np.full(len(sales), horizon))


def rates(rng, items, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high), (items, 1)))
