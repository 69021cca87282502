"""Put a study's chunks of results into one file. Their paths come on standard input, one to a line."""

import sys

from obsinv.research.studies import store
from obsinv.research.studies.study import Study


def main(config: str, instances: int, output: str) -> None:
    study, chunks = Study.read(config), sys.stdin.read().splitlines()
    store.write(output, store.joined(chunks, study, instances), store.provenance(study))
