"""Solve one chunk of a study's instances."""

from obsinv.research.studies import store
from obsinv.research.studies.results import solve_chunk
from obsinv.research.studies.study import Study


def main(config: str, instances: str, start: int, stop: int, output: str) -> None:
    chunk = store.read_rows(instances, start, stop)
    store.write(output, [solve_chunk(Study.read(config), chunk, start)])
