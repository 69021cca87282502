"""Periods of the calendar, and the headings that name them."""

DAYS_IN: dict[str, float] = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
