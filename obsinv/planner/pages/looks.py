"""How each column of a plan is shown, on the screen, on the page and in the workbook."""

from collections.abc import Sequence

from obsinv.files.output import Rows
from obsinv.files.output_workbook import Look
from obsinv.items.outputs import MONEY, PERIODS, SHARE, TEXT, Output

PRICES = "unit_cost", "price"


def looks_of(rows: Rows, outputs: Sequence[Output], period: str | None) -> dict[str, Look | None]:
    """Each column gets the decimals that its usual values need. A price keeps its fractions of a cent."""
    looks: dict[str, Look | None] = {}
    for output in outputs:
        name, unit = output.name, None if output.type == TEXT else output.unit
        if unit is None or unit == SHARE:
            looks[name] = Look("", 1, is_share=True) if unit else None
            continue
        sizes = sorted(abs(value) for row in rows if (value := row.get(name)))
        usual = sizes[len(sizes) // 4] if sizes else 0
        is_whole = all(size % 1 == 0 for size in sizes)
        decimals = 2 if usual < (1000 if unit == MONEY else 10) else 1 if usual < 100 else 0
        if name in PRICES:
            decimals = 4 if any(abs(round(size, 2) - size) > 0.01 * size for size in sizes) else 2
        label = f"{period}s" if unit == PERIODS and period else unit
        looks[name] = Look(label, 0 if is_whole and unit != MONEY else decimals)
    return looks
