"""Compile with numba on first use, once for all processes, into a cache that cannot do harm.

Numba's own cache notices an edit only in a kernel's own file, and trusts whatever it finds on disk.
"""

import gc
import hashlib
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from obsinv.digest import code_digest

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
PART_OPTIONS = OPTIONS | {"no_cpython_wrapper": True}
HELPER = "obsinv.models.steady.warming"


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It is cached beside the source, or else in the user's cache."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError):  # neither can be written, so each process compiles for itself
        stored = FunctionCache(function)
        files = _Files(Path(stored.cache_path), function.__module__, function.__name__)
        stored._cache_file, dispatcher._cache = files, stored
        dispatcher.compile = _one_at_a_time(files, dispatcher.compile)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """A compiled function that only kernels call, and that is cached within them."""
    return cast(Function, numba.njit(**PART_OPTIONS)(function))


def lean_part(function: Function) -> Function:
    """A part that makes and returns no array. It counts no references, so it compiles and runs faster."""
    return cast(Function, numba.njit(_nrt=False, **PART_OPTIONS)(function))


def _one_at_a_time(files: "_Files", compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def compile_in_turn(signature: Any) -> Any:
        was_collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and the collector would keep looking at them
        try:
            with files.turn():
                return compile_for(signature)
        finally:
            if was_collecting:
                gc.enable()

    return compile_in_turn


@cache
def _begin_compiling() -> object:
    """Say so, and set a second core to work on the kernels that will be wanted last."""
    logging.getLogger("obsinv").warning(
        "note: compiling the solvers, once after an install; it takes seconds"
    )
    if (os.cpu_count() or 1) > 1 and HELPER not in sys.orig_argv:
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", HELPER]
            return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    return None


class _Files:
    """A kernel's compiled forms, a file each. A file counts only if it is whole, and of today's sources."""

    def __init__(self, folder: Path, module: str, function: str) -> None:
        self.folder, self.module, self.name = folder, module, f"{module.rpartition('.')[2]}.{function}"

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            if content[:32] == self._seal(content[32:]):
                return pickle.loads(content[32:])
        _begin_compiling()
        return None

    def save(self, key: Any, compiled: Any) -> None:
        content = dumps(compiled)
        with suppress(OSError):  # on a full disk, what was half written fails its seal
            self._path(key).write_bytes(self._seal(content) + content)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this kernel, where the file system has locks."""
        with ExitStack() as held:
            with suppress(OSError, ImportError):
                import fcntl

                lock = os.open(self.folder / f"{self.name}.lock", os.O_RDWR | os.O_CREAT, 0o666)
                held.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _path(self, key: Any) -> Path:
        signature, machine, _ = key
        variant = hashlib.sha256(repr((signature, machine, sys.version_info[:2])).encode()).hexdigest()[:16]
        return self.folder / f"{self.name}-{variant}.nbc"

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(code_digest(self.module).encode() + content).digest()
