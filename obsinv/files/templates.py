"""Fills in HTML templates, escaping a user's text."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

STYLE = """
  body { font: 16px/1.5 system-ui, sans-serif; color: #1c2730; background: white;
  margin: 0 auto; padding: 1rem;
         max-width: 74rem; overflow-wrap: anywhere; }
  h2 { margin-top: 2.5rem; border-bottom: 2px solid #0072b2; }
  h3 { font-size: 1rem; margin: 0 0 .4rem; }
  p { max-width: 48rem; }
  a, summary { color: #0072b2; cursor: pointer; }
  nav { display: flex; flex-wrap: wrap; gap: .3rem 1.2rem; }
  details { margin: 1rem 0; }
  .scroll { overflow-x: auto; }
  table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; }
  th, td { padding: .25rem .6rem; text-align: left; border-bottom: 1px solid #dde3e8; }
  th { border-bottom-color: #1c2730; vertical-align: bottom; overflow-wrap: normal; }
  .number { text-align: right; }
  td.number { white-space: nowrap; }
"""


def render(module: Path, **values: Any) -> str:
    """Fill in the template that has the module's name."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(module.with_suffix(".html").read_text(encoding="utf-8"))
    return template.render(style=STYLE, **values)
