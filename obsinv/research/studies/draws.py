"""Uniform draws that depend on the seed, the range, the parameter, the replicate and the sample alone."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from obsinv.items.rows import Row, ends, is_pattern, is_whole
from obsinv.models.checks import Floats, Ints

REPLICATE_STRIDE = 2**64


def uniforms(seed: int, range_name: str, parameter: str, replicate: Ints, sample: Ints) -> Floats:
    """Draw numbers in [0, 1), for runs of consecutive samples.

    Each range and parameter has its own stream of random bits, which is the same in every NumPy version.
    A draw has a fixed position in the stream, so it does not matter which others were made.
    """
    key = hashlib.sha256(json.dumps([seed, range_name, parameter]).encode()).digest()
    stream = np.random.PCG64DXSM(int.from_bytes(key, "big"))
    raw = np.empty(len(sample), np.uint64)
    starts = np.flatnonzero(np.diff(replicate, prepend=-1)).tolist()
    position = 0
    for start, stop in zip(starts, [*starts[1:], len(sample)], strict=True):
        wanted = int(replicate[start]) * REPLICATE_STRIDE + int(sample[start])
        stream.advance(wanted - position)
        raw[start:stop] = stream.random_raw(stop - start)
        position = wanted + stop - start
    return (raw >> np.uint64(11)) * 2.0**-53


def is_drawn(value: Any) -> bool:
    return isinstance(value, list | dict) and not is_pattern(value)


def is_percentage(value: Any) -> bool:
    return isinstance(value, dict) and "of_unit_cost" in value


def draw(name: str, row: Row, uniforms_of: Callable[[str], Floats]) -> Floats:
    """Draw a parameter of the row. `uniforms_of` gives the draws in [0, 1) for a parameter's name."""
    value, whole, shares = row[name], is_whole(name, row), uniforms_of(name)
    if isinstance(value, dict) and "choice" in value:
        choices: Floats = np.array(value["choice"], dtype=float)
        return choices.take((shares * len(choices)).astype(np.int64))
    low, high = ends(value)
    if isinstance(value, dict) and "log" in value:
        numbers = low * ((high + whole) / low) ** shares
        return np.asarray(np.minimum(np.floor(numbers) if whole else numbers, high))
    numbers = low + (np.floor(shares * (high - low + 1)) if whole else shares * (high - low))
    if is_percentage(value):
        numbers *= draw("unit_cost", row, uniforms_of) if is_drawn(row["unit_cost"]) else row["unit_cost"]
    return np.asarray(numbers)
