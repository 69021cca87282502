"""Compute the paper's six tables, and compare them with the published ones."""

from pathlib import Path

from obsinv.research.reporting.tables import as_it_is, write_table
from obsinv.research.studies import paper, store
from obsinv.research.studies.study import Study


def main(configs: list[str], results: list[str], output: list[str]) -> None:
    studies = {study.name: study for study in map(Study.read, configs)}
    frames = {name: store.frames(path, paper.COLUMNS) for name, path in zip(studies, results, strict=True)}
    tables = paper.tables(studies, frames)
    for path in map(Path, output):
        table = tables[path.stem]
        shown = paper.for_the_report(path.stem, tables) if path.suffix == ".html" else table
        write_table(table, as_it_is(shown), [str(path)])
