"""A study's `tables`, each of which pivots one column of its summary."""

from collections.abc import Iterator, Mapping

from obsinv.errors import unknown
from obsinv.files.yaml_document import Keys
from obsinv.research.studies.kinds import kind_named, summary_keys, summary_measures
from obsinv.research.studies.schema import Pivot
from obsinv.research.studies.study import Study

RESULT_NAMES = ("results", "summary", "effects", "comparisons", "convergence")


def pivot_faults(study: Study, pivots: Mapping[str, Pivot]) -> Iterator[tuple[Keys, str]]:
    """Find each mistake, with its keys under `tables`."""
    keys, values, taken = summary_keys(study), _summary_values(study), list(RESULT_NAMES)
    for name, pivot in pivots.items():
        if name.casefold() in taken:  # Some file systems ignore case.
            yield (name,), f"the study already writes {name.casefold()}; give this table another name"
        taken.append(name.casefold())
        for side, names in (("rows", pivot.rows), ("columns", pivot.columns)):
            for at, key in enumerate(names):
                if key not in keys:
                    yield (name, side, at), unknown("key of the summary", key, keys)
                elif side == "columns" and key in pivot.rows:
                    yield (name, side, at), f"{key} is among the rows already"
        if pivot.value not in values:
            yield (name, "value"), unknown("column of the summary", pivot.value, values)


def _summary_values(study: Study) -> list[str]:
    values = ["instances"]
    for name, (statistic, _) in summary_measures(study).items():
        values += [name, f"{name}_low", f"{name}_high"] if statistic == "mean" else [name]
    return [*values, *kind_named(study.model).ratios]
