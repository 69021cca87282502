"""A fingerprint of the code behind a rule, since Snakemake does not notice an edit to a library."""

import ast
import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from obsinv.running import PACKAGE

VERSIONED = ("numpy", "scipy", "numba", "matplotlib")


@cache
def code_digest(script: Path, *modules: str) -> str:
    """Changes with the script, the modules, whatever of obsinv they import, and the numerical libraries."""
    files, libraries = {script}, set()
    waiting = [*_imports(script), *modules]
    while waiting:
        package, *parts = waiting.pop().split(".")
        if package in VERSIONED:
            libraries.add(f"{package} {version(package)}")
        base = PACKAGE.joinpath(*parts)
        for path in (base.with_suffix(".py"), base.with_suffix(".html"), base / "__init__.py"):
            if package == "obsinv" and parts and path not in files and path.is_file():
                files.add(path)
                waiting += _imports(path) if path.suffix == ".py" else []
    # Contents alone, so that moving the checkout reruns nothing.
    contents = sorted(path.read_bytes() for path in files)
    return hashlib.sha256(b"\0".join([*contents, *map(str.encode, sorted(libraries))])).hexdigest()[:16]


@cache
def _imports(path: Path) -> list[str]:
    """Every name that might be an imported module, late imports too."""
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
