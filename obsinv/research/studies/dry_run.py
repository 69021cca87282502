"""Build a few of a study's models before any job runs, to catch what no bound on one value shows."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from obsinv.errors import InputError, unknown
from obsinv.files.yaml_document import Document, Keys
from obsinv.items import user_code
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
                if kind.model and row.get("service_target"):  # Only a search tells if it is in reach.
                    kind.model(row | study.cases[case].shared, study.n)
        try_beliefs(study, first, document)
        if at == 0:
            try_policies(study, first, document)


def try_beliefs(study: Study, rows: list[Row], document: Document) -> None:
    """Build each belief's model of some instances, which begin with the first combination."""
    for position, row in enumerate(rows):
        case = position % len(study.cases)
        own = study.cases[case]
        for name, belief in own.beliefs.items():
            with _blaming(document, study, case, row, policy=name):
                kind_named(study.model).build(believed_row(row | own.shared, belief, own), study.n)


def try_policies(study: Study, rows: list[Row], document: Document) -> None:
    """Run the user's measures, and each of their policies once at each of its levels in a sweep."""
    model_of, tried = kind_named(study.model).model, []
    if model_of is None:
        return
    for case, (own, row) in enumerate(zip(study.cases, rows, strict=False)):
        for name in own.policies:
            variant = name, own.calls.get(name), own.beliefs.get(name)
            if name not in BUILT_IN and variant not in tried:
                tried.append(variant)
                with _blaming(document, study, case, row, policy=name):
                    if name in own.calls:
                        _check_keywords(*own.calls[name])
                    policies.cost_of(name, model_of(row | own.shared, study.n), row | own.shared, own)
    for at, measure in enumerate(study.measures):
        with _blaming(document, study, 0, rows[0], ("measures", at)):
            model = model_of(rows[0] | study.shared, study.n)
            policies.value_of(measure, model, model.solve())


def _check_keywords(function: str, params: Row) -> None:
    taken = inspect.signature(user_code.load(function)).parameters
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in taken.values()):
        for key in (key for key in params if key not in taken):
            raise InputError(unknown(f"keyword of {user_code.name_of(function)}", key, [*taken][1:]), key)


@contextmanager
def _blaming(
    document: Document, study: Study, case: int, row: Row, entry: Keys = (), policy: str = ""
) -> Iterator[None]:
    """Give a fault its place in the config. A belief's fault leaves out the instance's values."""
    labels = {key: row.get(key) for key in ("range", "replicate", "sample", "item")}
    try:
        with naming(labels if policy in study.beliefs else row):
            yield
    except InputError as error:
        entry = ("policies", study.policies.index(policy)) if policy else entry
        raise placed(document, study.name, row["range"], study.levels(case), error, entry, policy) from None
