"""Solves a chunk of instances into its rows of results."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from obsinv.items.rows import LEARNT, PLAN_SETTINGS
from obsinv.models.parameters import PARAMETERS
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import TABLE_ROW, Study

NEWEST = ("resale_value", *LEARNT)  # No release had these, so they follow every column that one had.


def solve_chunk(study: Study, instances: pa.Table, start: int) -> pa.Table:
    """`start` is the first instance's position in the study, from which each one's combination follows."""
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
    given = columns.get("backlog_cost")
    if "implied_backlog_cost" in columns and given is not None and pa.types.is_floating(given.type):
        columns["backlog_cost"] = pc.coalesce(given, columns["implied_backlog_cost"])
    appended = [
        name
        for name in own.column_names
        if name in PARAMETERS and PARAMETERS[name].appended and name not in NEWEST
    ]
    costs = [f"{name}_cost" for name in study.policy_names]
    newest = [name for name in NEWEST if name in own.column_names]
    later = [*kind.later_columns, *appended, *kind.last_columns, *newest]
    first_columns = [name for name in own.column_names if name not in (*later, *PLAN_SETTINGS, TABLE_ROW)]
    return pa.table({name: columns[name] for name in (*first_columns, *kind.columns, *costs, *later)})
