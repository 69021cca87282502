"""Functions in a user's own files, named as `FILE.py:FUNCTION`. Only a config can name one."""

import ast
import importlib.util
import re
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from obsinv.errors import InputError, unknown

SPELLING = re.compile(r"(.+\.py):(\w+)", re.DOTALL)

_loaded: list[Path] = []


def is_function(name: str) -> bool:
    return ".py:" in name and bool(SPELLING.fullmatch(name))


def file_of(function: str) -> str:
    return function.rpartition(":")[0]


def name_of(function: str) -> str:
    return function.rpartition(":")[2]


def load(function: str) -> Callable[..., Any]:
    module, name = _module(Path(file_of(function)).resolve()), name_of(function)
    found: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(found):
        own = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{file_of(function)}: {unknown('function', name, own)}")
    return found


def call(function: str, /, *arguments: Any, **keywords: Any) -> Any:
    """Whatever goes wrong comes back as an InputError that shows the user's own line."""
    loaded = load(function)
    try:
        return loaded(*arguments, **keywords)
    except (Exception, SystemExit) as error:
        raise _explained(error, Path(file_of(function)).resolve(), name_of(function)) from None


def files_behind(path: Path) -> list[Path]:
    """A file, and those beside it that it imports, however indirectly."""
    found = [path]
    for file in found:
        for name in _imported_by(file):
            beside = [path.with_name(f"{name}.py"), *sorted(path.with_name(name).glob("**/*.py"))]
            found += [other for other in beside if other.is_file() and other not in found]
    return found


def blamed(error: Exception) -> InputError | None:
    """The error in the user's terms, if it came from their code, such as a distribution's method."""
    files = {Path(frame.filename) for frame in traceback.extract_tb(error.__traceback__)}
    own = [path for path in _loaded if files & set(files_behind(path))]
    return _explained(error, own[0], "it") if own else None


def _imported_by(file: Path) -> list[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # loading it will say where
        return []
    names = [node.name for node in nodes if isinstance(node, ast.alias)]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return [name.partition(".")[0] for name in names]


def _make_neighbours_importable(path: Path) -> None:
    """Let a file import those beside it, even if another of the user's folders has files of their names."""
    folders = {str(other.parent) for other in (*_loaded, path)}
    others = [entry for entry in sys.path if entry in folders - {str(path.parent)}]
    sys.path[:] = [*(entry for entry in sys.path if entry not in folders), str(path.parent), *others]
    for neighbour in files_behind(path):
        if (file := getattr(sys.modules.get(neighbour.stem), "__file__", None)) and str(
            Path(file).parent
        ) in others:
            del sys.modules[neighbour.stem]


@cache
def _module(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"obsinv_user_{len(sys.modules)}_{path.stem}", path)
    assert spec, "the path ends in .py"
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    _make_neighbours_importable(path)
    _loaded.append(path)
    try:
        # Not by the loader, whose cached bytecode misses an edit that keeps the size within a second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _explained(error, path, "loading it") from None
    return module


def _explained(error: BaseException, path: Path, doing: str) -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        (frame.filename, frame.lineno, frame.line)
        for frame in frames
        if Path(frame.filename) in files_behind(path)
    ]
    if isinstance(error, SyntaxError) and error.filename:
        own.append((error.filename, error.lineno, (error.text or "").strip()))
    cause = f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"
    if not own:
        return InputError(f"{path.name}: {doing} raised {cause}")
    file, number, line = own[-1]
    return InputError(f"{Path(file).name}, line {number}, `{line}`: {doing} raised {cause}")
