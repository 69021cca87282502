"""Lines that repeat, as when two exports overlap, or when an export has each line once for each tax.

Honest lines repeat too, but by chance: here and there, and as often an odd number of times as an even one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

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
FEWEST_RARE = 5  # repeats of a quantity that is rare for its item
FEWEST_FIGURES = 4  # in a row of periods, if another row is to be no chance likeness of it
LINES_SAMPLED, PAIRS_COMPARED = 100_000, 2000
MIXER = 0x2545F4914F6CDD1D  # a large odd number, whose multiples scatter over the 64-bit integers


class Lines(NamedTuple):
    """The invoice lines that are searched. Each array has an entry for each of them."""

    rows: Ints
    keys: Ints  # a hash of the series, the date and the quantity
    groups: Ints  # the keys, numbered from 0
    copies: Ints  # how many lines have that key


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
        f"{table.path} has duplicate lines, {len(repeats):,} in all: {sales.place(repeats[0])} repeats the "
        f"item, date and quantity of {sales.place(originals[0])}. All were summed. {advice}. "
        "If each is a sale, set `sales_duplicates: keep`.",
        sales.of_items(repeats),
    )


def _repeated_lines(sales: SalesRows, rows: Ints) -> tuple[Ints, Ints]:
    """Return the invoice lines that repeat too steadily for chance, and the line that each one repeats."""
    keys = _keys(sales.series[rows], sales.days[rows], sales.units[rows].view(np.int64))
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    lines = Lines(rows, keys, groups, counts[groups])
    for search in (_in_runs, _among_totals, _under_two_labels, _within_documents):
        if (found := search(sales, lines)) and len(found[0]):
            return found
    return rows[:0], rows[:0]


def _in_runs(sales: SalesRows, lines: Lines) -> tuple[Ints, Ints] | None:
    """Find a stretch of the file, of time or of an item's history, in which every line repeats."""
    rows, days = lines.rows, sales.days[lines.rows]
    in_runs = np.zeros(len(rows), bool)
    for order in (
        np.arange(len(rows)),
        np.argsort(days, kind="stable"),
        np.lexsort((days, sales.series[rows])),
    ):
        for times in (2, 3, 5):
            in_runs[order] |= _in_long_runs(lines.groups[order], lines.copies[order] % times == 0)
    repeats, originals = _repeats(rows[in_runs], lines.keys[in_runs])
    are_many = len(repeats) >= FEWEST_REPEATS or np.sum(repeats - originals >= SHORTEST_RUN) >= SHORTEST_RUN
    return (repeats, originals) if are_many and in_runs.sum() > LEAST_IN_RUNS * len(rows) else None


def _among_totals(sales: SalesRows, lines: Lines) -> tuple[Ints, Ints] | None:
    """Find repeats in a file where an item has one line on most dates, and never two that differ."""
    series = sales.series[lines.rows]
    if len(np.unique(_keys(series, sales.days[lines.rows]))) < lines.groups.max(initial=0) + 1:
        return None
    # An item that is mostly sold in one quantity repeats it by chance.
    amounts = np.unique(_keys(series, sales.units[lines.rows].view(np.int64)), return_inverse=True)[1]
    is_rare = 3 * np.bincount(amounts)[amounts] < np.bincount(series)[series]
    are_many = len(np.unique(lines.groups[is_rare & (lines.copies > 1)])) >= FEWEST_RARE
    return _repeats(lines.rows, lines.keys) if are_many and np.median(lines.copies) == 1 else None


def _under_two_labels(sales: SalesRows, lines: Lines) -> tuple[Ints, Ints] | None:
    """Find two values of a column that have exactly the same lines, as two taxes do."""
    for cells in sales.table.unnamed.values():
        if len(set(cells[:1000])) > VALUES_SHOWN:
            continue
        labels = np.unique([hash(cells[row]) for row in lines.rows.tolist()], return_inverse=True)[1]
        digests = _digests(labels, lines.keys, labels.max(initial=0) + 1)
        _, of_label, counts = np.unique(digests, return_inverse=True, return_counts=True)
        is_twinned = (counts[of_label] > 1)[labels]
        if len(np.unique(lines.groups[is_twinned])) >= FEWEST_REPEATS:
            return _repeats(lines.rows[is_twinned], lines.keys[is_twinned])
    return None


def _within_documents(sales: SalesRows, lines: Lines) -> tuple[Ints, Ints] | None:
    """Find lines that come twice in a document, as only single units that are scanned honestly do."""
    if not any(words.DOCUMENT_HEADING.fullmatch(as_letters(heading)) for heading in sales.table.others):
        return None
    rows, documents = lines.rows, np.asarray(sales.table.digests)[lines.rows]
    is_telling = (documents != 0) & (sales.units[rows] != 1)
    keys, alike = _keys(lines.keys, documents), is_telling & (lines.copies > 1)
    are_many = alike.sum() - len(np.unique(keys[alike])) > max(
        LEAST_IN_DOCUMENTS * is_telling.sum(), FEWEST_REPEATS
    )
    are_numbered = are_many and 2 * len(np.unique(documents)) > len(np.unique(sales.days[rows]))
    return _repeats(rows, keys) if are_numbered else None


def _in_long_runs(groups: Ints, is_repeated: Mask) -> Mask:
    """Return the lines within an unbroken run of repeated ones, of which many are distinct."""
    runs = np.cumsum(~is_repeated)
    in_long = is_repeated & (np.bincount(runs)[runs] >= SHORTEST_RUN)
    distinct = np.unique(runs[in_long] * len(runs) + groups[in_long]) // max(len(runs), 1)
    return in_long & (np.bincount(distinct, minlength=len(runs) + 1)[runs] >= SHORTEST_RUN)


def _repeated_rows(sales: SalesRows) -> tuple[Ints, Ints]:
    """Return the rows that have the figures of an earlier row of their item in every period, and that row."""
    figures = sales.figures
    digests = _digests(figures.rows, _keys(figures.columns, figures.units.view(np.int64)), len(sales.used))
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


def _digests(owners: Ints, keys: Ints, count: int) -> Ints:
    """Return a number for each owner, which only owners of the same keys share."""
    digests = np.zeros(count, np.int64)
    np.add.at(digests, owners, _keys(keys, 0))
    return digests


def _repeats(rows: Ints, keys: Ints) -> tuple[Ints, Ints]:
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    originals = rows[firsts[groups]]
    return rows[originals != rows], originals[originals != rows]
