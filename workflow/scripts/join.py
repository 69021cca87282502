"""Put a study's chunks of results into one file, and copy what made them.

The chunks' paths come on standard input, one to a line.
"""

import sys
from pathlib import Path

from obsinv.research.studies import store
from obsinv.research.studies.provenance import copy_source, provenance
from obsinv.research.studies.study import Study


def main(config: str, instances: int, output: list[str]) -> None:
    study, chunks = Study.read(config), sys.stdin.read().splitlines()
    results, source = output
    copy_source(study, Path(source))
    store.write(results, store.joined(chunks, study, instances), provenance(study))
