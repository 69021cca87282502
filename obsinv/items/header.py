"""An item table's header: what is noted of it, what is passed over, and what it lacks."""

from collections.abc import Collection

from obsinv.errors import InputError, gathered, nearest
from obsinv.files import dates, numerals
from obsinv.files.cells import as_text
from obsinv.files.table import Table, as_letters
from obsinv.items.headings import NEWER, Meaning, misspelt
from obsinv.items.periods import PREFIX
from obsinv.items.settings import HISTORY_COLUMNS, Settings
from obsinv.items.starter import holds_percentages, starter_settings
from obsinv.models.parameters import PARAMETERS, Pairs

DEMANDS = {"demand", "demand_rate", "demand_mean", "demand_mean_1"}


def pass_over(table: Table, name: str) -> None:
    del table.columns[name]
    table.others.append(table.headings.pop(name))


def settle_guesses(table: Table, meanings: dict[str, Meaning], has_period: bool) -> None:
    """Keep the headings that nobody vouched for only where their cells fit, and say how they were read."""
    understood = []
    for name, (_, source, unit) in list(meanings.items()):
        is_guess = source == "everyday" or (source == "ours" and name in NEWER)
        if is_guess and name != "item" and (_holds_something_else(table, name) or (unit and not has_period)):
            if unit and not has_period and name not in NEWER:
                continue  # the header's check asks for the period
            pass_over(table, name)
            del meanings[name]
        elif is_guess and table.headings[name] != name:
            understood.append(f"{table.headings[name]!r} as {name}")
            if name in ("min_order", "pack_size"):  # an export writes 0 for none
                table.columns[name] = [None if as_text(cell) == "0" else cell for cell in table.columns[name]]
    if understood:
        table.notes.append(f"{table.path}: read the columns {', '.join(understood)}")


def _holds_something_else(table: Table, name: str) -> bool:
    """Such as dates under `Last order`, or `12 x 500 ml` under `Pack size`."""
    cells = {as_text(cell) for cell in table.columns[name]} - {"None"} if any(table.columns[name]) else set()
    if not cells:
        return False
    if all(dates.readings(cell) for cell in cells):
        return True
    if table.headings[name] == name:
        return False
    if name in PARAMETERS and isinstance(PARAMETERS[name].values, Pairs):
        return not any(":" in cell for cell in cells)
    return not any(numerals.readings(cell) for cell in cells)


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
