"""The time that some work spends in compiled code, which no change to the Python around it can remove."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

from numba.core.dispatcher import Dispatcher


def with_floor(work: Callable[[], object]) -> tuple[float, float]:
    """The seconds of the work, and those of the same calls to kernels, made again with nothing between."""
    work()  # to load the kernels
    start = time.perf_counter()
    work()
    whole = time.perf_counter() - start

    calls: list[tuple[Any, tuple[Any, ...]]] = []

    def recording(kernel: Any) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls.append((kernel, arguments))
            return kernel(*arguments)

        return call

    with ExitStack() as patches:
        for module in [module for name, module in sys.modules.items() if name.startswith("obsinv.models")]:
            for name, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    patches.enter_context(patch.object(module, name, recording(value)))
        work()
    start = time.perf_counter()
    for kernel, arguments in calls:
        kernel(*arguments)
    return whole, time.perf_counter() - start
