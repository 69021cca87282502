"""Whether text that was read as Windows-1252 looks like it.

Nearly any bytes can be read so. Those of another code page then give words that no Western language has:
`Ïîäøèïíèê`, `£o¿ysko`, `Tìsnìní`.
"""

import re
from itertools import filterfalse, islice

BLOCK, BLOCKS_JUDGED = 2**16, 64  # characters; a long text is judged by its first accented blocks
TOLERATED = 0.04  # the share of odd words that a real table may have

# The accented letters that can meet in one word.
ALPHABETS = [
    "àâçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíóúñüºª",  # Spanish
    "áàâãçéêíóôõúüºª",  # Portuguese
    "àèéìíïòóùúçüº",  # Italian, Catalan
    "æøåéóòôè",  # Danish, Norwegian
    "åäöéšž",  # Swedish, Finnish
    "áéëíïóöúüè",  # Dutch
    "áðéíóúýþæöø",  # Icelandic, Faroese
    "áäéíóôúýšž",  # what Czech and Slovak share with them
]
# Where those languages do not put a letter, but where the letter in the comment comes out as it.
MISPLACED = re.compile(
    r"""
      ì\w                                                               # ě
    | ù[a-z] | [^oitrsn]ù| û(?![rtlcmn]|$) | [^dr]û$                    # ů, ű
    | ^è\w{3} | è[aeiouáíýk] | [aey]è | è[nl][aoýáí] | [jlr]uè$         # č
    | [ptdvhz]ø[eií] | ^øe[a-z]{2} | [iá]ø$ | ø[áí]                     # ř, ų
    | õ(?!e) | ã(?![oesi]|$) | (?<!ç|m|f)(?<!nh|cr|ir)(?<!^[ls])ã$      # ő, ă
    | œ(?![uinsd]) | ñ(?![aeiouáéíóú]) | [aioy]æ | uæe                  # ś, ń, ć
    | [^aeiouéïy]ÿ | [^lnqt]ê[kbdg]                                     # ź, ę
    | ^[ºª]\w\w | [a-z]{3}[ºª][a-z] | [a-z][ºª][a-z]{2}                 # ş
    | ç(?![aouãõáéèàâêôûú]|$) | ^[ðß]                                   # ē, š
    """,
    re.VERBOSE,
)
# What stands between words, or beside them.
SIGNS = re.compile(
    r"""
      [\xa0\xad´’‘“”«»–—…•·®™©°±×÷§€¢¼½¬]
    | (?<![^\W\d]) (?: [£¥](?![a-z\x80-\uffff]) | [¿¡„‚‹](?=\w) | ¾(?![^\W\d]) | µ(?![^\x00-\x7f]) )
    | (?<![a-z]) (?:[cdkmnµ]m|in|ft|yd|[a-z])? ³(?![^\W\d])
    | ²(?![^\W\d]) | ^[^\x00-\x7f]$ | [‰†›]$
    """,
    re.VERBOSE | re.IGNORECASE,
)
# A capital within a word, or a sign where no writer puts one.
JUMBLED = re.compile(r"[a-z][À-ÖÙ-ÞŠŽŒŸ]|[a-z][“”±¬÷¼§][^\W\d]|[±×÷§°·•¼½¬¢´®©][^\x00-\x7f\xa0»Øø]|š§|\w\w±")
WORD = re.compile(r"(?<![a-zA-Z])[a-zA-Z]*+[^\x00-\x7f][a-zA-Z\x80-\uffff]*")


def odd_word(text: str) -> str | None:
    """A word that shows the text to be of another code page, if too many do."""
    blocks = (text[at : at + BLOCK] for at in range(0, len(text), BLOCK))
    sample = "".join(islice(filterfalse(str.isascii, blocks), BLOCKS_JUDGED))
    words = list(dict.fromkeys(WORD.findall(sample)))
    # Icelandic's own letters are Turkish or Baltic ones, unless its other accents are there too.
    foreign = set() if set("íóú") & set("".join(words).lower()) else set("ðþýÐÞÝ")
    odd = [word for word in words if foreign.intersection(word) or not _is_western(word)]
    return odd[0] if len(odd) > TOLERATED * len(words) else None


def _is_western(word: str) -> bool:
    # Other scripts take a byte or two above ASCII for every letter.
    for run in re.findall(r"[^\x00-\x7f]{3,}", re.sub("[\xa0«»“”„…–—]", " ", word)):
        if len(run) > 3 or not run.isalpha():
            return False
    if JUMBLED.search(word):
        return False
    return all(map(_is_of_one_language, SIGNS.sub(" ", word).lower().split()))


def _is_of_one_language(word: str) -> bool:
    accents = {letter for letter in word if not letter.isascii()}
    if len(word) > 1 and not re.search("[a-z]", word) and word not in ("çà", "þú", "þá", "það", "áð", "ää"):
        return False
    return any(accents <= set(alphabet) for alphabet in ALPHABETS) and not MISPLACED.search(word)
