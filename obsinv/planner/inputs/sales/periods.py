"""Periods of the calendar."""

from datetime import date, timedelta
from typing import NamedTuple

DAYS_IN: dict[str, float] = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
ALL_AHEAD = "all of it lies ahead, and counts as history; pass --as-of to end it sooner"


class Period(NamedTuple):
    kind: str
    start: date

    @classmethod
    def around(cls, day: date, kind: str) -> "Period":
        """Return the calendar's period that has this day. Weeks start on Monday."""
        if kind in MONTHS_IN:
            return cls(kind, date(day.year, day.month - (day.month - 1) % MONTHS_IN[kind], 1))
        return cls(kind, day - timedelta(day.weekday()) if kind == "week" else day)

    @property
    def end(self) -> date:
        """Return the period's last day."""
        if self.kind in MONTHS_IN:
            return months_after(self.start, MONTHS_IN[self.kind]) - timedelta(1)
        return self.start + timedelta(DAYS_IN[self.kind] - 1)

    def following(self) -> "Period":
        return Period(self.kind, self.end + timedelta(1))

    def __str__(self) -> str:
        if self.kind == "day" or self != Period.around(self.start, self.kind):
            return self.start.isoformat()
        if self.kind == "week":
            return f"{self.start:%G-W%V}"
        if self.kind == "quarter":
            return f"{self.start.year}-Q{(self.start.month + 2) // 3}"
        return f"{self.start:%Y-%m}" if self.kind == "month" else str(self.start.year)


def yesterday() -> date:
    """Return the last day that is over."""
    return date.today() - timedelta(1)


def months_after(day: date, months: int) -> date:
    """Return the first day of the month that is so many months later."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def are_fiscal(steps: list[int]) -> bool:
    """Return whether dates that are so many days apart start periods of whole weeks, as in 4-4-5."""
    return len(steps) > 2 and set(steps) <= {28, 35, 42}


def sums_into(kind: str, period: str) -> bool:
    return kind in ("day", period) or (kind != "week" and DAYS_IN[kind] < DAYS_IN[period])
