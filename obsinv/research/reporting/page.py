"""One page with every table and figure of a run, which needs no network."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup

from obsinv.files.templates import render
from obsinv.research.studies import store
from obsinv.research.studies.published import TITLES


def report(contents: Mapping[str, Any], results: Path) -> str:
    """Render the page. `contents` has `has_paper` and the `studies`, each with its words and tables."""

    def table(path: str) -> Markup:
        return Markup((results / f"{path}.html").read_text(encoding="utf-8"))

    def image(path: str) -> str:
        return "data:image/png;base64," + base64.b64encode((results / f"{path}.png").read_bytes()).decode()

    def section(study: Mapping[str, Any]) -> dict[str, Any]:
        folder = results / study["name"]
        made_by = store.metadata(folder / "results.parquet")
        figures = json.loads((folder / "work/figures.json").read_text()) if study["has_figures"] else []
        return {**study, "made_by": made_by, "figures": figures}

    studies, has_paper = list(map(section, contents["studies"])), contents["has_paper"]
    return render(Path(__file__), studies=studies, paper=has_paper, titles=TITLES, table=table, image=image)
