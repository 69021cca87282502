"""The time that some work spends in compiled code, which no change to the Python around it can remove."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

from obsinv.models.jit import kernel

# Every kernel is a closure over the same code, by which it can be told from other functions.
KERNEL_CODE = kernel(lambda: None).__code__


def with_floor(work: Callable[[], object]) -> tuple[float, float]:
    """The CPU seconds of the work, and those of the same calls to kernels, made again back to back."""
    work()  # to load the kernels
    start = time.process_time()
    work()
    whole = time.process_time() - start

    calls: list[tuple[Any, tuple[Any, ...]]] = []

    def recording(function: Any) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            calls.append((function, arguments))
            return function(*arguments, **options)

        return call

    with ExitStack() as patches:
        for module in [module for name, module in sys.modules.items() if name.startswith("obsinv.models")]:
            for name, value in list(vars(module).items()):
                if getattr(value, "__code__", None) is KERNEL_CODE:
                    patches.enter_context(patch.object(module, name, recording(value)))
        work()
    start = time.process_time()
    for function, arguments in calls:
        function(*arguments)
    return whole, time.process_time() - start
