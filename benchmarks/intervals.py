"""How often the 95% intervals hold the true mean, on the paper's Example 2 at 20 samples."""

from dataclasses import replace

import pandas as pd
from scipy.special import stdtrit

from benchmarks.timing import say
from obsinv.research.running import PIPELINE
from obsinv.research.studies.config import load
from obsinv.research.studies.instances import drawn_instances
from obsinv.research.studies.intervals import aggregated
from obsinv.research.studies.results import solve_chunk

REPEATS = 10_000
KEYS = ["range", "n", "replicate"]


def intervals() -> None:
    """The mean over all repeats stands for the true one."""
    study = replace(load([PIPELINE / "config/config.yaml"]).studies["example2"], replicates=REPEATS)
    solved = (solve_chunk(study, instances, 0) for instances in drawn_instances(study))
    results = pd.concat(chunk.select([*KEYS, "deviation"]).to_pandas() for chunk in solved)
    table = aggregated([results], KEYS, {"deviation": "mean"}, keep_sign=True)
    truth = table.groupby(["range", "n"]).deviation.transform("mean")
    covers = truth.between(table.deviation_low, table.deviation_high)
    margins = stdtrit(study.samples - 1, 0.975) * results.groupby(KEYS, sort=False).deviation.sem().to_numpy()
    shares = {
        "Student's intervals that cover": (table.deviation - truth).abs() <= margins,
        "Our intervals that cover": covers,
        **{f"  In {name}": own for name, own in covers.groupby(table["range"])},
        "  Of those that are not flagged": covers[~table.deviation_unreliable],
        "Intervals flagged as unreliable": table.deviation_unreliable,
    }
    for name, holds in shares.items():
        say(name, 100 * holds.mean(), "%")
