"""The one error that bad input raises, and the words that go with it."""

import difflib
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

PROBLEMS_SHOWN = 20


class InputError(ValueError):
    """An argument, a config or a file that obsinv cannot accept."""

    def __init__(self, message: str, argument: str | None = None) -> None:
        super().__init__(message)
        # Lets a config or a table point at the key or column that the argument came from.
        self.argument = (argument or "").partition("[")[0]  # `cost[2]` is an entry of `cost`


class Faults(InputError):
    """Several faults that were found together. It reads as the first, with the others after it."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__("; also ".join(map(str, errors)), errors[0].argument)
        self.errors = list(errors)

    def __reduce__(self) -> tuple[type, tuple[list[InputError]]]:
        return Faults, (self.errors,)


def each_fault(error: InputError) -> list[InputError]:
    return error.errors if isinstance(error, Faults) else [error]


@contextmanager
def noting(faults: list[InputError]) -> Iterator[None]:
    """Add what goes wrong to the list, and go on."""
    try:
        yield
    except InputError as error:
        faults += each_fault(error)


def nearest(name: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(what: str, name: object, valid: Iterable[str], offered: str | None = None) -> str:
    """Say that a name is unknown, with the nearest valid one, and what is `offered` or else all of them."""
    names = list(valid)
    guess = nearest(str(name), names)
    hint = f" Did you mean {guess!r}?" if guess else ""
    return f"unknown {what} {name!r}.{hint} Valid: {offered or ', '.join(names) or 'none'}"


def some_of(names: Sequence[str | None], shown: int = 5) -> str:
    """The first few names in quotes, and the number of the others."""
    others = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(map(repr, names[:shown])) + others


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def gathered(problems: Sequence[str], notes: Iterable[str] = ()) -> InputError:
    """The problems as one error, with the notes that may explain them."""
    lines = list(problems[:PROBLEMS_SHOWN])
    if len(problems) > PROBLEMS_SHOWN:
        lines.append(f"... and {len(problems) - PROBLEMS_SHOWN} more: {len(problems)} problems in all")
    return InputError("\n".join([*lines, *(f"note: {note}" for note in notes)]))
