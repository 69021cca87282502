"""A plan as a workbook."""

from collections.abc import Sequence
from pathlib import Path

from obsinv.files.output import Rows
from obsinv.files.output_workbook import Sheet, write_workbook
from obsinv.items.outputs import Output
from obsinv.planner.catalogue import Planned
from obsinv.planner.pages.looks import looks_of


def write_orders_workbook(planned: Planned, rows: Rows, outputs: Sequence[Output], path: Path) -> None:
    looks = looks_of(rows, outputs, planned.inputs.period)
    about = [["Column", "In", "Meaning"]]
    about += [[one.name, look.unit or one.unit, one.meaning] for one in outputs if (look := looks[one.name])]
    about += [["note", "", note] for note in planned.notes]
    write_workbook(Sheet("obsinv", rows, looks), about, path)
