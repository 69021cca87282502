"""The columns of an item table: what each heading means, and whether all that is needed is there."""

import re
from collections.abc import Collection
from functools import partial
from typing import Any

from obsinv.errors import InputError, gathered, nearest
from obsinv.files.cells import as_text
from obsinv.files.reader import read_table
from obsinv.files.table import Labels, Table, as_letters, as_name
from obsinv.items.rows import CURRENT_LEVELS, LABELS, ROLES, USUAL_COLUMNS, is_column
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.inputs.first_release import LATER_PARAMETERS, ON_REQUEST
from obsinv.planner.inputs.headings import EVERYDAY, OURS, Match, by_words, name_columns
from obsinv.planner.inputs.sales.period_headings import PREFIX, period_columns
from obsinv.planner.inputs.settings import HISTORY_COLUMNS, Settings
from obsinv.planner.inputs.settings_template import holds_percentages, settings_template
from obsinv.planner.inputs.time_units import split_unit, timing_of

DEMAND_COLUMNS = {"demand", "demand_rate", "demand_mean", "demand_mean_1"}
ITEM_WORDS = (
    "sku, item code, item no, item number, item id, part no, part number, stock code, product code, "
    "product id, article no, article number, material no, material number"
)
DESCRIPTION_WORDS = (
    "desc, descr, item description, product description, part description, material description, item name, "
    "product name, part name, short text, bezeichnung, beschreibung, désignation, descripción, omschrijving"
)
BY_WORDS = by_words(
    {name: name for name in (*USUAL_COLUMNS, "range") if name not in LATER_PARAMETERS},
    # Two columns with one of these are ignored, where two with one of the above are a fault.
    {name: name for name in (*LATER_PARAMETERS, *CURRENT_LEVELS, "description", "demand_factor")},
    {"item": ITEM_WORDS} | {name: ",".join(one.headings) for name, one in PARAMETERS.items() if one.headings},
    {"description": DESCRIPTION_WORDS},
    {"description": "name, title"},
)
SUPPLIER_WORDS = by_words(
    {"supplier": "supplier"},
    {"supplier": "supplier name, vendor name"},
    {"supplier": "vendor, lieferant, fournisseur, proveedor, fornitore, fornecedor, leverancier"},
    {
        "supplier": ",".join(
            f"{kind} {who}"
            for kind in ("preferred", "primary", "main", "default")
            for who in ("supplier", "vendor")
        )
    },
    {
        "supplier": ",".join(
            f"{who} {key}" for key in ("code", "no", "number", "id") for who in ("supplier", "vendor")
        )
    },
)
# What may follow a heading in brackets, and leave its meaning as it is.
HARMLESS_REMARK = re.compile(r"\s*[(\[]\s*([$€£¥₹%]|eur|usd|gbp|chf|units|pcs|pieces|ea|qty)\s*[)\]]$", re.I)


def read_item_table(source: Any, settings: Settings, takes: Collection[str]) -> Table:
    """Read the table and name its columns. `takes` are the parameters that some row can use."""
    expected = "columns such as item, horizon, setup_cost and lifetime"
    labels = Labels("item", None, "location", "description")
    table = read_table(source, partial(_names, settings, takes), expected, labels=labels, kept=None)
    if "item" not in table.columns and "description" in table.columns:  # it may be the items' names
        table.ignore(["description"])
    # The supplier is named last, so that it has no say in how a report is flattened.
    given = {name: heading for name, heading in settings.columns.items() if name == "supplier"}
    for heading, name in zip(
        table.unnamed, name_columns(list(table.unnamed), given, SUPPLIER_WORDS), strict=True
    ):
        if name:
            table.headings[name], table.columns[name] = heading, list(table.unnamed[heading])
            table.others = [other for other in table.others if other != heading]
    if "repair_cost" in table.columns and "repair_share" not in {*table.columns, *settings.defaults}:
        table.ignore(["repair_cost"])
    return table


def _names(settings: Settings, takes: Collection[str], cells: list[Any]) -> list[str | None]:
    given = {
        name: heading for name, heading in settings.columns.items() if is_column(name) and name != "supplier"
    }
    by_name = {_match(cell) for cell in cells if isinstance(cell, str)}
    certain = {*given, *(one.name for one in by_name if one and one.rank <= EVERYDAY)}

    def usable_match(heading: str) -> Match | None:
        found = _match(heading)
        if found and found.name in ON_REQUEST:
            return None
        if not found or found.rank == OURS or found.name in LABELS:
            return found
        # `Target fill rate` must not clash with a column that is called backlog_cost.
        clashes = found.rank > EVERYDAY and getattr(PARAMETERS.get(found.name), "instead_of", "") in certain
        return found if found.name in takes and not clashes else None

    names = name_columns(cells, given, usable_match)
    return [name or period for name, period in zip(names, period_columns(cells), strict=True)]


def _match(heading: str) -> Match | None:
    """Match a heading, also with a unit after it, as in `Lead time (days)` and `Unit cost (€)`."""
    if whole := _match_whole(heading):
        return whole
    stem, unit = split_unit(heading)
    if unit and (found := _match_whole(stem)) and timing_of(found.name):
        is_bracketed = heading.endswith((")", "]"))
        return Match(found.name, min(found.rank, EVERYDAY) if is_bracketed else EVERYDAY + 1)
    found = _match_whole(HARMLESS_REMARK.sub("", heading))
    return Match(found.name, EVERYDAY + 1) if found else None


def _match_whole(heading: str) -> Match | None:
    """Match a known word, or a parameter of a family, such as `lifetime_c` or `demand_mean_3`."""
    if found := BY_WORDS(heading):
        return found
    for role in ROLES:
        parameter = as_letters(heading).removeprefix(role)
        name = f"{role}_" + re.sub(r"^mean(?=\d)", "mean_", parameter)
        if as_letters(heading).startswith(role) and is_column(name):
            return Match(name, OURS)
    return None


def check_columns(
    table: Table, settings: Settings, period: str | None, needs: Collection[str], given: Collection[str]
) -> None:
    """Refuse all that is wrong with the header in one error. The `given` columns come from elsewhere."""
    _check_given_headings(table, settings)
    _check_other_headings(table, settings)
    table.note_others()

    missing = _missing(table, settings, needs, given)
    if missing:
        table.fault(-1, None, f"there is no column {' or '.join(map(repr, missing))}")
    is_rate = holds_percentages(table, "holding_cost")
    if is_rate:
        example = as_text(next(filter(None, table.columns["holding_cost"])))
        cause = f"this is money, but it has percentages such as {example!r}: that is a holding_rate"
        table.fault(-1, "holding_cost", cause)
    if -1 not in table.faults:
        return
    error = gathered(table.faults[-1], table.notes)
    if missing or is_rate or (not period and "`period`" in str(table.faults[-1])):
        template = settings_template(table, settings, missing, period)
        advice = "The table can stay as it is. Fill in this file, and pass it as --settings:"
        raise InputError(f"{error}\n{advice}\n\n{template}")
    raise error


def _missing(table: Table, settings: Settings, needs: Collection[str], given: Collection[str]) -> list[str]:
    present = {*table.columns, *settings.defaults, *given}
    present |= {name for name, heading in settings.columns.items() if heading}
    present |= {PARAMETERS[name].instead_of or name for name in present & PARAMETERS.keys()}
    if present & DEMAND_COLUMNS or any(name.startswith((PREFIX, "demand_mean_")) for name in table.columns):
        present.add("demand")
    if "demand_rate" in present:
        present.add("backlog_cost")
    return [name for name in needs if name not in present]


def _check_given_headings(table: Table, settings: Settings) -> None:
    for name, heading in settings.columns.items():
        if heading and name not in table.columns and name not in HISTORY_COLUMNS:
            guess = nearest(heading, table.others)
            hint = f" Did you mean {guess!r}?" if guess else ""
            table.fault(
                -1, None, f"there is no heading {heading!r}, which the settings give for {name}.{hint}"
            )


def _check_other_headings(table: Table, settings: Settings) -> None:
    """Report a misspelt heading, since ignoring it would silently change the plan.

    It is an error, unless it resembles only a parameter that the first release did not have.
    """
    earlier = [name for name in USUAL_COLUMNS if name not in LATER_PARAMETERS]
    later = [name for name in (*USUAL_COLUMNS, "demand_factor") if name not in (*earlier, *ON_REQUEST)]
    for heading in table.others:
        meant = _misspelt(heading, earlier, table.columns)
        meant = meant and (nearest(heading, later, cutoff=0.9) or meant)
        is_settled = meant in settings.columns or (settings != Settings() and meant in table.columns)
        if meant and not is_settled and as_letters(heading) != as_letters(meant):
            advice = f"A settings file can say so, or say no with `columns: {{{meant}: null}}`"
            table.fault(-1, None, f"unknown column {heading!r}. Did you mean {meant!r}? {advice}")
            continue
        meant = _misspelt(heading, later, table.columns)
        if meant and meant not in (*table.columns, *settings.columns) and as_letters(heading) != "repaircost":
            table.notes.append(
                f"{table.path}: {heading!r} plays no part in the plan. Did you mean {meant!r}? "
                "If so, give it that heading, or say so in a settings file"
            )


def _misspelt(heading: str, candidates: list[str], present: Collection[str]) -> str | None:
    """Return the candidate that a heading seems meant for: cut short, drawn out or nearly the same."""
    name = as_name(re.sub(r"\(.*\)|\[.*\]", "", heading)).strip("_")
    is_common_word = name in ("unit", "final", "min", "last", "price", "demand")
    for column in candidates:
        is_cut_short = column.startswith(f"{name}_") and not is_common_word
        is_drawn_out = column in PARAMETERS and name.startswith(f"{column}_")
        if column not in present and (is_cut_short or is_drawn_out or sorted(column) == sorted(name)):
            return column
    meant = nearest(name, candidates, cutoff=0.8)
    return None if meant == "age" and name[0] != "a" else meant  # a page or a wage is no typo
