"""Compile the numerical loops with numba on first use, and keep the result for later processes.

Numba's `cache=True` is not safe by itself. It misses an edit to any file but the function's own, it can crash
on a damaged file, and two processes can mix up their files. So numba only sees a temporary folder of one
process. Between runs, that folder is kept as a zip archive, which has checksums and is replaced in one step,
in a folder named for the digest of the source that kernels can depend on.
"""

import gc
import hashlib
import logging
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial, wraps
from inspect import get_annotations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar, cast
from uuid import uuid4
from zipfile import ZipFile

import numba
import numpy as np
from numba.core import event

from obsinv.models import SOURCE_AT_IMPORT

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
KEPT_DIGESTS = 4  # several installs may share the user's cache folder
LONG_WORK = 200_000  # periods × stock levels. So many take milliseconds, beside which a thread is cheap.
PATIENCE = 60  # seconds to wait for a kernel that another process is compiling
# The signals that programs handle by raising an exception: an interrupt, a request to end, or a time limit.
STOPPING = "INT", "BREAK", "TERM", "HUP", "QUIT", "USR1", "USR2", "ALRM", "VTALRM", "PROF", "XCPU"
SIGNALS = [getattr(signal, f"SIG{name}") for name in STOPPING if hasattr(signal, f"SIG{name}")]
ONE_THREAD = threading.Lock()


def kernel(function: Function, counts_references: bool = True) -> Function:
    """Compile a function that Python or another kernel calls. Python passes its arguments by position."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)  # compiled code meets infinities without a warning too
    # Numba would cast a float to fit a version for an int, so Python's types choose among the versions.
    versions: dict[tuple[type, ...], Any] = {}

    @wraps(function)
    def call(*arguments: Any, is_long: bool = False) -> Any:
        types = tuple(map(type, arguments))
        if (tried := versions.get(types)) is not None and not is_long:
            try:
                return _with_signals_deferred(tried, arguments)
            except TypeError:  # numba's answer to types that it has not compiled, such as a read-only array
                if _signature(function, arguments) in tried.signatures:
                    raise
        with ONE_THREAD:
            versions[types] = fitting = _compiled(function, _signature(function, arguments))
        return (_in_a_thread if is_long else _with_signals_deferred)(fitting, arguments)

    # Called from another kernel, the function is compiled into that one, and cached with it.
    part = numba.njit(no_cpython_wrapper=True, _nrt=counts_references, **OPTIONS)(function)
    vars(call).update(part=part, _numba_type_=numba.typeof(part))  # the type alone would not keep it alive
    return cast(Function, call)


def lean_kernel(function: Function) -> Function:
    """A kernel that neither makes nor returns an array, nor calls one that does.

    Within another kernel it then counts no references to arrays, and so compiles and runs faster.
    """
    return kernel(function, counts_references=False)


def interruptible(function: Function, levels: float) -> Function:
    """A kernel that Ctrl-C can leave, if it is to work on many stock `levels`, counted over all periods."""
    is_long = levels > LONG_WORK and not numba.config.DISABLE_JIT
    return cast(Function, partial(function, is_long=True)) if is_long else function


def _with_signals_deferred(function: Callable[..., object], arguments: tuple[Any, ...]) -> Any:
    """Call compiled code, and only then the handlers of the signals that came meanwhile.

    Numba runs some Python as it hands an array back, and crashes if a handler raises an exception there.
    """
    if threading.current_thread() is not threading.main_thread():  # no other thread runs handlers
        return function(*arguments)
    handlers = {number: handler for number in SIGNALS if callable(handler := signal.getsignal(number))}
    deferred: dict[int, Any] = {}  # each signal that came, with its frame
    try:
        _install(dict.fromkeys(handlers, deferred.__setitem__))
        return function(*arguments)
    finally:
        _install(handlers)
        for number, frame in deferred.items():
            handlers[number](number, frame)


def _install(handlers: Mapping[int, Callable[..., object]]) -> None:
    """Set all these signal handlers, even if one of the user's raises an exception halfway."""
    try:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    except BaseException:
        _install(handlers)
        raise


def _in_a_thread(function: Callable[..., object], arguments: tuple[Any, ...]) -> Any:
    """Compiled code hears no signal, but a thread that waits for it does. The code then runs on unheeded."""
    result: Future[object] = Future()

    def run() -> None:
        try:
            result.set_result(function(*arguments))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # as a daemon, it does not hold up the exit
    while not wait([result], timeout=0.2).done:  # a signal may go to another thread, and not end the wait
        pass
    return result.result()


def _signature(function: Callable[..., object], arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Numba's types for the arguments. A parameter declared as a float is one, even if it is given an int."""
    declared = get_annotations(function)
    return tuple(
        numba.float64 if declared.get(name) is float else numba.typeof(argument)
        for name, argument in zip(function.__code__.co_varnames, arguments, strict=False)
    )


@cache
def _compiled(function: Callable[..., object], signature: tuple[Any, ...]) -> Any:
    """The function for one signature: from its archive if that is whole, or else compiled and archived."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    note = event.install_listener("numba:compile", _Listener(partial(_note_compiling, function)))
    with note, _interrupts_kept(), _garbage_collection_paused():
        # With no folder to write in, or a full disk, this process does without the cache.
        with suppress(OSError), TemporaryDirectory(prefix="obsinv-") as temporary:
            archive = _cache_folder() / _archive_name(function, signature)
            dispatcher = _caching_in(temporary, function)
            files = Path(dispatcher.stats.cache_path)
            with _one_process(archive):
                _unpack(archive, files)
                dispatcher.compile(signature)
                if dispatcher.stats.cache_misses:
                    _pack(files, archive)
                    _remove_old_digests(archive.parent)
        if not dispatcher.signatures:
            dispatcher = numba.njit(signature, nogil=True, **OPTIONS)(function)
    dispatcher.disable_compile()  # its temporary folder is gone, so other types must come back here
    return dispatcher


def _cache_folder() -> Path:
    """The first that can be written: under NUMBA_CACHE_DIR, beside the package, or in the user's cache."""
    if not SOURCE_AT_IMPORT.is_current():
        raise OSError("the source was edited while this process ran, so no digest describes what it imported")
    roots = [numba.config.CACHE_DIR, Path(__file__).with_name("__pycache__"), os.getenv("XDG_CACHE_HOME")]
    with suppress(RuntimeError):  # the user has no home
        roots.append(Path.home() / ".cache")
    for root in filter(None, roots):
        folder = Path(root, "obsinv-kernels", SOURCE_AT_IMPORT.digest)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    raise OSError("no cache folder can be written")


def _archive_name(function: Callable[..., object], signature: tuple[Any, ...]) -> str:
    if function.__module__ not in SOURCE_AT_IMPORT.compiled_modules:
        raise OSError("the digest does not cover this function")
    variant = repr((function.__module__, signature, numba.__version__, sys.version_info[:2]))
    return f"{function.__name__}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.zip"


def _caching_in(folder: str, function: Callable[..., object]) -> Any:
    """Numba reads CACHE_DIR only as it decorates, so the user's own functions are cached where they were."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError as error:
        raise OSError("numba can write nowhere") from error
    finally:
        numba.config.CACHE_DIR = usual
    if not Path(dispatcher.stats.cache_path).is_relative_to(folder):
        raise OSError("numba chose a folder that other processes share")
    return dispatcher


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and looking them over would take a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _one_process(archive: Path) -> Iterator[None]:
    """Let one process make a missing archive while the others wait. This only saves work, so it may fail.

    The process that holds the lock may have been suspended, so no other waits for long.
    """
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            deadline = time.monotonic() + PATIENCE
            lock = stack.enter_context(archive.with_suffix(".lock").open("a"))
            while not archive.exists() and time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)  # closing is not enough after a fork
                    break
                time.sleep(0.05)
        yield


def _unpack(archive: Path, folder: Path) -> None:
    try:
        with ZipFile(archive) as zipped:
            zipped.extractall(folder)
    except Exception:  # it is missing, or damaged in one of many ways
        shutil.rmtree(folder)


def _pack(folder: Path, archive: Path) -> None:
    draft = archive.with_suffix(f".{uuid4().hex}")
    try:
        with ZipFile(draft, "w", strict_timestamps=False) as zipped:
            for path in folder.iterdir():
                zipped.write(path, path.name)
        draft.replace(archive)
    finally:
        draft.unlink(missing_ok=True)


def _remove_old_digests(current: Path) -> None:
    newest_first = sorted(current.parent.iterdir(), key=lambda folder: -folder.stat().st_mtime)
    for folder in newest_first[KEPT_DIGESTS:]:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _interrupts_kept() -> Iterator[None]:
    """Python would print and drop a Ctrl-C that comes while LLVM calls back. It is raised after that pass."""
    usual_hook, interrupts = sys.unraisablehook, []

    def note(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            interrupts.append(KeyboardInterrupt())
        else:
            usual_hook(dropped)

    def remind(compiler_pass: Any = None) -> None:
        if interrupts:
            raise interrupts.pop()

    sys.unraisablehook = note
    try:
        with event.install_listener("numba:run_pass", _Listener(remind)):
            yield
    finally:
        sys.unraisablehook = usual_hook
        remind()


class _Listener(event.Listener):  # type: ignore[misc]
    """Calls a function as each of numba's events starts."""

    def __init__(self, function: Callable[[Any], None]) -> None:
        self.function = function

    def on_start(self, started: Any) -> None:
        self.function(started)

    def on_end(self, ended: Any) -> None:
        pass


def _note_compiling(function: Callable[..., object], compiling: Any) -> None:
    if compiling.data["dispatcher"].py_func is function:
        _say_once("compiling the solvers, once after an install; it takes seconds")


_say_once = cache(logging.getLogger("obsinv").warning)
