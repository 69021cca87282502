"""Signs that a file's lines are not all alike, so that their sum is not the demand.

Nothing is guessed. Each sign names a column that was passed over, and the setting that would settle it.
"""

import re
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.files.table import Table
from obsinv.inputs.sales.factors import OTHER, as_value, setting, value_counts, with_counts
from obsinv.inputs.sales.quantities import Mask
from obsinv.models.checks import Floats, Ints

FEW_VALUES = 20
# Headings of who bought, where and how, and of what sort the item is. Such lines are summed.
PARTY = re.compile(
    r"custom|client|kund|buyer|vendor|supplier|countr|\bland|\bpays|region|city|shop|store|filial|branch|site\b"
    r"|channel|market|location|warehouse|lager\b|plant|sales ?(person|rep|man)|carrier|currenc|tax|vat\b"
    r"|price|(payment|ship\w*|delivery|card|product|item|part) ?(type|method|mode)|categor|brand|colou?r"
)
# Headings, and values, of statuses, kinds of document and measures.
KIND_HEADING = re.compile(
    r"status|statut|estado|stato|\btyp|type\b|tipo|\bkind\b|art\b|\bdoc|beleg|movement|mouvement|mvt|bewegung"
    r"|entry|transaction|vorgang|action|event|operation|measure|metric|key ?figure|kennzahl|indicator|series"
    r"|scenario|version|direction|in.?out|debit|\bd/c\b|\bsign\b|cancel|void|return|refund|storno|credit"
)
KIND_VALUE = re.compile(
    r"cancel|\bvoid|refund|return|retour|\brma\b|credit|gutschrift|storn|annul|anulad|devoluci|reject|fail"
    r"|draft|quot|angebot|pending|purchas|einkauf|receipt|receiv|eingang|transfer|adjust|scrap|write.?off|"
    r"revenue|turnover|umsatz|amount|value|margin|profit|\bcost|forecast|budget|\bplan\b|target|on hand"
    r"|stock\b"
)
UNIT_HEADING = re.compile(r"\bu\.?/?o?\.?m\b|\bunit|unité|unidad|einheit|\b(me|bun|eun|su)\b|packag")
UNIT_VALUE = re.compile(
    r"(ea|each|pcs?|pieces?|stk?|stück|units?|box|boxes|bx|cs|cases?|cartons?|karton|ctn|packs?|pk|dozen|dz|doz"
    r"|pallets?|pal|pairs?|sets?|rolls?|bags?|kg|g|lbs?|l|ml|m|cm|ft)\b"
)


class Sign(NamedTuple):
    message: str
    rows: Mask  # those of the items that it touches


def signs_of_unlike_lines(table: Table, used: Mask, items: Ints, units: Floats) -> Iterator[Sign]:
    """`items` numbers each row's item, and `units` is what the row counts for."""
    for heading in table.others + [name for name in table.unnamed if name == "section"]:
        cells = table.unnamed.get(heading, ())
        words = _spaced(heading)
        if PARTY.search(words) and not UNIT_HEADING.search(words):
            continue
        if len(set(cells[:1000])) > 3 * FEW_VALUES:
            continue
        counts = value_counts(compress(cells, used.tolist()))
        if not 1 < len(counts) <= FEW_VALUES:
            continue
        numbers = {as_value(value): number for number, value in enumerate(counts)}
        by_cell = {cell: numbers.get(as_value(cell), -1) for cell in set(cells)}
        values = np.array(list(map(by_cell.__getitem__, cells)))
        pairs = np.unique(items[used] * len(counts) + values[used]) // len(counts)
        mixed = pairs[1:][pairs[1:] == pairs[:-1]]  # the items that have several of the values

        if _is_of_units(words, list(numbers)):
            touched, advice = mixed, "Give the units that each stands for, or pack_size"
        elif _is_of_kinds(words, list(numbers), len(mixed) > 0, values[used], units[used]):
            touched = items[used & (values > 0)]  # the commonest value is taken for the ordinary one
            advice = "Give each a factor: 1 counts it, 0 leaves it out, and -1 turns its sign"
        else:
            continue
        if len(touched):
            yield Sign(
                f"The column {heading!r} of {table.path} has {with_counts(counts)}, and all were summed as "
                f"demand. {advice}. In the settings: {setting(heading, dict.fromkeys(counts))}",
                np.isin(items, touched),
            )


def _spaced(heading: str) -> str:
    """`DocType` and `doc_type` as `doc type`."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", heading).casefold()


def _is_of_units(heading: str, values: list[str]) -> bool:
    words = [value for value in values if re.search(r"[^\W\d]", value)]
    known = sum(bool(UNIT_VALUE.match(value)) for value in values)
    is_size = "size" in heading and "pack" not in heading  # S, M and L
    return bool(words and UNIT_HEADING.search(heading)) or (
        known > 1 and 2 * known > len(values) and not is_size
    )


def _is_of_kinds(heading: str, values: list[str], varies: bool, numbers: Ints, units: Floats) -> bool:
    """By its heading, by its values, or because its values part the positive lines from the negative."""
    if PARTY.search(heading):
        return False
    positive, negative = set(numbers[units > 0].tolist()), set(numbers[units < 0].tolist())
    parts_the_signs = bool(positive and negative) and not positive & negative
    has_telling_value = any(KIND_VALUE.search(value) for value in values if len(value.split()) < 4)
    is_about_items = not varies and not KIND_HEADING.search(heading)  # such as a description
    return (
        parts_the_signs
        or (has_telling_value and not is_about_items)
        or (varies and bool(KIND_HEADING.search(heading)))
    )


def refuse_mostly_negative(
    table: Table, units: Floats, what: str, signs: list[Sign], has_factors: bool
) -> None:
    """As in a stock ledger. The sales would be taken for returns, and the purchases for sales."""
    negative, positive = np.count_nonzero(units < 0), np.count_nonzero(units > 0)
    if negative <= positive:
        return
    if signs:
        advice = "\n".join(sign.message.replace("all were summed", "all would be summed") for sign in signs)
    elif has_factors:
        advice = "That is with the sales_factors. Check their signs: a sale must come out positive"
    else:
        turning = setting(table.headings["item"], {OTHER: -1})
        advice = f"If sales are negative here, turn them in the settings: {turning}"
    raise InputError(
        f"{table.path}: {negative:,} of the {negative + positive:,} {what} with a quantity are negative, and "
        f"would count as returns.\n{advice}"
    )
