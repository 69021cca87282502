"""What an item table's headings mean: by the settings, by our names, or as everyday headings.

A heading that the first release passed over is never the cause of a refusal, so where one that is
understood since is in any doubt, it is passed over still.
"""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from obsinv.errors import nearest
from obsinv.files.cells import as_text
from obsinv.files.table import as_letters, as_name
from obsinv.inputs.columns import LABELS, USUAL_COLUMNS, is_column
from obsinv.inputs.sales.periods import period_columns
from obsinv.inputs.settings import Settings
from obsinv.inputs.time_units import timing_of, unit_in
from obsinv.items.rows import ROLES
from obsinv.models.parameters import PARAMETERS

ITEM_HEADINGS = (
    *("sku", "item code", "item no", "item number", "item id", "part no", "part number", "stock code"),
    *("product code", "product id", "article no", "article number", "material no", "material number"),
)
NEWER = {name for name, record in PARAMETERS.items() if record.appended}
OURS = {name.replace("_", ""): name for name in (*USUAL_COLUMNS, *LABELS)}
EVERYDAY = {
    heading.replace(" ", ""): name
    for name, headings in {
        "item": ITEM_HEADINGS,
        **{name: one.headings for name, one in PARAMETERS.items()},
    }.items()
    for heading in headings
}
WITH_A_REMARK = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[ _]((?:in[ _]|per[ _])?[a-z]+))", re.IGNORECASE)
HARMLESS_REMARK = re.compile(r"[$€£¥₹%]|eur|usd|gbp|chf|units|pcs|pieces|ea|qty", re.IGNORECASE)


class Meaning(NamedTuple):
    name: str
    source: str  # "settings", "ours" or "everyday", of which the first wins over the later
    unit: str | None = None  # of time, where the heading states one


def meanings_of(cells: list[Any], settings: Settings, takes: Collection[str]) -> list[Meaning | None]:
    """Of a line of headings. `takes` are the parameters that any row can use."""
    mapped = {as_letters(heading): name for name, heading in settings.columns.items() if heading}
    found = [_meaning(cell, mapped) for cell in cells]
    rivals = Counter(meaning[:2] for meaning in found if meaning)
    given = {meaning.name for meaning in found if meaning and meaning.source != "everyday"}

    def holds(meaning: Meaning) -> bool:
        name, source, _ = meaning
        if source == "settings":
            return is_column(name)
        if name in settings.columns:
            return False
        if source == "ours" and name not in NEWER:
            return True
        is_alone = rivals[name, source] == 1 and (source == "ours" or name not in given)
        has_alternative = source == "everyday" and name in PARAMETERS and PARAMETERS[name].instead_of in given
        return is_alone and not has_alternative and (name == "item" or name in takes)

    return [meaning if meaning and holds(meaning) else None for meaning in found]


def names_of(cells: list[Any], settings: Settings, takes: Collection[str]) -> list[str | None]:
    meanings = meanings_of(cells, settings, takes)
    return [
        meaning.name if meaning else period
        for meaning, period in zip(meanings, period_columns(cells), strict=True)
    ]


def _meaning(cell: Any, mapped: dict[str, str]) -> Meaning | None:
    if cell is None:
        return None
    text = as_text(cell)
    parts = WITH_A_REMARK.fullmatch(text)
    remark = (parts[2] or parts[3] or "").replace("_", " ").strip() if parts else ""
    if name := mapped.get(as_letters(text)):
        return Meaning(name, "settings", unit_in(remark) if timing_of(name) else None)
    if not isinstance(cell, str) or len(text) > 100:
        return None
    if whole := _by_name(text):
        return whole
    if parts and (stem := _by_name(parts[1])):
        if timing_of(stem.name) and (unit := unit_in(remark)):
            return stem._replace(unit=unit, source="ours" if parts[2] else "everyday")
        if parts[2] and HARMLESS_REMARK.fullmatch(remark):
            return stem._replace(source="everyday")
    return None


def _by_name(text: str) -> Meaning | None:
    letters = as_letters(text)
    if letters in OURS:
        return Meaning(OURS[letters], "ours")
    for role in ROLES:
        name = re.sub(r"^demand_mean(?=\d)", "demand_mean_", f"{role}_{letters.removeprefix(role)}")
        if letters.startswith(role) and is_column(name):
            return Meaning(name, "ours")
    everyday = EVERYDAY.get(re.sub(r"[.#]", "", letters))
    return Meaning(everyday, "everyday") if everyday else None


def misspelt(heading: str, present: Collection[str], newer: bool) -> str | None:
    """The column that a heading seems meant for, among the newer parameters or among the others."""
    candidates = [name for name in USUAL_COLUMNS if (name in NEWER) == newer]
    name = as_name(re.sub(r"\(.*\)|\[.*\]", "", heading)).strip("_")
    for column in candidates:
        cut_short = column.startswith(f"{name}_") and name not in (
            "unit",
            "final",
            "min",
            "last",
            "price",
            "demand",
        )
        drawn_out = column in PARAMETERS and name.startswith(f"{column}_")
        if column not in present and (cut_short or drawn_out or sorted(column) == sorted(name)):
            return column
    meant = nearest(name, candidates, cutoff=0.8)
    return None if meant == "age" and name[0] != "a" else meant  # a page or a wage is no typo
