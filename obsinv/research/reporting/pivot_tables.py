"""One column of a study's summary, laid out by the keys that the user chose."""

from collections.abc import Iterable, Sequence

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
    """Pivot the summary, for programs and for people. A key left out joins the rows if it matters."""
    every = summary_keys(study)
    left_out = [key for key in every if key not in (*rows, *columns)]
    rows = [*rows, *(key for key in left_out if _varies(summary, value, within=set(every) - {key}))]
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


def _varies(table: pd.DataFrame, value: str, within: Iterable[str]) -> bool:
    """Whether rows that agree in the keys `within` differ in the value by more than rounding."""
    first = table[value].groupby(group_numbers(table, within)).transform("first")
    return not np.allclose(table[value].to_numpy(float), first, rtol=1e-9, atol=1e-13, equal_nan=True)


def group_numbers(table: pd.DataFrame, keys: Iterable[str]) -> Ints:
    """Number the combinations of the keys' levels in order, with the last key changing fastest."""
    codes = [np.zeros(len(table), int), *(table[key].factorize(use_na_sentinel=False)[0] for key in keys)]
    return np.unique(codes, axis=1, return_inverse=True)[1].ravel()


def _level_name(level: object) -> str:
    return level_text(None) if is_missing(level) else cell_text(level)
