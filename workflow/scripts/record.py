"""Put a new record in the place of the old one."""

from pathlib import Path

from obsinv.research.running.records import replace_record


def main(draft: str, output: str) -> None:
    replace_record(Path(output), Path(draft).read_text())
