from dataclasses import replace

import numpy as np
import pytest
from reference import LONG_RUN
from support import load, results_of

from obsinv.research.studies import paper, published


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    studies = load(folder, "")
    return studies, {name: results_of(study)[list(paper.COLUMNS)] for name, study in studies.items()}


def test_table_1_matches_to_every_printed_digit():
    table = paper.table1()[::-1]
    assert (list(table.period), list(table.s)) == (list(range(9, 0, -1)), [0] * 9)
    assert list(table.S) == [1, 2, 3, 4, 4, 5, 5, 6, 6]
    assert list(table.approx_cost.round(4)) == [26, 32, 38, 44, 49.2, 54.3333, 59.1429, 64, 68.6667]
    assert list(table.optimal_cost.round(4)) == [
        26,
        32,
        38,
        43.8333,
        49.1667,
        54.2222,
        59.119,
        63.9167,
        68.6481,
    ]


def test_long_run_means_agree_within_sampling_error(experiment):
    for (table, name), cells in LONG_RUN.items():
        study, measure = published.MEASURES[table]
        by_n = experiment[1][study].query("range == @name").groupby("n")[measure]
        mean, error = np.transpose(cells)
        assert (abs(by_n.mean() - mean) <= 4 * np.hypot(by_n.sem(), error) + 1e-12).all(), (table, name)


def test_nearly_all_published_cells_agree_and_the_impossible_one_does_not(experiment):
    studies, results = experiment
    tables = paper.tables(studies, {name: [frame[:999], frame[999:]] for name, frame in results.items()})
    cells = tables["comparison"].set_index(["table", "range", "n"])
    assert len(cells) == 64 and cells.inside.sum() in (62, 63)
    assert not cells.inside[6, "I2", 10]
    first = results["example2"].query("range == 'I3' and replicate == 0 and n == 5").approx_cost.mean()
    assert tables["table5"].I3[2] == cells.reproduced[5, "I3", 5] == pytest.approx(first)


def test_only_cells_with_the_paper_s_set_up_are_compared(experiment):
    studies, results = experiment
    ranges = studies["example1"].ranges | {"I2": studies["example1"].ranges["I2"] | {"demand_rate": 2}}
    changed = {
        "example1": replace(studies["example1"], ranges=ranges, n=[1, 5]),
        "example2": replace(studies["example2"], samples=21),
    }
    cells = paper.tables(changed, {name: [frame] for name, frame in results.items()})["comparison"]
    assert (set(cells.table), set(cells["range"]), set(cells.n)) == ({3, 4}, {"I1", "I3", "I4"}, {1, 5})
