"""Song and Lau's six tables, computed, and how their published cells compare."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from obsinv.items.rows import TAKERS
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.steady import closed_forms
from obsinv.models.steady.model import ContinuousModel
from obsinv.research.studies import published
from obsinv.research.studies.study import Study

ROUNDING = 1e-12
COLUMNS = ("range", "replicate", "n", "approx_cost", "deviation")
COMPARISON_WORDS = {
    "table": "Table",
    "range": "Range",
    "n": "n",
    "published": "Published",
    "reproduced": "Our first repeat",
    "expected": "Mean of our repeats",
    "low": "Central 99%, from",
    "high": "to",
    "inside": "Inside",
}


def tables(
    studies: Mapping[str, Study], results: Mapping[str, Iterable[pd.DataFrame]]
) -> dict[str, pd.DataFrame]:
    """`table1` to `table6` and `comparison`, from the two examples and their results."""
    means = {name: replicate_means(study, results[name]) for name, study in studies.items()}
    made = {
        "table1": table1(),
        "table2": table2(studies["example1"]),
        "comparison": comparison(studies, means),
    }
    for number, (name, measure) in published.MEASURES.items():
        made[f"table{number}"] = experiment_table(studies[name], means[name][measure])
    return made


def table1(horizon: int = 9, setup_cost: float = 20, unit_cost: float = 6) -> pd.DataFrame:
    """The scheme at n = 1 under a uniform life. Costs run from the start of a period, if alive then."""
    models = [
        ContinuousModel(Lifetime.uniform(left), setup_cost=setup_cost, unit_cost=unit_cost, holding_cost=0)
        for left in range(horizon, 0, -1)
    ]
    policy = models[0].discretize(1).solve()
    left = np.arange(horizon, 0, -1.0)
    return pd.DataFrame(
        {
            "period": range(1, horizon + 1),
            "s": policy.reorder_points,
            "S": policy.order_up_to,
            "approx_cost": [model.approximate(1).cost for model in models],
            "optimal_cost": closed_forms.uniform_life(left, np.array(setup_cost), np.array(unit_cost)),
        }
    )


def table2(study: Study) -> pd.DataFrame:
    """The ranges that the parameters were drawn from."""
    names = list(published.RANGES["I1"])
    cells = [[name, *(str(values[name]) for values in study.ranges.values())] for name in names]
    return pd.DataFrame(cells, columns=["parameter", *study.ranges])


def replicate_means(study: Study, batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The mean cost and deviation by range, n and replicate."""
    keys = ["range", "n", "replicate"]
    return pd.concat(batch.groupby(keys).sum() for batch in batches).groupby(keys).sum() / study.samples


def experiment_table(study: Study, means: pd.Series) -> pd.DataFrame:
    """One of Tables 3 to 6, from the first replicate."""
    cells = [[n, *(means[name, n, 0] for name in study.ranges)] for n in study.n]
    return pd.DataFrame(cells, columns=["n", *study.ranges])


def for_the_report(name: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Put the published figure after each of ours in Tables 3 to 6, where the set-up is the paper's."""
    ours, compared = tables[name], tables["comparison"]
    if name == "comparison":
        return ours.rename(columns=COMPARISON_WORDS).replace({"Inside": {True: "yes", False: "no"}})
    columns = [ours.iloc[:, 0]]
    for range_name, values in list(ours.items())[1:]:
        cells = compared[(compared.table == int(name[-1])) & (compared["range"] == range_name)]
        columns.append(values)
        if len(cells):
            columns.append(columns[0].map(cells.set_index("n").published).rename(f"{range_name}, published"))
    return pd.concat(columns, axis=1)


def comparison(studies: Mapping[str, Study], means: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each published cell against the central 99% of its repeats, where the set-up is the paper's."""
    cells = []
    for table, (name, measure) in published.MEASURES.items():
        for range_name, printed in published.TABLES[table].items():
            for n, value in zip(published.N, printed, strict=True):
                if _is_as_published(studies[name], range_name, n):
                    repeats = means[name][measure][range_name, n].to_numpy()
                    low, high = np.quantile(repeats, [0.005, 0.995])
                    inside = low - ROUNDING <= value <= high + ROUNDING
                    cells.append((table, range_name, n, value, repeats[0], repeats.mean(), low, high, inside))
    return pd.DataFrame(cells, columns=list(COMPARISON_WORDS))


def _is_as_published(study: Study, range_name: str, n: int) -> bool:
    setup = dict(TAKERS["continuous"].takes) | published.RANGES[range_name] | published.EXAMPLES[study.name]
    return study.ranges.get(range_name) == setup and study.samples == published.SAMPLES and n in study.n
