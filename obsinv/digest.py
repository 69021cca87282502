"""A fingerprint of the code behind a module, for caches that must notice an edit and nothing else."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
VERSIONED = ("numpy", "scipy", "numba", "matplotlib")
IMPORT = re.compile(r"^ *(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.*))", re.MULTILINE)


@cache
def code_digest(*modules: str, script: Path | None = None) -> str:
    """Changes with the modules, the script, whatever of obsinv they import, and the numerical libraries."""
    files = {script} if script else set()
    libraries, waiting = set(), [*modules, *(imports_of(script) if script else ())]
    while waiting:
        package, *parts = waiting.pop().split(".")
        if package in VERSIONED:
            libraries.add(f"{package} {_version(package)}")
        for path in _files_of(*parts) if package == "obsinv" and parts else ():
            if path not in files:
                files.add(path)
                waiting += imports_of(path)
    # Contents alone, so that moving or reinstalling the package changes nothing.
    contents = sorted(path.read_bytes() for path in files)
    return hashlib.sha256(b"\0".join([*contents, *map(str.encode, sorted(libraries))])).hexdigest()[:16]


@cache
def imports_of(path: Path) -> list[str]:
    """Every name that might be an imported module, late imports too."""
    names = []
    for plain, origin, members in IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [plain] if plain else [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", members))]
    return names


@cache
def _files_of(*parts: str) -> list[Path]:
    base = PACKAGE.joinpath(*parts)
    candidates = base.with_suffix(".py"), base.with_suffix(".html"), base / "__init__.py"
    return [path for path in candidates if path.is_file()]


@cache
def _version(package: str) -> str:
    from importlib.metadata import version

    return version(package)
