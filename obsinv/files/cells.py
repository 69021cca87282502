"""A cell's value, whatever file it came from: text, a number, a date, or None where it is empty."""

import math
import operator
import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

INVISIBLE = "\u200b\ufeff"
# In a number format: quoted and escaped text, padding, and colours or conditions.
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
SECTION = re.compile(rf"(?:^|;)((?:{LITERALS.pattern}|[^;])*)")
CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d*\.?\d+)\]")
COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<>": operator.ne},
}

Line = tuple[int, list[Any]]  # its number, and its cells


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds no value to trust. It is a fault only where it is used."""

    cause: str

    def __str__(self) -> str:
        return self.cause


def uncomputed(line: int, position: int) -> Unreadable:
    return Unreadable(
        f"{_address(line, position)} is a formula with no computed value; "
        "open the workbook, let it recalculate, and save it again"
    )


def failed(line: int, position: int, error: str) -> Unreadable:
    return Unreadable(f"{_address(line, position)} holds the error {error}; mend it, or leave it empty")


def saved_date(text: str, line: int, position: int) -> datetime | Unreadable:
    """Read a date that a workbook saved in ISO's form, which may end in a time zone."""
    try:
        return datetime.fromisoformat(re.sub(r"(Z|[+-]\d\d:\d\d)$", "", text))
    except ValueError:
        return Unreadable(f"{_address(line, position)} holds {text}, which is no date of the years 1 to 9999")


def _address(line: int, position: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"the cell {get_column_letter(position + 1)}{line}"


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().strip(INVISIBLE) or None
    if isinstance(cell, float):
        return None if math.isnan(cell) else cell
    return cell if cell.__hash__ else str(cell)  # a list, say, in a Parquet file


def is_empty(cells: list[Any]) -> bool:
    return not any(cells) and cells.count(None) == len(cells)


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)


def as_percentage(number: float) -> str:
    return f"{Decimal(repr(number)).scaleb(2).normalize():f}%"


def as_shown(number: float, number_format: str) -> float | str:
    """Return a percentage or a zero-padded code as the text of a CSV file, and other numbers as they are."""
    number_format = _section_for(number, number_format)
    code = _without_literals(number_format)
    if "%" in code:
        return as_percentage(number)
    if "%" in re.sub(r"[_*].|\[[^\]]*\]", "", number_format):  # the sign is shown, and nothing is scaled
        return f"{as_text(number)}%"
    if len(code) > 1 and not code.strip("0") and number % 1 == 0:
        return as_text(number).zfill(len(code))
    return number


def shows_a_date(number: float, number_format: str) -> bool:
    """Return whether the format shows the number as a date or a time. `0.00 USD` has a D, and does not."""
    return _is_of_dates(_section_for(number, number_format))


@lru_cache(maxsize=256)
def _is_of_dates(section: str) -> bool:
    code = _without_literals(re.sub(r"\[(h+|m+|s+)\]", r"\1", section.casefold()))
    has_digits = re.search(r"[0#?]|general|standard", re.sub(r"s[.,]0+", "s", code))
    return bool(re.search("[dmyhs]", code)) and not has_digits


def _section_for(number: float, number_format: str) -> str:
    """Return the part of a format that shows this number. Semicolons part them, by condition or by sign."""
    if ";" not in number_format:
        return number_format
    sections = _sections(number_format)
    if not any(condition for _, condition in sections):
        return sections[number < 0 and len(sections) > 1][0]
    for section, condition in sections:
        if not condition or COMPARISONS[condition[1]](number, float(condition[2])):
            return section
    return ""


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[tuple[str, re.Match[str] | None]]:
    return [(section, CONDITION.search(section)) for section in SECTION.findall(number_format)]


@lru_cache(maxsize=256)
def _without_literals(number_format: str) -> str:
    return LITERALS.sub(lambda found: "" if found[0][0] in "[_*" else "'", number_format)
