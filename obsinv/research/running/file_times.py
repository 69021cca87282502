"""Give the files of a copied results/ the times that they had in the original.

Snakemake redoes a job whose input is newer than its output, and `cp -r` or `git clone` stamps files in any
order. So a run leaves a list of each file's time and digest. The list bears the latest of those times itself,
until it is copied.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from obsinv.files.atomic import write_text
from obsinv.research.running.code_digests import file_digest

LIST = ".records/times.json"
Times = dict[str, list[Any]]  # by each file's path, its time in nanoseconds and its digest


def save_times(results: Path) -> None:
    with suppress(OSError):  # There may be no results, or no right to write them.
        known, listed = _read(results), {}
        listed_at = (results / LIST).stat().st_ctime_ns if known else 0
        for path in sorted(set(filter(Path.is_file, results.rglob("*"))) - {results / LIST}):
            name, status = path.relative_to(results).as_posix(), path.stat()
            is_unchanged = name in known and status.st_ctime_ns < listed_at
            listed[name] = [status.st_mtime_ns, known[name][1] if is_unchanged else file_digest(path)]
        if listed and listed != known:
            write_text(results / LIST, json.dumps(listed, indent=0))
            _set_time(results / LIST, _latest(listed))


def restore_times(results: Path) -> None:
    """If the folder is a copy, give each file its listed time, unless its content has changed."""
    with suppress(OSError):
        listed = _read(results)
        if listed and (results / LIST).stat().st_mtime_ns != _latest(listed):
            for path in filter(Path.is_file, results.rglob("*")):
                time, digest = listed.get(path.relative_to(results).as_posix(), (0, None))
                if digest and file_digest(path) == digest:
                    _set_time(path, time)
            _set_time(results / LIST, _latest(listed))


def _read(results: Path) -> Times:
    try:
        return dict(json.loads((results / LIST).read_text()))
    except (FileNotFoundError, ValueError):  # as after a conflict in a merge
        return {}


def _latest(listed: Times) -> int:
    return int(max(time for time, _ in listed.values()))


def _set_time(path: Path, nanoseconds: int) -> None:
    os.utime(path, ns=(nanoseconds, nanoseconds))
