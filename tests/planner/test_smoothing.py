"""The textbook's forecast, against pandas's exponential smoothing and seasons that are known."""

import numpy as np
import pandas as pd
from pytest import approx
from simulated_sales import MONTH, christmas, history_of, rates

from obsinv.planner.replay.smoothing import textbook_forecast


def test_the_level_is_smoothed_from_the_first_sale():
    sales = [0, 0, 4, 9, 0, 7, 3, 5]
    (smoothed,), indices = textbook_forecast(history_of(sales), 3)
    assert smoothed.mean == approx(pd.Series(sales[2:]).ewm(alpha=0.15, adjust=False).mean().iloc[-1])
    assert indices.tolist() == [1, 1, 1]


def test_seasonal_indices_are_used_only_where_they_would_have_helped():
    rng, season = np.random.default_rng(0), christmas(36, MONTH)
    levels = rates(rng, 50, 10, 100)
    _, seasonal = textbook_forecast(history_of(rng.poisson(levels * season)), 12)
    assert seasonal == approx(season[:12] / season.mean(), rel=0.06)
    once = np.where(np.arange(36) == 11, season, 1)
    assert textbook_forecast(history_of(rng.poisson(levels * once)), 12)[1].tolist() == [1] * 12


def test_the_textbook_divides_the_seasons_out():
    (found,), _ = textbook_forecast(history_of(40 * np.tile([0.01, 0.5, 3, 0.49], 5), 3 * MONTH), 1)
    assert found.mean == approx(40) and found.variance < 1
