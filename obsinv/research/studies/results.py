"""Solves a chunk of instances into its rows of results."""

import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from obsinv.items.learnt import LEARNT
from obsinv.models.parameters import PARAMETERS
from obsinv.research.studies.kinds import kind_named, result_columns
from obsinv.research.studies.study import TABLE_ROW, Study, level_text


def solve_chunk(study: Study, instances: pa.Table, start: int) -> pa.Table:
    """Solve instances whose first is at `start` in the study. Each one's combination follows from that."""
    kind, count = kind_named(study.model), len(study.cases)
    solved, owners = [], []  # each row of results belongs to the instance at its owner's place
    for first in range(min(count, len(instances))):
        places = np.arange(first, len(instances), count)
        solved.append(kind.solve(instances.take(places), study.cases[(start + first) % count]))
        owners.append(places[kind.begins_instance(solved[-1], study).cumsum() - 1])
    owner = np.concatenate(owners)
    results = solved[0] if count == 1 else pa.concat_tables(solved).take(owner.argsort(kind="stable"))
    own = instances.take(np.sort(owner))

    columns = {name: table[name] for table in (own, results) for name in table.column_names}
    for factor in study.policy_factors:
        levels = _level_array([study.levels(case)[factor] for case in range(count)])
        columns[factor] = levels.take((start + np.sort(owner)) % count)
    given = columns.get("backlog_cost")
    if "implied_backlog_cost" in columns and given is not None and pa.types.is_floating(given.type):
        columns["backlog_cost"] = pc.coalesce(given, columns["implied_backlog_cost"])
    return pa.table(
        {name: columns[name] for name in _in_order(study, [*own.column_names, *study.policy_factors])}
    )


def _level_array(levels: list[Any]) -> pa.Array:
    """A column of numbers or of flags if the levels are all alike, and else of text."""
    kinds = {type(level) for level in levels if level is not None}
    is_plain = kinds <= {int, float} or kinds == {bool}
    return pa.array(
        levels if is_plain else [None if level is None else level_text(level) for level in levels]
    )


def _in_order(study: Study, inputs: list[str]) -> list[str]:
    """Order the columns so that each release's follow those of the releases before it.

    The first release has its inputs, its outputs and the policies' costs. A later one has its outputs first.
    """
    releases: dict[str, float] = {**{name: one.release for name, one in PARAMETERS.items()}, **LEARNT}
    releases |= {output.name: output.release for output in kind_named(study.model).outputs}
    releases |= dict.fromkeys(study.measure_names, math.inf)
    outputs = result_columns(study)
    inputs = [name for name in inputs if name not in (*outputs, TABLE_ROW)]
    first = [name for name in inputs if releases.get(name, 1) == 1]
    later = [name for name in inputs if name not in first]
    return sorted([*first, *outputs, *later], key=lambda name: releases.get(name, 1))
