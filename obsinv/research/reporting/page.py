"""One page with every table and figure of a run, which needs no network."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from obsinv.files.templates import render
from obsinv.research.studies.published import TITLES


def report(studies: Sequence[Mapping[str, Any]], paper: Mapping[str, Path]) -> str:
    """Each study has a `name`, an `about`, a `setup`, and `files` by name. `paper` has its files, or none."""

    def table(path: Path) -> Markup:
        return Markup(path.read_text(encoding="utf-8"))

    def image(path: Path) -> str:
        return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()

    return render(Path(__file__), studies=studies, paper=paper, titles=TITLES, table=table, image=image)
