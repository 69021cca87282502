"""One column of a study's summary, laid out by the keys that the user chose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obsinv.files.output import cell_text, is_missing
from obsinv.models.checks import Ints
from obsinv.research.reporting.printed import Printed
from obsinv.research.reporting.words import cells_of, factor_words, heading_of, level_words, levels_in_words
from obsinv.research.studies.kinds import summary_keys
from obsinv.research.studies.study import Study, level_text


def pivot_table(
    study: Study, summary: pd.DataFrame, rows: list[str], columns: list[str], value: str
) -> tuple[pd.DataFrame, Printed]:
    """The table for programs and for people. A key left out joins the rows if it changes the value."""
    others = [key for key in summary_keys(study) if key not in (*rows, *columns)]
    rows = [*rows, *keys_that_matter(summary, summary_keys(study), [value], among=others)]
    summary = summary.drop_duplicates([*rows, *columns])
    row, column = (group_numbers(summary, keys) for keys in (rows, columns))
    left, top = (summary.iloc[np.unique(numbers, return_index=True)[1]] for numbers in (row, column))

    def spread(cells: Sequence[object]) -> pd.DataFrame:
        return pd.Series(cells, pd.MultiIndex.from_arrays([row, column])).unstack()

    levels = [[(key, top[key].iloc[at]) for key in columns] for at in range(len(top))]
    names = [", ".join(_level_name(level) for _, level in own) or value for own in levels]
    values = spread(summary[value].to_numpy()).set_axis(names, axis=1)
    frame = pd.concat([left[rows].reset_index(drop=True), values], axis=1)

    keys = [
        (
            factor_words(key) if key in study.factors else heading_of(key),
            [level_words(key, level) for level in left[key]],
            left[key].dtype.kind in "fiu",
        )
        for key in rows
    ]
    headings = [levels_in_words(study, own) or heading_of(value) for own in levels]
    cells = spread(cells_of(summary, value)).fillna("")
    printed = [(heading, list(cells[at]), True) for at, heading in enumerate(headings)]
    return frame, Printed.of([*keys, *printed], keys=len(rows))


def keys_that_matter(
    table: pd.DataFrame, keys: list[str], values: list[str], among: list[str] | None = None
) -> list[str]:
    """Those of the keys whose level changes a value by more than rounding, while the other keys stay."""

    def matters(key: str) -> bool:
        groups = table[values].groupby(group_numbers(table, [other for other in keys if other != key]))
        first = groups.transform("first").to_numpy(float)
        return not np.allclose(table[values].to_numpy(float), first, rtol=1e-9, atol=1e-13, equal_nan=True)

    return list(filter(matters, keys if among is None else among))


def group_numbers(table: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """Number the combinations of the keys' levels in order, with the last key changing fastest."""
    codes = [np.zeros(len(table), int), *(table[key].factorize(use_na_sentinel=False)[0] for key in keys)]
    return np.unique(codes, axis=1, return_inverse=True)[1].ravel()


def _level_name(level: object) -> str:
    return level_text(None) if is_missing(level) else cell_text(level)
