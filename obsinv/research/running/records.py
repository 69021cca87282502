"""Records: small files that say what results are made from. The Snakefile's header explains their use.

Every digest is of content and relative names, so that moving or reinstalling anything changes none.
"""

import json
import time
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from obsinv.files.atomic import write_text
from obsinv.research.running.code_digests import (
    code_digest,
    computing_files,
    digest_of,
    drawing_files,
    file_digest,
)

if TYPE_CHECKING:
    from obsinv.research.studies.study import Study

# What a run works out before its first job goes here, since a dry run must leave results/ as it is.
CACHE = Path(".snakemake/obsinv")
CACHE_DAYS = 30


class Record(NamedTuple):
    digest: str
    text: str

    @classmethod
    def of(cls, content: Any) -> "Record":
        return cls(digest_of(content), json.dumps(content))

    @property
    def draft(self) -> Path:
        """The path of the record's copy in the cache."""
        return CACHE / f"{self.digest}.json"

    def write_draft(self, folder: Path = Path()) -> None:
        (folder / CACHE).mkdir(parents=True, exist_ok=True)
        write_text(folder / self.draft, self.text)


def replace_record(path: Path, text: str) -> None:
    """Write a record and remove the old one. If that stayed, undoing an edit would redo nothing."""
    for old in path.parent.glob("*.json"):
        old.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)


def study_record(study: "Study") -> Record:
    """Record a study. The digest covers the names and contents of the user's files, not their paths."""
    from obsinv.items import user_code

    data = filter(None, (study.instances, study.settings, study.sales, *study.needs))
    code = {name: user_code.files_behind(Path(user_code.file_of(name))) for name in study.functions}
    text = without_paths = study.to_json()
    for written, paths in ({path: [Path(path)] for path in data} | code).items():
        stand_in = [Path(written).name, *map(file_digest, paths)]
        without_paths = without_paths.replace(json.dumps(written), json.dumps(stand_in))
    ours = computing_files(study.model, bool(study.instances), list(chain(*code.values())))
    return Record(digest_of([without_paths, code_digest(ours, ["numpy", "scipy", "numba"])]), text)


def drawing_record(style: str | None) -> Record:
    """Record the code that draws tables and figures, and the content of the style file."""
    parts = [code_digest(drawing_files(), ["matplotlib"]), style and file_digest(Path(style))]
    return Record(digest_of(parts), json.dumps({"style": style}))


def forget_unused_cache() -> None:
    for path in CACHE.glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - CACHE_DAYS * 24 * 3600:
                path.unlink()
