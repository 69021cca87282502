"""Draw a study's instances, or take those that were read from its item table."""

from obsinv.research.studies import store
from obsinv.research.studies.instances import drawn_instances
from obsinv.research.studies.study import Study


def main(config: str, item_table: list[str], output: str) -> None:
    store.write(output, store.batches(item_table[0]) if item_table else drawn_instances(Study.read(config)))
