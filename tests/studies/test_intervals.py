"""The statistics of a study: intervals, their flags, paired comparisons and the order of convergence."""

import numpy as np
import pandas as pd
import pytest
from halls_interval import halls_interval
from pytest import approx
from scipy import stats
from support import load, results_of

from obsinv.research.studies.intervals import aggregated
from obsinv.research.studies.summary import comparisons, convergence, order_of_convergence, summarize

EXAMPLE_2 = "lifetime: uniform, parameters: {holding_cost: 0}"


def in_batches(frame, size):
    return [frame[start : start + size] for start in range(0, len(frame), size)]


def mean_of(values, **options):
    return aggregated([pd.DataFrame({"key": 0, "x": values})], ["key"], {"x": "mean"}, **options).iloc[0]


def solved(folder, body):
    study = load(folder, f"studies: {{mine: {{{body}}}}}")["mine"]
    return study, results_of(study)


@pytest.mark.parametrize("size", [1, 7, 500])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_batches_give_the_interval_of_the_whole_sample(size, offset):
    random = np.random.default_rng(size)
    frame = pd.DataFrame({"key": random.choice(list("bca"), 90), "x": offset + random.lognormal(size=90)})
    frame.loc[::11, "x"] = np.nan
    table = aggregated(in_batches(frame, size), ["key"], {"x": "mean"})
    assert list(table.key) == list(frame.key.unique())
    for row in table.itertuples():
        own = frame.x[frame.key == row.key]
        assert (row.instances, row.x) == (len(own), approx(own.mean(), rel=1e-14))
        assert (row.x_low - offset, row.x_high - offset) == approx(halls_interval(own.dropna() - offset))


def test_a_symmetric_sample_has_student_s_interval():
    values = [1.0, 4, 5, 6, 9]
    row = mean_of(values)
    assert (row.x_low, row.x_high) == approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_equal_values_one_value_and_an_infinite_one():
    same, one, infinite = mean_of([0.1] * 30), mean_of([2.0]), mean_of([1, np.inf, 3])
    assert same.x_low == same.x == same.x_high and not same.x_unreliable
    assert one.x == 2 and np.isnan(one.x_low) and np.isnan(one.x_high)
    assert infinite.x == np.inf and np.isnan(infinite.x_low) and not infinite.x_unreliable


@pytest.mark.parametrize("sign", [1, -1])
def test_an_interval_keeps_the_sign_that_all_values_have(sign):
    values = sign * np.array([0.0] * 18 + [1, 5])
    free, kept = mean_of(values), mean_of(values, keep_sign=True)
    assert free.x_low < 0 < free.x_high
    assert (kept.x_low, kept.x_high) == ((0, free.x_high) if sign > 0 else (free.x_low, 0))
    assert mean_of([*values, -sign * 0.01], keep_sign=True).x_low < 0


@pytest.mark.parametrize(
    ("values", "is_unreliable"),
    [
        ([0] * 20, True),
        ([0] * 17 + [1, 2, 3], True),
        ([1, 2, 3], True),
        ([*np.linspace(0, 1, 999), 1e4], True),
        ([0] * 1000, False),
        (range(20), False),
    ],
)
def test_an_interval_that_rests_on_few_values_is_flagged_and_kept(values, is_unreliable):
    row = mean_of(np.array(values, float))
    assert row.x_unreliable == is_unreliable and row.x_low <= row.x <= row.x_high


def test_the_intervals_of_example_2_cover_far_more_often_than_student_s(tmp_path):
    _, frame = solved(tmp_path, f"{EXAMPLE_2}, ranges: [I1, I2, I3, I4], replicates: 500")
    table = aggregated([frame], ["range", "n", "replicate"], {"deviation": "mean"}, keep_sign=True)
    truth = table.groupby(["range", "n"]).deviation.transform("mean")
    covers = truth.between(table.deviation_low, table.deviation_high)
    errors = frame.groupby(["range", "n", "replicate"], sort=False).deviation.sem().to_numpy()
    assert (
        covers.mean()
        > 0.86
        > 0.78
        > ((table.deviation - truth).abs() < stats.t.ppf(0.975, 19) * errors).mean()
    )
    assert covers[~table.deviation_unreliable].mean() > covers[table.deviation_unreliable].mean()
    assert table.deviation_low.min() == 0


def test_comparisons_pair_each_policy_with_those_before_it(tmp_path):
    (tmp_path / "mine.py").write_text("def once(model):\n    return [0]\n")
    body = "lifetime: uniform, ranges: [I1, I2], samples: 6, sweep: {unit_cost: [1, 9]}"
    study, frame = solved(tmp_path, f"{body}, policies: [surcharge, ignore, 'mine.py:once']")
    table = comparisons(study, in_batches(frame, 3))
    pairs = [("ignore", "surcharge"), ("once", "surcharge"), ("once", "ignore")]
    assert list(table.iloc[:, :4].itertuples(index=False, name=None)) == [
        (name, cost, *pair) for name in ("I1", "I2") for cost in (1, 9) for pair in pairs
    ]
    for row in table.itertuples():
        own = frame[(frame["range"] == row.range) & (frame.unit_cost == row.unit_cost) & (frame.n == 1)]
        differences = (own[f"{row.policy}_cost"] - own[f"{row.against}_cost"]) / own.optimal_cost
        assert (row.instances, row.mean_difference) == (6, approx(differences.mean()))
        if differences.std() > 1e-9:
            assert (row.mean_difference_low, row.mean_difference_high) == approx(halls_interval(differences))


def test_the_order_of_convergence_ignores_exact_hits():
    n = pd.Series([1, 2, 5, 10])
    assert order_of_convergence(n, 3 / n**2 * [1, 0, 1, 1]) == approx(2)
    assert order_of_convergence(n, n * [0, 0, 0, 1]) is None


def test_the_order_is_the_slope_of_the_means_and_its_interval_that_of_a_bootstrap(tmp_path):
    study, frame = solved(
        tmp_path, f"{EXAMPLE_2}, ranges: [I1, I2], samples: 3000, sweep: {{demand_rate: [1, 3]}}"
    )
    table = convergence(study, in_batches(frame, 9999), summarize(study, [frame]))
    assert len(table) == 4
    for row in table.itertuples():
        own = frame[(frame["range"] == row.range) & (frame.demand_rate == row.demand_rate)]
        deviations = own.deviation.to_numpy().reshape(-1, 4)
        resampled = np.random.default_rng(0).multinomial(3000, [1 / 3000] * 3000, 1000) @ deviations
        orders = -np.polyfit(np.log(study.n), np.log([deviations.sum(axis=0), *resampled]).T, 1)[0]
        assert row.order == approx(orders[0])
        assert row.order_high - row.order_low == approx(np.ptp(np.quantile(orders, [0.025, 0.975])), rel=0.1)


def test_a_scheme_that_is_exact_has_no_order(tmp_path):
    study, frame = solved(tmp_path, "lifetime: deterministic, ranges: [I1], parameters: {holding_cost: 0}")
    table = convergence(study, [frame], summarize(study, [frame]))
    assert table.order.isna().all() and not table.order_unreliable.any()
