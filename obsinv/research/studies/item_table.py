"""A study's item table, read as the planner reads it."""

from pathlib import Path

from obsinv.planner.inputs.item_table import ItemRows, Sources, read_items
from obsinv.research.studies.study import Study


def read_table_of(study: Study) -> ItemRows:
    items, settings, sales = (path and Path(path) for path in (study.instances, study.settings, study.sales))
    # The table need not have what every combination gives.
    given = {
        name: value
        for name, value in study.parameters.items()
        if all(case.parameters.get(name) is not None for case in study.cases)
    }
    is_replay = study.model == "replay"
    return read_items(
        Sources(items, settings, sales), "plan" if is_replay else study.model, given, for_replay=is_replay
    )
