"""Put the run's tables and figures on one page."""

import json
from pathlib import Path

from obsinv.files.atomic import write_text
from obsinv.research.reporting.page import report


def main(contents: str, output: str) -> None:
    write_text(output, report(json.loads(Path(contents).read_text()), Path(output).parent))
