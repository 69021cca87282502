"""What became of a file's lines and units, in figures that add up."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from obsinv.files.table import Table


class Entry(NamedTuple):
    what: str
    lines: int
    units: float


@dataclass
class Account:
    """What was `read`, less what was `left_out`, with the `changes` to the units, is what was `planned`.

    `planned` is counted from what the plan received, and not worked out from the rest.
    """

    file: str
    read: Entry
    left_out: list[Entry] = field(default_factory=list)
    changes: list[Entry] = field(default_factory=list)
    planned: Entry = field(default=Entry("reached the plan", 0, 0))
    checks: list[str] = field(default_factory=list)  # how the file's own totals compare with its lines
    ties_out: bool = True  # false if one of those totals differs
    of_what: str = "units"

    @classmethod
    def of(cls, table: Table, units: float, of_what: str = "units") -> "Account":
        """Open the account of a table whose rows have these units. Lines count from below the header."""
        account = cls(
            str(table.path), Entry("read", len(table.lines) + table.skipped.total(), units), of_what=of_what
        )
        for what, lines in table.skipped.items():
            account.leave_out(what, lines)
        return account

    def leave_out(self, why: str, lines: int, units: float = 0) -> None:
        if lines or units:
            self.left_out.append(Entry(why, int(lines), float(units)))

    def change(self, why: str, units: float) -> None:
        if not math.isclose(units, 0, abs_tol=1e-6):
            self.changes.append(Entry(why, 0, float(units)))

    def reach_the_plan(self, lines: int, units: float) -> None:
        self.planned = self.planned._replace(lines=int(lines), units=float(units))

    def entries(self) -> list[Entry]:
        """Return the account as a table, in which all rows but the last add up to the last."""
        left_out = [Entry(f"left out: {what}", -lines, -units) for what, lines, units in self.left_out]
        return [self.read, *left_out, *self.changes, self.planned]

    def summary(self) -> str:
        """Return the account in one line."""

        def counted(entry: Entry) -> str:
            lines, units = (
                f"{entry.lines:,} line{'s' * (entry.lines != 1)}",
                f"{amount(entry.units)} {self.of_what}",
            )
            return f"{lines} with {units}" if entry.lines and entry.units else units if entry.units else lines

        parts = [f"read {counted(self.read)}"]
        parts += [f"left out {counted(entry)} ({entry.what})" for entry in self.left_out]
        parts += [f"{'+' * (units > 0)}{amount(units)} units {what}" for what, _, units in self.changes]
        parts += [f"{counted(self.planned)} reached the plan", *self.checks]
        return f"{self.file}: {'; '.join(parts)}"


def amount(units: float) -> str:
    return f"{units:z,.3f}".rstrip("0").rstrip(".")
