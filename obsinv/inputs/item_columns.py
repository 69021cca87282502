"""An item table's header: what is noted of it, what is passed over, and what it lacks."""

from collections.abc import Collection
from typing import Any

from obsinv.errors import InputError, gathered, nearest
from obsinv.files import dates, numerals
from obsinv.files.cells import as_text
from obsinv.files.table import Table, as_letters
from obsinv.inputs.headings import NEWER, Meaning, misspelt
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.settings import HISTORY_COLUMNS, Settings
from obsinv.inputs.settings_template import holds_percentages, starter_settings
from obsinv.inputs.time_units import timing_of, unit_hinted
from obsinv.models.parameters import PARAMETERS, Pairs

DEMANDS = {"demand", "demand_rate", "demand_mean", "demand_mean_1"}
QUANTITIES = ("stock", "on_order", "min_order", "pack_size")


def pass_over(table: Table, name: str) -> None:
    del table.columns[name]
    table.others.append(table.headings.pop(name))


def settle_guesses(table: Table, meanings: dict[str, Meaning], has_period: bool) -> set[str]:
    """Keep the headings that nobody vouched for only where their cells fit. Returns the names of those."""
    guessed = []
    for name, (_, source, unit) in list(meanings.items()):
        heading = table.headings[name]
        is_guess = source == "everyday" or (source == "ours" and name in NEWER)
        doubt = _doubt(table, name) if is_guess and name != "item" else None
        if unit and not has_period and is_guess and name in NEWER:
            doubt = "its unit needs a `period` in a settings file"
        if doubt:
            table.notes.append(f"{table.path}: {heading!r} is not read as {name}, and plays no part: {doubt}")
            del table.columns[name], table.headings[name], meanings[name]
        elif heading != name:
            guessed += [name] if is_guess else []
            table.columns[name] = _as_exported(name, heading, table.columns[name])
    if understood := ", ".join(f"{table.headings[name]!r} as {name}" for name in guessed):
        table.notes.append(f"{table.path}: read the columns {understood}")
    return set(guessed)


def _doubt(table: Table, name: str) -> str | None:
    """Such as dates under `Last order`, or `12 x 500 ml` under `Pack size`."""
    cells = {as_text(cell) for cell in set(table.columns[name]) if cell is not None}
    values = PARAMETERS[name].values if name in PARAMETERS else None
    if cells and all(map(dates.readings, cells)):
        return "it holds dates, and a time is counted in periods from now"
    if not cells or table.headings[name] == name:
        return None
    if isinstance(values, Pairs):
        return None if any(":" in cell for cell in cells) else f"it holds no `{values.form}`"
    if name in QUANTITIES and any(set(cell) & set(numerals.CURRENCIES) for cell in cells):
        return "it holds money"
    return None if any(map(numerals.readings, cells)) else "it holds no numbers"


def _as_exported(name: str, heading: str, cells: list[Any]) -> list[Any]:
    """An export writes 0 for no minimum, and may put a percentage's sign in the heading alone."""

    def size(cell: Any) -> float | None:
        meanings = numerals.readings(as_text(cell)) if "%" not in as_text(cell) else {}
        return min(map(abs, meanings.values()), default=None)

    if name in ("min_order", "pack_size"):
        return [None if size(cell) == 0 else cell for cell in cells]
    if (
        "%" in heading
        and name in PARAMETERS
        and PARAMETERS[name].share
        and any((size(cell) or 0) > 1 for cell in cells)
    ):
        return [cell if size(cell) is None else f"{as_text(cell)}%" for cell in cells]
    return cells


def note_unread_units(table: Table, units: Collection[str], period: str) -> None:
    for name, heading in table.headings.items():
        if timing_of(name) and name not in units and (unit := unit_hinted(heading)) not in (None, period):
            table.notes.append(
                f"{table.path}: {heading!r} is read by the {period}. If it is by the {unit}, "
                f"put `{name}: {unit}` under units in the settings"
            )


def check_header(
    table: Table,
    settings: Settings,
    units: dict[str, str],
    period: str | None,
    known: Collection[str],
    needs: Collection[str],
) -> None:
    """Refuse all that is wrong with it in one error. `known` are the columns given elsewhere."""
    for name, heading in settings.columns.items():
        if heading and name not in table.columns and name not in HISTORY_COLUMNS:
            guess = nearest(heading, table.others)
            hint = f" Did you mean {guess!r}?" if guess else ""
            table.fault(
                -1, None, f"there is no heading {heading!r}, which the settings give for {name}.{hint}"
            )
    if units and not period:
        name, unit = next(iter(units.items()))
        table.fault(-1, name, f"its unit is the {unit}, so a settings file must give the `period` to plan in")
    _check_others(table, settings)

    present = {
        *table.columns,
        *settings.defaults,
        *known,
        *(name for name, heading in settings.columns.items() if heading),
    }
    present |= {PARAMETERS[name].instead_of or name for name in present & PARAMETERS.keys()}
    if any(name.startswith(PREFIX) for name in table.columns) or present & DEMANDS:
        present.add("demand")
    if "demand_rate" in present:
        present.add("backlog_cost")
    if missing := [name for name in needs if name not in present]:
        table.fault(-1, None, f"there is no column {' or '.join(map(repr, missing))}")
    if is_rate := holds_percentages(table, "holding_cost"):
        example = as_text(next(filter(None, table.columns["holding_cost"])))
        table.fault(
            -1,
            "holding_cost",
            f"this is money, but it has percentages such as {example!r}: that is a holding_rate",
        )
    table.note_others()
    if -1 in table.faults:
        error = gathered(table.faults[-1], table.notes)
        if missing or is_rate or (units and not period):
            starter = starter_settings(table, settings, missing, period)
            raise InputError(
                f"{error}\nThe table can stay as it is. Fill in this file, and pass it as "
                f"--settings:\n\n{starter}"
            )
        raise error


def _check_others(table: Table, settings: Settings) -> None:
    """Passing over a heading that is meant for a column would silently change the plan."""
    has_settings = settings != Settings()
    for heading in table.others:
        meant = misspelt(heading, table.columns, newer=False)
        if meant and (newer := nearest(heading, NEWER, cutoff=0.9)):
            meant = newer
        is_settled = meant in settings.columns or (has_settings and meant in table.columns)
        if meant and not is_settled and as_letters(heading) != as_letters(meant):
            advice = f"A settings file can say so, or say no with `columns: {{{meant}: null}}`"
            table.fault(-1, None, f"unknown column {heading!r}. Did you mean {meant!r}? {advice}")
        elif (meant := misspelt(heading, table.columns, newer=True)) and meant not in (
            *table.columns,
            *settings.columns,
        ):
            table.notes.append(
                f"{table.path}: {heading!r} plays no part in the plan. Did you mean {meant!r}? "
                "If so, give it that heading, or say so in a settings file"
            )
