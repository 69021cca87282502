"""A study's results in a few rows, gathered one batch at a time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from obsinv.studies.kinds import Kind


def summarize(kind: Kind, batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A row for each range and n. Each mean has its 95% interval in `<name>_low` and `<name>_high`."""
    keys = ["range", "n"] if kind.has_n else ["range"]
    parts = []
    for batch in batches:
        values = batch[keys].assign(**{name: measure(batch) for name, (_, measure) in kind.summary.items()})
        groups = values.groupby(keys, sort=False)
        parts.append(groups.agg(["size", "count", "sum", "var", "max"]))
    stacked = pd.concat(parts)

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(keys, sort=False).sum()

    summary = pd.DataFrame({"instances": total(stacked.iloc[:, 0])})
    for name, (statistic, _) in kind.summary.items():
        part = stacked[name]
        if statistic != "mean":
            summary[name] = part[statistic].groupby(keys, sort=False).agg(statistic)
            continue
        count = total(part["count"])
        mean = total(part["sum"]) / count
        offsets = part["sum"] / part["count"] - mean.reindex(part.index)
        squares = total(part["var"] * (part["count"] - 1)) + total(part["count"] * offsets**2)
        margin = stdtrit(count - 1, 0.975) * np.sqrt(squares / (count - 1) / count)
        summary[name], summary[f"{name}_low"], summary[f"{name}_high"] = mean, mean - margin, mean + margin
    return summary.reset_index()
