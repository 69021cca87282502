"""Which heading is which column. Item tables, sales and histories all decide it here."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from obsinv.files.table import as_letters

# How sure a match is. The settings give the heading, or it is our own name, or it is an everyday word.
GIVEN, OURS, EVERYDAY = 0, 1, 2


class Match(NamedTuple):
    name: str
    rank: int  # GIVEN, OURS, EVERYDAY, or more for a vaguer word


Matcher = Callable[[str], Match | None]


def name_columns(cells: list[Any], given: Mapping[str, str | None], match: Matcher) -> list[str | None]:
    """Return the name of the column under each of these headings, or None to ignore it.

    `given` has the heading that the settings give for a name, or None if no heading is to have that name.
    Any other name goes to the heading that `match` is surest of. If two everyday words are equally sure,
    neither gets it.
    """
    by_letters = {as_letters(heading): Match(name, GIVEN) for name, heading in given.items() if heading}

    def match_of(cell: Any) -> Match | None:
        if cell is not None and as_letters(cell) in by_letters:
            return by_letters[as_letters(cell)]
        found = match(cell) if isinstance(cell, str) else None
        return found if found and found.name not in given else None

    matches = list(map(match_of, cells))
    counts = Counter(filter(None, matches))
    winners = {
        one
        for one, count in counts.items()
        if one == min(other for other in counts if other.name == one.name)
        and (count == 1 or one.rank < EVERYDAY)
    }
    return [one.name if one in winners else None for one in matches]


def by_words(*vocabularies: Mapping[str, str]) -> Matcher:
    """Return a matcher for lists of headings such as `{"item": "sku, part no"}`. Ours come first."""
    matches = {
        as_letters(word): Match(name, rank)
        for rank, vocabulary in enumerate(vocabularies, OURS)
        for name, words in vocabulary.items()
        for word in words.split(",")
    }
    return lambda heading: matches.get(as_letters(heading))
