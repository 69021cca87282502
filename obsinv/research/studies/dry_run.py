"""Build a few of a study's models before any job runs, to catch what no bound on one value shows."""

import numpy as np

from obsinv.errors import InputError
from obsinv.files.yaml_document import Document
from obsinv.items.rows import Row
from obsinv.research.studies import instances, policies
from obsinv.research.studies.config_errors import placed
from obsinv.research.studies.kinds import kind_named, naming
from obsinv.research.studies.study import SHORTCUTS, Study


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
                        try_policies(study, row)
            except InputError as error:
                raise placed(document, study.name, name, study.levels(case), error) from None


def try_policies(study: Study, row: Row) -> None:
    kind = kind_named(study.model)
    for policy in study.policies:
        if policy not in SHORTCUTS:
            assert kind.model, "only kinds with a model have policies"
            policies.cost_of(policy, kind.model(row | study.shared), row.get("stock") or 0)
