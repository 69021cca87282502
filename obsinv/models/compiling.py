"""The inner loops, compiled with numba. Import them late: numba is slow to load.

A kernel calls only kernels in its own file, because numba's cache notices no change elsewhere.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use, and cache beside the source or else in the user's cache folder."""
    options = {"error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither can be written
        return cast(Function, numba.njit(**options)(function))
