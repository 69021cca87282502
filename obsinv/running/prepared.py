"""What the main process works out once for its jobs, in files that are named for their content."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.digest import code_digest
from obsinv.files.atomic import write_text
from obsinv.items import user_code
from obsinv.running.chunks import work_of
from obsinv.studies.study import Study

FOLDER = Path(".snakemake/obsinv")
KEPT_SECONDS = 30 * 24 * 3600


class Listing(NamedTuple):
    """An item table, read and checked."""

    path: str  # of its instances
    instances: int
    seconds: float  # for each, roughly
    notes: list[str]


def digest_of(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()[:20]


def files_digest(study: Study) -> str:
    """Of the user's files that a study reads. By content: one swapped for an older has changed too."""
    paths = [Path(path) for path in (study.instances, study.settings, study.sales) if path]
    paths += [
        path
        for function in study.functions
        for path in user_code.files_behind(Path(user_code.file_of(function)))
    ]
    digests = []
    for path in paths:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digest_of(*digests)


def saved(content: Any) -> str:
    """The path of a file that holds it as JSON. A command line would be too short."""
    text = json.dumps(content)
    path = FOLDER / f"{digest_of(text)}.json"
    if not _is_kept(path):
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(path, text)
    return str(path)


def listing_of(study: Study, files: str) -> Listing:
    """The table is read only if it, the study or the code has changed. `files` is the `files_digest`."""
    code = code_digest("obsinv.studies.dry_run", f"obsinv.studies.kinds.{study.model}")
    record = FOLDER / f"{digest_of(study.to_json(), files, code)}.listing"
    path = record.with_suffix(".parquet")
    if not (_is_kept(record) and _is_kept(path)):
        from obsinv.studies import dry_run, store

        notes: list[str] = []
        instances = dry_run.tried_table(study, notes)
        typical = instances.take(list(range(0, len(instances), 1 + len(instances) // 200))).to_pylist()
        FOLDER.mkdir(parents=True, exist_ok=True)
        store.write(path, [instances])
        write_text(record, json.dumps(Listing(str(path), len(instances), work_of(study, typical), notes)))
    return Listing(*json.loads(record.read_text()))


def forget_unused() -> None:
    for path in FOLDER.glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                path.unlink()


def _is_kept(path: Path) -> bool:
    """Whether it is there. If so, it counts as used now."""
    if not path.exists():
        return False
    with suppress(OSError):
        path.touch()
    return True
