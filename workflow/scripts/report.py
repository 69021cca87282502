"""Put the run's tables and figures on one page."""

import json
from collections import defaultdict
from pathlib import Path

from obsinv.files.atomic import write_text
from obsinv.research.reporting.page import report


def main(contents: str, tables: list[str], figures: list[str], output: str) -> None:
    files: dict[str, dict[str, Path]] = defaultdict(dict)
    for table in map(Path, tables):  # such as results/{study}/work/summary.html
        files[table.parent.parent.name][table.name] = table
    for figure in map(Path, figures):  # such as results/{study}/stock.png
        files[figure.parent.name][figure.name] = figure
    studies = [study | {"files": files[study["name"]]} for study in json.loads(Path(contents).read_text())]
    write_text(output, report(studies, files["paper"]))
