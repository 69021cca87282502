"""Lines that repeat, as when two exports overlap, or when an export has each line once for each tax.

Honest lines repeat too, but by chance: here and there, and as often an odd number of times as an even one.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from obsinv.files.table import as_letters
from obsinv.models.checks import Ints
from obsinv.planner.inputs.checks import telling_words as words
from obsinv.planner.inputs.checks.findings import Finding, SalesRows
from obsinv.planner.inputs.checks.unlike_lines import kinds_and_units
from obsinv.planner.inputs.sales.factors import VALUES_SHOWN, setting, value_counts
from obsinv.planner.inputs.sales.quantities import Mask

SHORTEST_RUN = 20  # distinct lines. By chance, so many all repeat less than once in a million.
FEWEST_REPEATS = 40  # unless they are far from their lines. A few orders may be split evenly in two.
LEAST_IN_RUNS, LEAST_IN_DOCUMENTS = 0.01, 0.1  # shares of the lines
FEWEST_FIGURES = 4  # in a row of periods, if another row is to be no chance likeness of it
LINES_SAMPLED, PAIRS_COMPARED = 100_000, 2000
MIXER = 0x2545F4914F6CDD1D  # a large odd number, whose multiples scatter over the 64-bit integers


def repeated_lines(sales: SalesRows) -> Iterator[Finding]:
    table, answer = sales.table, sales.settings.sales_duplicates
    if answer == "keep":
        return
    if sales.figures.what == "cells":
        repeats, originals = _repeated_rows(sales)
    else:
        # Sorting is slow, so a large file is searched whole only if some of its items show repeats.
        counting, step = sales.used & (sales.units != 0), 1 + len(sales.used) // LINES_SAMPLED
        repeats, originals = _repeated_lines(sales, np.flatnonzero(counting & (sales.items % step == 0)))
        if len(repeats) and step > 1:
            repeats, originals = _repeated_lines(sales, np.flatnonzero(counting))
    if not len(repeats):
        return
    pairs = list(zip(repeats.tolist(), originals.tolist(), strict=True))[
        :: 1 + len(repeats) // PAIRS_COMPARED
    ]
    differing = {
        heading: value_counts(cells)
        for heading, cells in table.unnamed.items()
        if 2 * sum(cells[one] != cells[other] for one, other in pairs) > len(pairs)
    }
    # A column that has factors, or that another check asks about, is what tells these lines apart.
    asked = [*sales.settings.sales_factors, *(finding.heading for finding in kinds_and_units(sales))]
    if set(map(as_letters, differing)) & set(map(as_letters, asked)):
        return
    heading = min(differing, key=lambda heading: len(differing[heading]), default=None)
    if heading and len(differing[heading]) <= VALUES_SHOWN:
        factors = setting(heading, dict.fromkeys(differing[heading]))
        advice = (
            f"They differ under {heading!r}. Give 1 to the value that counts, and 0 to the rest: {factors}"
        )
    elif heading or answer:
        column = repr(heading) if heading else "a column with many values"
        advice = (
            f"They differ under {column}. If they are not separate sales, export them without that column"
        )
        advice += ", and set `sales_duplicates: drop`" * (not answer)
    else:
        advice = "If they were exported twice, add to the settings `sales_duplicates: drop`"
    yield Finding(
        f"{len(repeats):,} duplicate lines of {table.path} repeat the item, date and quantity of another, as "
        f"{sales.place(repeats[0])} does of {sales.place(originals[0])}, and all "
        f"were summed. {advice}. If each is a sale, set `sales_duplicates: keep`.",
        sales.of_items(repeats),
    )


def _repeated_lines(sales: SalesRows, rows: Ints) -> tuple[Ints, Ints]:
    """Return the invoice lines that repeat too steadily for chance, and the line that each one repeats."""
    days, units = sales.days[rows], sales.units[rows]
    keys = _keys(sales.series[rows], days, units.view(np.int64))
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    in_runs = np.zeros(len(rows), bool)
    for order in (np.arange(len(rows)), np.argsort(days, kind="stable")):
        for times in (2, 3):
            in_runs[order] |= _in_long_runs(groups[order], (counts % times == 0)[groups[order]])
    if in_runs.sum() > LEAST_IN_RUNS * len(rows):
        repeats, originals = _repeats(rows[in_runs], keys[in_runs])
        if len(repeats) >= FEWEST_REPEATS or np.sum(repeats - originals >= SHORTEST_RUN) >= SHORTEST_RUN:
            return repeats, originals

    # Within one document a line seldom comes twice, but for single units that are scanned one by one.
    if not any(words.DOCUMENT_HEADING.fullmatch(as_letters(heading)) for heading in sales.table.others):
        return rows[:0], rows[:0]
    documents = np.asarray(sales.table.digests)[rows]
    is_telling = (documents != 0) & (units != 1)
    alike = is_telling & (counts[groups] > 1)
    repeats = alike.sum() - len(np.unique(_keys(keys[alike], documents[alike])))
    are_many = repeats > max(LEAST_IN_DOCUMENTS * is_telling.sum(), FEWEST_REPEATS)
    are_numbered = are_many and 2 * len(np.unique(documents)) > len(np.unique(days))
    return _repeats(rows, _keys(keys, documents)) if are_numbered else (rows[:0], rows[:0])


def _in_long_runs(groups: Ints, is_repeated: Mask) -> Mask:
    """Return the lines within an unbroken run of repeated ones, of which many are distinct."""
    runs = np.cumsum(~is_repeated)
    in_long = is_repeated & (np.bincount(runs)[runs] >= SHORTEST_RUN)
    distinct = np.unique(runs[in_long] * len(runs) + groups[in_long]) // max(len(runs), 1)
    return in_long & (np.bincount(distinct, minlength=len(runs) + 1)[runs] >= SHORTEST_RUN)


def _repeated_rows(sales: SalesRows) -> tuple[Ints, Ints]:
    """Return the rows that have the figures of an earlier row of their item in every period, and that row."""
    figures = sales.figures
    digests = np.zeros(len(sales.used), np.int64)
    mixed = _keys(figures.columns, figures.units.view(np.int64))
    np.add.at(digests, figures.rows, (mixed ^ (mixed >> 32)) * MIXER)
    rows = np.flatnonzero(np.bincount(figures.rows, minlength=len(digests)) >= FEWEST_FIGURES)
    repeats, originals = _repeats(rows, _keys(sales.series[rows], digests[rows]))
    # A few slow movers may sell alike in two places. Then their rows differ in some label.
    is_whole = [
        all(cells[one] == cells[other] for cells in sales.table.unnamed.values())
        for one, other in zip(repeats, originals, strict=True)
    ]
    counted = np.array(is_whole, bool) | (len(repeats) > max(LEAST_IN_DOCUMENTS * len(rows), FEWEST_FIGURES))
    return repeats[counted], originals[counted]


def _keys(*columns: Any) -> Ints:
    """Return a number for each row of these columns of integers, which only equal rows share."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        keys = (keys ^ (keys >> 32) ^ column) * MIXER
    return keys


def _repeats(rows: Ints, keys: Ints) -> tuple[Ints, Ints]:
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    originals = rows[firsts[groups]]
    return rows[originals != rows], originals[originals != rows]
