"""Build a few of a study's models before any job runs, to catch what no bound on one value shows."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from obsinv.errors import InputError
from obsinv.files.yaml_document import Document, Keys
from obsinv.items.rows import Row
from obsinv.research.studies import instances, policies
from obsinv.research.studies.beliefs import believed_row
from obsinv.research.studies.config_errors import placed
from obsinv.research.studies.kinds import kind_named, naming
from obsinv.research.studies.study import BUILT_IN, Study


def try_ranges(study: Study, document: Document) -> None:
    """Build the first instance of each range, in each combination."""
    kind = kind_named(study.model)
    for at, name in enumerate(study.ranges):
        first = instances.drawn(study, name, np.arange(1)).to_pylist()
        for case, row in enumerate(first):
            with _blaming(document, study, case, row):
                kind.build(row | study.cases[case].shared, study.n)
                if kind.model and row.get("service_target"):  # only a search tells if it is in reach
                    kind.model(row | study.cases[case].shared)
        try_beliefs(study, first, document)
        if at == 0:
            try_policies(study, first, document)


def try_beliefs(study: Study, rows: list[Row], document: Document) -> None:
    """Build each belief's model of some instances, which begin with the first combination."""
    for position, row in enumerate(rows):
        case = position % len(study.cases)
        own = study.cases[case]
        for name, belief in own.beliefs.items():
            with _blaming(document, study, case, row, ("policies", study.policies.index(name))):
                kind_named(study.model).build(believed_row(row | own.shared, belief, own), study.n)


def try_policies(study: Study, rows: list[Row], document: Document) -> None:
    """Run the user's measures, and each of their policies once at each of its levels in a sweep."""
    kind, tried = kind_named(study.model), []
    if kind.model is None:
        return
    for case, (own, row) in enumerate(zip(study.cases, rows, strict=False)):
        for at, policy in enumerate(own.policies):
            variant = policy, own.calls.get(policy), own.beliefs.get(policy)
            if policy not in BUILT_IN and variant not in tried:
                tried.append(variant)
                with _blaming(document, study, case, row, ("policies", at)):
                    policies.cost_of(policy, kind.model(row | own.shared), row | own.shared, own)
    for at, measure in enumerate(study.measures):
        with _blaming(document, study, 0, rows[0], ("measures", at)):
            model = kind.model(rows[0] | study.shared)
            policies.value_of(measure, model, model.solve())


@contextmanager
def _blaming(document: Document, study: Study, case: int, row: Row, entry: Keys = ()) -> Iterator[None]:
    try:
        with naming(row):
            yield
    except InputError as error:
        raise placed(document, study.name, row["range"], study.levels(case), error, entry) from None
