"""The mathematics: no files, no pandas, no Snakemake."""

import hashlib
from pathlib import Path
from typing import NamedTuple


class Source(NamedTuple):
    """The state of this folder's source files, by which compiled kernels are matched to them."""

    digest: str  # of the contents alone, so it survives a move or a reinstall
    edit_times: list[int]  # these also show an edit that was taken back


def read_source() -> Source:
    files = sorted(path for path in Path(__file__).parent.rglob("[!.]*.py") if path.is_file())
    digest = hashlib.sha256(b"\0".join(path.read_bytes() for path in files))
    return Source(digest.hexdigest()[:16], [path.stat().st_mtime_ns for path in files])


# Read here, before any other module of this folder is imported.
SOURCE_AT_IMPORT = read_source()
