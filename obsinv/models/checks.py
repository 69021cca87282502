"""The limits on size, and the checks that turn an argument into a number or refuse it."""

import math
import reprlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obsinv.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Numbers = Sequence[float] | NDArray[np.number]

MAX_SCHEME_PERIODS = 10**7
MAX_ORDERS = 10**6
MAX_PERIODS = 10**5
MAX_DEMAND = 10**6  # in a period of an exact model
MAX_PLANNED_DEMAND = 10**9  # in a plan, which counts large volumes in coarser units
MAX_DEMAND_STATES = 1000
MAX_STATES = 2 * 10**8  # periods × demand states × stock levels in one solve

UNLIMITED = 2**60  # a quantity that no order reaches, and a level that no stock falls to

# Up to these sizes products do not overflow, and whole numbers are exact as floats.
LARGEST = 1e100
LARGEST_WHOLE = 1e15


@dataclass(frozen=True)
class Domain:
    """The numbers that an argument may take."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    whole: bool = False
    infinite: bool = False

    def __str__(self) -> str:
        bounds = []
        if self.low > -math.inf:
            bounds.append(f"{'above' if self.open_low else 'at least'} {self.low:,.0f}")
        if self.high < math.inf:
            bounds.append(f"at most {self.high:,.0f}")
        noun = "a whole number" if self.whole else "a number" if self.infinite else "a finite number"
        return f"{noun}, {' and '.join(bounds)}" if bounds else noun

    def allows(self, number: float) -> bool:
        if not abs(number) <= (LARGEST_WHOLE if self.whole else LARGEST):
            return self.infinite and number == math.inf
        above = number > self.low if self.open_low else number >= self.low
        return above and number <= self.high and not (self.whole and number % 1)

    def check(self, name: str, value: Any) -> float:
        number = as_float(value)
        if self.allows(number):
            return number
        if (largest := LARGEST_WHOLE if self.whole else LARGEST) < abs(number) < math.inf:
            raise InputError(f"{name} is {number:g}, past the limit of {largest:g} in size", name)
        raise InputError(f"{name} must be {self}; got {show(value)}", name)


ANY = Domain()
WHOLE = Domain(whole=True)
POSITIVE = Domain(0, open_low=True)
NON_NEGATIVE = Domain(0)
COUNT = Domain(1, whole=True)
NATURAL = Domain(0, whole=True)
SHARE = Domain(0, 1)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false; got {show(value)}", name)
    return bool(value)


def within_limit(size: float, limit: int, what: str, argument: str | None = None) -> None:
    if size > limit + 0.5:  # A size that rounds to the limit is not past it.
        raise InputError(f"{size:,.0f} {what} is past the limit of {limit:,}", argument)


def as_float(value: Any) -> float:
    """The value as a float, or NaN if it is no number. Text and booleans are not numbers."""
    if isinstance(value, float) or (type(value) is int and abs(value) < LARGEST):
        return float(value)
    if type(value) is np.ndarray and value.ndim == 0:
        value = value[()]
    if isinstance(value, (bool, np.timedelta64)) or not isinstance(value, (int, Real, Decimal)):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def is_list(value: Any) -> bool:
    """True for a list, tuple, range, array or series."""
    if not hasattr(value, "__len__") or getattr(value, "ndim", 1) != 1:
        return False
    return hasattr(value, "ndim") or not isinstance(value, str | bytes | Mapping | Set)


def numbers(name: str, values: Any, domain: Domain) -> Floats:
    """A list of numbers, each in the domain."""
    if not is_list(values):
        raise InputError(f"{name} must be a list of numbers; got {show(values)}", name)
    if type(values) is np.ndarray:
        plain = values.dtype.kind in "fiu"
    else:
        plain = all(type(value) is float for value in values)
    if plain and len(values) and not domain.whole:
        array = np.array(values, dtype=float)
        if domain.allows(array.min()) and domain.allows(array.max()):
            return array
    return np.array([domain.check(f"{name}[{at}]", value) for at, value in enumerate(values)], dtype=float)


def per_period(name: str, values: Any, periods: int) -> None:
    if len(values) != periods:
        raise InputError(
            f"{name} has {len(values)} entries, and needs one for each of {periods} periods", name
        )


class FrozenDict(dict[Any, float]):
    """A dict that cannot be changed, for a model's field. Unlike a mapping proxy, it can be pickled."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("a model cannot be changed; make another with dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def pairs(name: str, given: Any, keys: Domain, values: Domain, form: str) -> dict[float, float]:
    """A mapping of numbers to numbers, sorted by key. `form` names them, as in "time: share"."""
    if not hasattr(given, "items"):
        raise InputError(f"{name} must be {{{form}}}; got {show(given)}", name)
    key_word, value_word = form.split(": ")
    try:
        checked = {
            keys.check(f"each {key_word} of {name}", key): values.check(
                f"the {value_word} of {name} at {show(key)}", value
            )
            for key, value in given.items()
        }
    except InputError as error:
        raise InputError(str(error), name) from None
    return FrozenDict(sorted(checked.items()))


def probabilities(name: str, values: Any) -> Floats:
    shares = numbers(name, values, NON_NEGATIVE)
    total = shares.sum()
    if abs(total - 1) > 1e-9 and not (abs(total - 1) < 1e-6 and np.asarray(values).dtype == np.float32):
        raise InputError(f"the probabilities of {name} must sum to 1; they sum to {total:.12g}", name)
    return np.asarray(shares / total)


def show(value: Any) -> str:
    """A value as its user would have typed it, cut short if long."""
    if isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        value = value.item()
    return f"{value:.12g}" if isinstance(value, float) else reprlib.repr(value)
