"""Rows that are called totals, told from items that are only named so by what else they hold."""

import re
from collections.abc import Iterable, Set
from typing import Any

from obsinv.files.cells import Unreadable, as_text
from obsinv.files.numbers import DASHES, possible_numbers
from obsinv.files.reports.rows import figure_columns, rows_with, text_of, words_in
from obsinv.files.reports.sums import Sums, is_figure
from obsinv.files.table import Labels, Table

WORDS = words_in(
    "total totals subtotal subtotals grandtotal sum result totaal subtotaal eindtotaal totale totales totalt "
    "totaux résultat resultado summe zwischensumme gesamtsumme gesamt insgesamt ergebnis gesamtergebnis "
    "somme suma summa razem celkem součet totalsumma toplam összeg végösszeg yhteensä итог итого всего "
    "合计 总计 汇总 合計 総計 集計 요약 총합계"
)
FILLERS = words_in(
    "grand overall sub sous of for all items rows lines stock value general général "
    "genel celkový kaikki общий"
)
STARS = {"*", "**", "***"}  # how a printed list marks its totals


def total_labels(cells: Iterable[Any]) -> set[str]:
    """Return the cells that read like a total."""
    texts = [cell for cell in cells if type(cell) is str]
    together = " ".join(texts).lower()  # most columns have no such word, and this soon shows it
    if "*" not in together and not any(map(together.__contains__, WORDS)):
        return set()
    return {text for text in texts if text in STARS or WORDS & words_in(text)}


def bare_total_labels(cells: Iterable[Any]) -> set[str]:
    return set(filter(_is_bare, total_labels(cells)))


def _is_bare(label: str, known: Set[str] = frozenset()) -> bool:
    """Return whether a label has no word of its own beyond those that are `known`."""
    return words_in(re.split("[:(]", label)[0]) <= WORDS | FILLERS | known


def find_totals(table: Table, labels: Labels, sections: Iterable[str]) -> list[int]:
    """Return the rows that are totals. `sections` are the headings that a total may repeat."""
    labelled = _rows_with_a_total_label(table, labels)
    heading_words = words_in(" ".join([*table.headings.values(), *table.others]))
    if labels.date in table.columns:
        return _among_dated_lines(table, labels, labelled, heading_words)
    return _among_items(table, labels, labelled, heading_words, words_in(" ".join(sections)))


def _rows_with_a_total_label(table: Table, labels: Labels) -> dict[int, str]:
    """Return the rows whose first cell says Total, or whose next does after the subject above."""
    found = {}
    subjects, columns = table.columns.get(labels.subject or ""), list(table.columns.values())
    for position, (name, cells) in enumerate(table.columns.items()):
        if position > 0 and name in table.headings and name not in labels:
            continue
        for at in rows_with(cells, total_labels(set(cells))):
            is_first = all(left[at] is None for left in columns[:position])
            is_own = subjects[at] in (None, cells[at], subjects[at - 1]) if subjects else bool(labels.date)
            if is_first or is_own:
                found[at] = cells[at]
    return dict(sorted(found.items()))


def _among_dated_lines(
    table: Table, labels: Labels, labelled: dict[int, str], heading_words: set[str]
) -> list[int]:
    """Return the totals among dated lines. One has no date, or has no name of its own and adds up."""
    dates = table.columns[labels.date or ""]
    subjects = table.columns.get(labels.subject or "", dates)
    dated = {at for at, label in labelled.items() if dates[at] not in (None, label)}
    bare = {at for at in dated if _is_bare(labelled[at], heading_words)}
    sums = [Sums(cells, labelled) for cells in figure_columns(table, labels).values()] if bare else []

    found: list[int] = []
    for at, label in labelled.items():
        spans = range(found[-1] + 1 if found else 0, at), range(len(dates))
        # The date may be that of a day's total, or that of a sale of an item that is called Total.
        may_be_a_sale = subjects[at] == label and not any(one.terms(at, *spans) for one in sums)
        if at not in dated or (at in bare and not may_be_a_sale):
            found.append(at)
    last = len(dates) - 1
    if last > 1 and last not in found and dates[last] is None and subjects[last] is None:
        found.append(last)
    return found


def _among_items(
    table: Table, labels: Labels, labelled: dict[int, str], heading_words: set[str], section_words: set[str]
) -> list[int]:
    """Return the totals in a table where each row is an item's."""
    suspects = _rows_of_only_numbers(table, labels, labelled)
    if len(suspects) in (0, len(table.lines)):
        return []
    sums = {name: Sums(cells, suspects) for name, cells in table.columns.items() if name not in labels}
    found: list[int] = []
    for at in suspects:
        label, since = labelled.get(at), range(found[-1] + 1 if found else 0, at)
        own = {name: one for name, one in sums.items() if label is None or one.cells[at] != label}
        named = [one for name, one in own.items() if name in table.headings]
        group = _group_named_by(table, at, label) if label and not _is_bare(label) else range(0)
        spans = since, group, range(len(table.lines))
        terms = [one.terms(at, *spans) for one in named if is_figure(one.cells[at])]
        if label is None or (group and all(terms)):
            is_total = bool(group) or min(terms, default=0) > 1
        elif labels.date and _is_bare(label, heading_words):
            # Among sales it need not add up, since the account is to say so.
            is_total = _looks_like_a_total(named, at, terms) or not _is_small(named, at, since)
        else:
            # `Total Quartz 9000` needs more: a sum, or a name that the rows above it have.
            names_a_group = _is_bare(label, heading_words | section_words | words_in(text_of(table, at - 1)))
            has_a_sum = any(one.terms(at, *spans) > 1 for one in own.values() if is_figure(one.cells[at]))
            is_total = _looks_like_a_total(named, at, terms) and (names_a_group or has_a_sum)
        if is_total:
            found.append(at)
    return found


def _group_named_by(table: Table, row: int, label: str) -> range:
    """Return the rows above a label such as `K101 Total` that are under the label `K101`."""
    cells, start = next(cells for cells in table.columns.values() if cells[row] == label), row
    for at in (at for at in reversed(range(row)) if cells[at] is not None):
        if not _is_bare(label, words_in(as_text(cells[at]))):
            break
        start = at
    return range(start, row)


def _rows_of_only_numbers(table: Table, labels: Labels, labelled: dict[int, str]) -> list[int]:
    """Return which `labelled` rows, or a nameless last one, have no words or dates of their own."""

    def is_wordless(cell: Any) -> bool:
        return cell in (None, *DASHES) or isinstance(cell, Unreadable) or bool(possible_numbers(cell))

    figures = figure_columns(table, labels).values()
    rows = [
        at
        for at, label in labelled.items()
        if all(one[at] == label or is_wordless(one[at]) for one in figures)
    ]
    last = len(table.lines) - 1
    last_cells = [table.columns[name][last] for name in table.headings]
    if last > 1 and last not in labelled and last_cells[0] is None and all(map(is_wordless, last_cells)):
        rows.append(last)
    return rows


def _looks_like_a_total(columns: list[Sums], row: int, terms: list[int]) -> bool:
    """Return whether a row is blank in most of the columns that others fill, or its figures add up."""
    gaps = [one.cells[row] is None for one in columns if not one.has_blanks]
    adds_up = bool(terms) and (all(terms) or 2 * sum(count > 1 for count in terms) >= len(terms))
    return 2 * sum(gaps) > len(gaps) or adds_up


def _is_small(columns: list[Sums], row: int, above: range) -> bool:
    """Return whether a row has under half of the sum above it, which no slip in a total explains."""
    own = sum(max(possible_numbers(one.cells[row]), default=0) for one in columns)
    return abs(own) < abs(sum(min(one.over(above)) for one in columns)) / 2
