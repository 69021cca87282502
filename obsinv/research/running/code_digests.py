"""Digests of the code that a job runs, which is found by following its imports."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import obsinv
from obsinv.research.running import PACKAGE, SCRIPTS

COMPUTING_SCRIPTS = ("sample", "optimum", "join")
DRAWING_SCRIPTS = ("summary", "table", "pivot", "figures", "paper_tables", "paper_figure", "report")
KINDS = PACKAGE / "research/studies/kinds"
# These bring in the readers of tables and sales, which run only for a study that has an item table.
READERS = [PACKAGE / "research/studies/item_table.py", PACKAGE / "files/table.py"]
# The solvers that a kind imports and never calls, unless the user's code does.
OTHER_SOLVERS = {"continuous": PACKAGE / "models/periodic", "periodic": PACKAGE / "models/steady"}
# A pattern is used since parsing the source would add most of a second to every run.
IMPORT = re.compile(
    r"\b(?:from +(obsinv[\w.]*) +import *(\([^)]*\)|.*)|import +(?:[\w., ]*, *)?(obsinv[\w.]*))"
)


def computing_files(model: str, has_item_table: bool, users_files: Sequence[Path] = ()) -> set[Path]:
    """The files of obsinv that can change the numbers of a study of this kind."""
    roots = [*(SCRIPTS / f"{name}.py" for name in COMPUTING_SCRIPTS), KINDS / f"{model}.py"]
    roots += [module for path in users_files for module in _imported(path)]
    skipped = [] if has_item_table else [*READERS]
    if model in OTHER_SOLVERS and not users_files:
        skipped += OTHER_SOLVERS[model].rglob("*.py")
    return _reached(roots, skipped)


def drawing_files() -> set[Path]:
    """The files that turn results into tables, figures and the report."""
    return _reached([SCRIPTS / f"{name}.py" for name in DRAWING_SCRIPTS], skipped=READERS)


def code_digest(files: Iterable[Path], libraries: Iterable[str]) -> str:
    sources = sorted((path.name, _source_digest(path)) for path in files)
    return digest_of([sources, list(map(version, libraries))])


def digest_of(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_source_digest = cache(file_digest)


def _reached(roots: list[Path], skipped: list[Path]) -> set[Path]:
    """The roots and all that they import, with each module's template."""
    found, waiting = set(skipped), list(roots)
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported(path)
    templates = {path.with_suffix(".html") for path in found}
    return found - set(skipped) | set(filter(Path.exists, templates))


@cache
def _imported(path: Path) -> set[Path]:
    """The modules of obsinv that a file imports, inside its functions too, and their packages."""
    modules = []
    for module, listed, whole in IMPORT.findall(path.read_text(encoding="utf-8", errors="replace")):
        names = re.findall(r"\w+", listed)
        modules += [whole or module, *(f"{module}.{name}" for name in names)]
        if whole or (module == "obsinv" and "*" in listed):  # Any public name may be used.
            modules.append("obsinv.__init__")
        elif module == "obsinv":
            modules += [getattr(obsinv, name).__module__ for name in names if name in obsinv.__all__]
    paths = [name.split(".")[1:] for name in modules]
    places = {PACKAGE.joinpath(*parts[:depth]) for parts in paths for depth in range(1, len(parts) + 1)}
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
    return set(filter(Path.is_file, files))
