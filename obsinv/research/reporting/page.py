"""One page with every table and figure of a run, which needs no network."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from markupsafe import Markup

from obsinv.files.templates import render
from obsinv.research.studies.published import TITLES


def report(contents: Mapping[str, Any], results: Path) -> str:
    """`contents` has `has_paper`, and the `studies`, each with its name, words and lists of tables."""

    def table(path: str) -> Markup:
        return Markup((results / f"{path}.html").read_text(encoding="utf-8"))

    def image(path: str) -> str:
        return "data:image/png;base64," + base64.b64encode((results / f"{path}.png").read_bytes()).decode()

    def section(study: Mapping[str, Any]) -> dict[str, Any]:
        folder = results / study["name"]
        made_by = json.loads(pq.read_schema(folder / "results.parquet").metadata[b"obsinv"])
        figures = json.loads((folder / "work/figures.json").read_text()) if study["has_figures"] else []
        return {
            **study,
            "version": made_by["versions"]["obsinv"],
            "commit": made_by.get("commit"),
            "figures": figures,
        }

    studies, has_paper = list(map(section, contents["studies"])), contents["has_paper"]
    return render(Path(__file__), studies=studies, paper=has_paper, titles=TITLES, table=table, image=image)
