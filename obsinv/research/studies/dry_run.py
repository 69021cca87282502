"""Build a few of a study's models before any job runs, to catch what no bound on one value shows."""

from functools import partial

import numpy as np
import pyarrow as pa

from obsinv.errors import InputError
from obsinv.files.yaml_document import Document
from obsinv.items.rows import Row
from obsinv.models.checks import within_limit
from obsinv.planner.inputs.item_table import Items, completed, record_fault
from obsinv.research.studies import instances, policies
from obsinv.research.studies.config_errors import placed
from obsinv.research.studies.kinds import kind_named, naming
from obsinv.research.studies.resolver import MAX_INSTANCES
from obsinv.research.studies.study import SHORTCUTS, Study, describe_levels

ROWS_BUILT = 2000


def try_ranges(study: Study, document: Document) -> None:
    """The first instance of each range, in each combination."""
    kind = kind_named(study.model)
    for at, name in enumerate(study.ranges):
        for case, row in enumerate(instances.drawn(study, name, np.arange(1)).to_pylist()):
            try:
                with naming(row):
                    kind.build(row | study.cases[case].shared, study.n)
                    if kind.model and row.get("service_target"):  # only a search tells if it is in reach
                        kind.model(row | study.cases[case].shared)
                    if at == case == 0:
                        _try_policies(study, row)
            except InputError as error:
                raise placed(document, study.name, name, study.levels(case), error) from None


def tried_table(study: Study) -> tuple[pa.Table, Items]:
    """The instances of an item table, once every cell is checked and the first rows' models are built."""
    kind, items = kind_named(study.model), instances.read_table_of(study)
    table, cases = items.table, study.cases
    if study.model == "replay" and items.past:
        items.past.periods_to_replay(study.periods)
    within_limit(len(items.rows) * len(cases), MAX_INSTANCES // 50, "instances from an item table")
    scopes = [
        f" (at {describe_levels(study.levels(case))})" if study.factors else "" for case in range(len(cases))
    ]
    rows = [
        completed(items, partial(kind.complete, n=study.n), case.parameters, scope)
        for case, scope in zip(cases, scopes, strict=True)
    ]
    sound = [at for at in range(min(len(items.rows), 1 + ROWS_BUILT // len(cases))) if at not in table.faults]
    if sound:
        first = instances.listed(study, items, [[own[at] for at in sound] for own in rows]).to_pylist()
        for position, row in enumerate(first):
            at, case = divmod(position, len(cases))
            try:
                kind.build(row | cases[case].shared, study.n)
            except InputError as error:
                record_fault(table, sound[at], error, scopes[case])
    table.refuse_faults()
    with naming(first[0]):
        _try_policies(study, first[0])
    return instances.listed(study, items, rows), items


def _try_policies(study: Study, row: Row) -> None:
    kind = kind_named(study.model)
    for policy in study.policies:
        if policy not in SHORTCUTS:
            assert kind.model, "only kinds with a model have policies"
            policies.cost_of(policy, kind.model(row | study.shared), row.get("stock") or 0)
