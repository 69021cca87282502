"""A study's item table, read as the planner reads it. A study of ranges never imports this."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from obsinv.errors import InputError, each_fault
from obsinv.files.cells import as_text
from obsinv.files.yaml_document import Document
from obsinv.items.rows import Row
from obsinv.models.checks import Floats, within_limit
from obsinv.planner.inputs.item_rows import ItemRows, completed, record_fault
from obsinv.planner.inputs.item_table import Sources, read_items, read_items_to_replay
from obsinv.planner.inputs.plan_settings import chosen
from obsinv.planner.inputs.settings import read_settings
from obsinv.planner.options import Options
from obsinv.research.studies.config_errors import placed
from obsinv.research.studies.draws import draw, is_drawn, uniforms
from obsinv.research.studies.dry_run import try_beliefs, try_policies
from obsinv.research.studies.instances import (
    NUMBER,
    PATTERN,
    TEXT,
    WHOLE,
    as_cell,
    column_types,
    interleaved,
)
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import MAX_INSTANCES, TABLE_ROW, Study, describe_levels

ROWS_BUILT = 2000


def read_table_of(study: Study) -> ItemRows:
    items, settings, sales = (path and Path(path) for path in (study.instances, study.settings, study.sales))
    # The table need not have what every combination gives.
    given = {
        name: value
        for name, value in study.parameters.items()
        if all(case.parameters.get(name) is not None for case in study.cases)
    }
    sources = Sources(items, settings, sales)
    if study.model == "replay":
        return read_items_to_replay(sources, given)
    return read_items(sources, study.model, given)


def options_of(study: Study) -> Options:
    """The options that the study's settings file has for a whole plan."""
    return chosen(vars(read_settings(Path(study.settings), [])), {}) if study.settings else Options()


def tried_table(study: Study, document: Document) -> tuple[pa.Table, ItemRows]:
    """The instances of an item table, once every cell is checked and the first rows' models are built."""
    kind, items = kind_named(study.model), read_table_of(study)
    table, cases = items.table, study.cases
    if study.model == "replay" and items.past:
        items.past.periods_to_replay(study.periods)
    within_limit(len(items.rows) * len(cases), MAX_INSTANCES // 50, "instances from an item table")
    scopes = [
        f" (at {describe_levels(study.levels(case))})" if study.factors else "" for case in range(len(cases))
    ]

    def complete(given: Row, row: Row) -> Row:
        try:
            return kind.complete(row, study.n, bool(items.options.overall_service))
        except InputError as error:
            if not all(fault.argument in given for fault in each_fault(error)):
                raise
            # The value is the config's, so its line is named beside the row's.
            raise placed(document, study.name, None, {}, error) from None

    rows = [
        completed(items, partial(complete, case.parameters), case.parameters, scope)
        for case, scope in zip(cases, scopes, strict=True)
    ]
    sound = [at for at in range(min(len(items.rows), 1 + ROWS_BUILT // len(cases))) if at not in table.faults]
    if sound:
        first = _listed(study, items, [[own[at] for at in sound] for own in rows]).to_pylist()
        for position, row in enumerate(first):
            at, case = divmod(position, len(cases))
            try:
                kind.build(row | cases[case].shared, study.n)
            except InputError as error:
                record_fault(table, sound[at], error, scopes[case])
    table.refuse_faults()
    try_beliefs(study, first, document)
    try_policies(study, first, document)
    return _listed(study, items, rows), items


def _listed(study: Study, items: ItemRows, rows_by_case: Sequence[Sequence[Row]]) -> pa.Table:
    """Make instances of the first rows of an item table. An item's sample is its place in its range."""
    count = len(rows_by_case[0])
    seen: Counter[str] = Counter()
    ranges = [name or items.table.path.stem for name in items.table.parse("range", as_text)[:count]]
    samples = []
    for name in ranges:
        samples.append(seen[name])
        seen[name] += 1
    labels: dict[str, Any] = {
        "range": ranges,
        "replicate": np.zeros(count, int),
        "sample": samples,
        "item": items.names[:count],
    }
    if study.model == "plan":  # its results repeat these
        warnings = [" ".join(items.table.warnings.get(at, ())) or None for at in range(count)]
        texts = {"warning": warnings, "description": items.descriptions, "location": items.locations}
        texts["supplier"] = items.suppliers
        labels |= {name: pa.array(cells[:count], TEXT) for name, cells in texts.items() if any(cells)}
    if study.model == "replay":
        labels[TABLE_ROW] = np.arange(count)
        labels |= {"location": pa.array(items.locations[:count], TEXT)} if any(items.locations) else {}
    types = column_types(list(chain.from_iterable(rows_by_case)))

    @cache
    def all_shares(key: str, name: str) -> Floats:
        return uniforms(study.seed, key, name, np.zeros(seen[key], int), np.arange(seen[key]))

    def shares(key: str, sample: int, name: str) -> Floats:
        return all_shares(key, name)[sample : sample + 1]

    tables = []
    for case, rows in zip(study.cases, rows_by_case, strict=True):
        columns = dict(labels)
        for name, kind in types.items():
            cells = list(map(dict.get, rows, repeat(name)))
            if is_drawn(case.parameters.get(name)):
                cells = [
                    draw(name, row, partial(shares, key, sample))[0] if name in row else None
                    for row, key, sample in zip(rows, ranges, samples, strict=True)
                ]
            if kind == PATTERN:
                cells = [as_cell(cell, kind) for cell in cells]
            columns[name] = pa.array(cells, NUMBER).cast(kind) if kind == WHOLE else pa.array(cells, kind)
        tables.append(pa.table(columns))
    return interleaved(study, tables)
