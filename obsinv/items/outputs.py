"""A column of results, declared once for the tables, the workbook and the docs."""

from collections.abc import Iterable
from typing import NamedTuple

UNITS, MONEY, PERIODS, SHARE = "units", "money", "periods", "share"
NUMBER, WHOLE, TEXT, FLAG = "float64", "int64", "string", "bool"  # Arrow's names for the types


class Output(NamedTuple):
    """A release keeps the columns of the one before in their order, so a new column goes last in its list."""

    name: str
    unit: str = ""
    meaning: str = ""
    type: str = NUMBER
    release: int = 1  # the first release that had it


def types_of(outputs: Iterable[Output]) -> dict[str, str]:
    return {output.name: output.type for output in outputs}
