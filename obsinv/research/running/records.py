"""Records: small files that say what results are made from. The Snakefile's header explains their use.

Every digest is of content and relative names, so that moving or reinstalling anything changes none.
"""

import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from obsinv.files.atomic import write_text
from obsinv.research.running import PACKAGE, SCRIPTS

if TYPE_CHECKING:
    from obsinv.research.studies.study import Study

# What a run works out before its first job goes here, since a dry run must leave results/ as it is.
CACHE = Path(".snakemake/obsinv")
CACHE_DAYS = 30

COMPUTING_SCRIPTS = {"sample.py", "optimum.py", "join.py"}
COMPUTING = [
    "errors.py",
    "files",
    "forecast",
    "items",
    "models",
    "planner",
    "research/studies",
]


class Record(NamedTuple):
    digest: str
    text: str

    @classmethod
    def of(cls, content: Any) -> "Record":
        return cls(digest_of(content), json.dumps(content))

    @property
    def draft(self) -> Path:
        """Its copy in the cache."""
        return CACHE / f"{self.digest}.json"

    def write_draft(self, folder: Path = Path()) -> None:
        (folder / CACHE).mkdir(parents=True, exist_ok=True)
        write_text(folder / self.draft, self.text)


def replace_record(path: Path, text: str) -> None:
    """The folder's old record goes first. If it stayed, undoing an edit would find it and redo nothing."""
    for old in path.parent.glob("*.json"):
        old.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)


def study_record(study: "Study") -> Record:
    """In its digest, each path of a user's file gives way to the file's name and content."""
    from obsinv.items import user_code

    files = {path: [Path(path)] for path in (study.instances, study.settings, study.sales) if path}
    files |= {name: user_code.files_behind(Path(user_code.file_of(name))) for name in study.functions}
    text = without_paths = study.to_json()
    for written, paths in files.items():
        stand_in = [Path(written).name, *map(_file_digest, paths)]
        without_paths = without_paths.replace(json.dumps(written), json.dumps(stand_in))
    return Record(digest_of([without_paths, computing_code()]), text)


@cache
def computing_code() -> str:
    """A digest of all the code that can change a number."""
    parts = [PACKAGE / name for name in COMPUTING]
    scripts = [SCRIPTS / name for name in COMPUTING_SCRIPTS]
    return _code_digest(parts + scripts, ["numpy", "scipy", "numba"])


def drawing_code() -> str:
    """A digest of the code that turns results into tables and figures."""
    scripts = [path for path in SCRIPTS.iterdir() if path.name not in COMPUTING_SCRIPTS]
    return _code_digest([PACKAGE / "research/reporting", *scripts], ["matplotlib"])


def forget_unused_cache() -> None:
    for path in CACHE.glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - CACHE_DAYS * 24 * 3600:
                path.unlink()


def digest_of(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]


def _code_digest(files_and_folders: Iterable[Path], libraries: Iterable[str]) -> str:
    from importlib.metadata import version

    sources = [
        (file.relative_to(top.parent).as_posix(), _file_digest(file))
        for top in files_and_folders
        for file in (top, *top.rglob("*"))
        if file.suffix in (".py", ".html") and file.is_file()
    ]
    return digest_of([sorted(sources), [version(library) for library in libraries]])


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
