"""What the text of one cell may mean as a number, under each decimal mark."""

import re
from functools import lru_cache

SPACERS = " '’\u00a0\u202f\u2009"
CURRENCIES = "$€£¥₹"
AROUND = CURRENCIES + SPACERS
# Signs that come before the currency, after the number, or as the brackets of accountants.
NEGATIVE = re.compile(r"-(.+)|(.+)-|\((.+)\)")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    mark = f"[{group}{SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}({mark}\d{{3}})+|[1-9]\d?({mark}\d\d)+{mark}\d{{3}}"  # last, as in India
    return re.compile(
        rf"[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|\+?inf(inity)?", re.ASCII
    )


PATTERNS = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The number under each decimal mark that the text allows. Of a percentage, the number before the %."""
    bare = text.casefold().replace("−", "-").replace("–", "-").replace("∞", "inf")
    bare = re.sub(r"%(?=[)-]?$)", "", bare).strip(AROUND)
    if negative := NEGATIVE.fullmatch(bare):
        bare = "-" + negative[negative.lastindex or 0].strip(AROUND)
    return {
        decimal: float(re.sub(f"[{group}{SPACERS}]", "", bare).replace(",", "."))
        for decimal, (pattern, group) in PATTERNS.items()
        if pattern.fullmatch(bare)
    }
