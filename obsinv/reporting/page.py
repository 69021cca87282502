"""One page with every table and figure of a run, which needs no network."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from obsinv.studies.published import TITLES


def render(studies: Sequence[dict[str, Any]], paper: Sequence[str]) -> str:
    """Each study has a `name`, an `about`, a `setup`, a `table` and `figures`.

    `paper` is the six tables, the comparison and its figure, or nothing. Tables are files of HTML.
    """
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "table": lambda path: Markup(Path(path).read_text(encoding="utf-8")),
        "image": lambda path: "data:image/png;base64," + base64.b64encode(Path(path).read_bytes()).decode(),
        "stem": lambda path: Path(path).stem,
    }
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return template.render(studies=studies, paper=paper, titles=TITLES)
