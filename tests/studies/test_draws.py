import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import instances_of, load

from obsinv.research.studies import instances
from obsinv.research.studies.draws import uniforms


def drawn(study):
    return instances_of(study).to_pandas().set_index(["range", "replicate", "sample"])


@pytest.fixture
def paper(tmp_path):
    return {name: replace(study, replicates=3) for name, study in load(tmp_path, "").items()}


def test_draws_never_change(paper):
    first = drawn(paper["example1"]).loc[[("I1", 0, 0), ("I4", 2, 19)], ["horizon", "setup_cost"]]
    assert first.to_numpy().tolist() == [[2.0, 12.109107576652956], [9.0, 77.2560603061975]]


def test_a_draw_is_a_place_in_a_raw_stream():
    stream = np.random.PCG64DXSM(int(hashlib.sha256(b'[7, "A", "age"]').hexdigest(), 16))
    raw = stream.advance(2 * 2**64).random_raw(6)[5]
    assert uniforms(7, "A", "age", np.array([1, 2]), np.array([0, 5]))[1] == (int(raw) >> 11) / 2**53


def test_more_samples_replicates_ranges_or_batches_keep_the_earlier_draws(paper, monkeypatch):
    few = drawn(
        replace(paper["example1"], samples=5, replicates=2, ranges={"I3": paper["example1"].ranges["I3"]})
    )
    monkeypatch.setattr(instances, "BATCH", 7)
    pd.testing.assert_frame_equal(drawn(paper["example1"]).loc[few.index], few, check_exact=True)


def test_studies_on_one_range_share_draws_and_other_seeds_do_not(paper):
    one, two = (drawn(study).setup_cost for study in paper.values())
    assert one.equals(two)
    assert (one != drawn(replace(paper["example1"], seed=1)).setup_cost).all()


def test_draws_are_uniform_independent_and_whole_where_they_count_things(paper):
    frame = drawn(replace(paper["example1"], samples=3000)).loc["I1"]
    assert sorted(set(frame.horizon)) == list(range(1, 11))
    assert stats.chisquare(frame.horizon.value_counts()).pvalue > 1e-3
    assert stats.kstest(frame.setup_cost, stats.uniform(5, 15).cdf).pvalue > 1e-3
    assert stats.pearsonr(frame.unit_cost, frame.holding_cost).pvalue > 1e-3


def test_log_uniform_draws_and_choices_come_from_the_same_stream_as_uniform_ones(tmp_path):
    def draws(cost, horizon):
        values = f"parameters: {{unit_cost: {cost}, horizon: {horizon}}}"
        body = f"lifetime: uniform, ranges: [I1], samples: 3000, {values}"
        return drawn(load(tmp_path, f"studies: {{mine: {{{body}}}}}")["mine"])

    shares, logs, chosen = (
        draws([0, 1], 1),
        draws("{log: [1, 100]}", "{log: [1, 3]}"),
        draws("{choice: [2, 5, 9]}", 1),
    )
    assert list(logs.unit_cost) == pytest.approx(list(100**shares.unit_cost))
    assert list(chosen.unit_cost) == [(2, 5, 9)[int(3 * share)] for share in shares.unit_cost]
    expected = 3000 * np.diff(np.log([1, 2, 3, 4])) / np.log(4)
    assert stats.chisquare(logs.horizon.value_counts().sort_index(), expected).pvalue > 1e-3


@pytest.mark.parametrize("source", ["ranges: [I1]", "instances: items.csv"])
@pytest.mark.parametrize("price", ["", ", unit_cost: {log: [1, 50]}"])
def test_money_may_be_a_percentage_of_each_instance_s_unit_cost(tmp_path, source, price):
    (tmp_path / "items.csv").write_text("item,unit_cost,holding_cost\na,4,1\nb,10,1\n")

    def study(repair, salvage):
        body = f"""model: periodic, {source}, lifetime: uniform, demand: {{params: {{mean: 2}}}},
            parameters: {{horizon: 3, setup_cost: 5, backlog_cost: 90, repair_cost: {repair}{price}}},
            sweep: {{salvage_value: {salvage}}}"""
        return load(tmp_path, f"studies: {{mine: {{{body}}}}}")["mine"]

    money, shares = drawn(own := study("[10%, 30%]", "[-5%, 50%]")), drawn(study([0.1, 0.3], [-0.05, 0.5]))
    assert own.factors == {"salvage_value": ["-5%", "50%"]}
    for name in ("repair_cost", "salvage_value"):
        assert list(money[name]) == pytest.approx(list(shares[name] * shares.unit_cost))
