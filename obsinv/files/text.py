"""Bytes from a user's file, and text from those bytes."""

import codecs
import re
from pathlib import Path

from obsinv.errors import InputError

ADVICE = 'save it as UTF-8 ("CSV UTF-8" in a spreadsheet)'
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


def read_bytes(path: Path, megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > megabytes * 10**6 else file.read(megabytes * 10**6 + 1)
            if len(content) > megabytes * 10**6 or file.read(1):
                raise InputError(f"{path} is larger than the limit of {megabytes} MB")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    return content


def decode(path: Path, content: bytes, notes: list[str]) -> str:
    """Decode text as the file marks it, or else as UTF-8, or else as Windows-1252 with a note."""
    encodings = [encoding for mark, encoding in MARKS if content.startswith(mark)][:1]
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if not encodings and max(even, odd) > len(content[:200]) // 8:
        encodings = ["utf-16-le" if odd > even else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252":
            _check_western(path, content, text)
            notes.append(
                f"{path} is not UTF-8, so it was read as Windows-1252, with words such as "
                f"{_some_accented_words(text)}. If those look wrong, {ADVICE}"
            )
        elif "\x1b$" in text:  # the escapes of ISO-2022, whose bytes all pass for ASCII
            break
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path} is not text in the encoding UTF-8, UTF-16 or Windows-1252; {ADVICE}")


def _check_western(path: Path, content: bytes, text: str) -> None:
    """Look for signs of another encoding, since nearly any bytes pass for Windows-1252."""
    if re.search(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|([\xc4-\xd9][\x80-\xbf]){3}", content):  # UTF-8
        line = _line_of(content.decode("utf-8", "replace"), "\ufffd")
        raise InputError(
            f"{path}, line {line}: this line is not UTF-8, though others are; retype its accents. "
            f"If the whole file is in the encoding of another code page, {ADVICE}"
        )
    if run := next(filter(_is_foreign, re.finditer(r"[^\0-\x7f\xa0]{3,}", text)), None):
        raise InputError(
            f"{path}, line {_line_of(text, run[0])}: the encoding is not UTF-8, and as Windows-1252 this "
            f"reads {run[0][:30]!r}, so it is likely another code page; {ADVICE}"
        )


def _is_foreign(run: re.Match[str]) -> bool:
    """Return whether a word has a run of accents that no Western one has: four, or all of three."""
    neighbours = run.string[max(run.start() - 1, 0) : run.start()] + run.string[run.end() : run.end() + 1]
    is_whole_word = not any(map(str.isalpha, neighbours))
    letters = sum(map(str.isalpha, run[0]))
    return letters > 0 if len(run[0]) > 3 else letters > 1 and is_whole_word


def _some_accented_words(text: str) -> str:
    first = next(re.finditer(r"[^\0-\x7f]", text)).start()
    # A no-break space may be all that is not ASCII, so it must not part the words.
    pieces = re.split(r'[ \t\r\n,;|"]', text[max(first - 30, 0) : first + 5000])
    words = (word for word in pieces if not word.isascii())
    return ", ".join(map(repr, list(dict.fromkeys(words))[:3]))


def _line_of(text: str, part: str) -> int:
    return len(f"{text.partition(part)[0]}.".splitlines())
