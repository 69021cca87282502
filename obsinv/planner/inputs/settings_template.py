"""The settings file to start from, for a table that lacks columns."""

import re
from collections.abc import Collection

from obsinv.files.cells import as_percentage, as_text
from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.inputs.prices import ShareOfCost
from obsinv.planner.inputs.settings import Settings
from obsinv.planner.inputs.time_units import split_unit

# For each column that may be missing: what the template asks for, and words that its heading may have.
LIKELY = {
    "item": ("item", r"item|part|material|article|product|code|name"),
    "horizon": ("horizon", None),
    "setup_cost": ("setup_cost", r"set.?up|order(ing)?.cost"),
    "unit_cost": ("unit_cost", r"^(?!.*(sale|sell|list|retail)).*(price|cost)"),
    "holding_cost": ("holding_rate", None),
    "lifetime": ("lifetime", None),
    "demand": ("demand_mean", r"demand|usage|forecast"),
    "backlog_cost": ("service_target", None),
}
EXAMPLES = {
    "item": "the heading of the items' names",
    "horizon": "periods until the items are dropped in any case, such as 60",
    "setup_cost": "money for each order, such as 30",
    "unit_cost": "money for each unit",
    "holding_rate": "a share of the unit cost, such as 24%",
    "lifetime": "deterministic, learnt, or a family such as weibull with a lifetime_mean and a lifetime_sd",
    "demand_mean": "units a period; or pass the sales with --sales",
    "service_target": "the share of demand to serve from stock, such as 95%",
}


def holds_percentages(table: Table, column: str) -> bool:
    cells = [cell for cell in table.columns.get(column, ()) if cell is not None]
    return bool(cells) and all(as_text(cell).endswith("%") for cell in cells)


def settings_template(table: Table, settings: Settings, missing: Collection[str], period: str | None) -> str:
    """Return the settings so far, with guesses and blanks for what is missing."""
    columns = {name: as_yaml(heading) for name, heading in settings.columns.items()}
    units = dict(settings.units)
    defaults = {name: _as_typed(value) for name, value in settings.defaults.items()}
    unused = list(table.others)
    if holds_percentages(table, "holding_cost"):
        columns.pop("holding_cost", None)
        columns["holding_rate"] = f"{as_yaml(table.headings['holding_cost'])}  # it holds percentages"
    for name, words in (LIKELY[name] for name in missing):
        if guess := next(
            (heading for heading in unused if words and re.search(words, heading, re.IGNORECASE)), None
        ):
            columns[name] = f"{as_yaml(guess)}  # a guess: {EXAMPLES[name]}"
            unused.remove(guess)
        else:
            (columns if name == "item" else defaults)[name] = f" # {EXAMPLES[name]}"
    if "holding_rate" in columns | defaults:
        units.setdefault("holding_rate", "year")
    if "lead_time" in table.columns and not split_unit(table.headings["lead_time"])[1]:
        units.setdefault(
            "lead_time",
            f" # the unit of {table.headings['lead_time']!r}: day, week or month. Blank is the period",
        )
    for name in ("lead_time", "stock"):
        if name not in table.columns and name not in columns | defaults and unused:
            columns[f"# {name}"] = f" # if there is a heading for it. {PARAMETERS[name].meaning}"
            if name == "lead_time":
                units.setdefault("# lead_time", " # and then its unit: day, week or month")

    lines = [
        "# settings.yaml",
        f"period: {period or 'month'}  # the unit of time: day, week, month, quarter or year",
    ]
    sections = {"columns": columns, "units": units, "defaults": defaults}
    sections["sales_columns"] = {name: as_yaml(heading) for name, heading in settings.sales_columns.items()}
    sections["sales_factors"] = {
        as_yaml(heading): as_yaml(own) for heading, own in settings.sales_factors.items()
    }
    sections["forecast"] = {name: str(choice).lower() for name, choice in settings.forecast.items()}
    lines += [f"as_of: {settings.as_of}"] if settings.as_of else []
    lines += [f"sales_sheets: {as_yaml(settings.sales_sheets)}"] if settings.sales_sheets else []
    lines += [f"sales_duplicates: {settings.sales_duplicates}"] if settings.sales_duplicates else []
    lines += ["skip:"] if settings.skip else []
    for first, last, items, _ in settings.skip:
        lines.append(f"  - {{from: {first}, to: {last}{f', items: {as_yaml(items)}' if items else ''}}}")
    for section, entries in sections.items():
        if entries:
            lines += [f"{section}:", *(f"  {name}: {value}" for name, value in entries.items())]
    return "\n".join(lines)


def _as_typed(default: object) -> str:
    return as_percentage(float(default)) if isinstance(default, ShareOfCost) else as_yaml(default)
