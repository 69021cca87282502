"""Tell whether a run or a job is still alive in a folder.

Snakemake's locks are files, which stay behind after `kill -9`. The system drops these with their process.
"""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

RUNS, JOBS = "obsinv-runs.lock", "obsinv-jobs.lock"


def _open(folder: Path, name: str) -> int:
    (folder / ".snakemake").mkdir(parents=True, exist_ok=True)
    return os.open(folder / ".snakemake" / name, os.O_RDWR | os.O_CREAT, 0o666)


def hold(name: str, folder: Path = Path()) -> None:
    """Hold the lock, along with any other process, until this one ends."""
    with suppress(OSError):  # some cluster file systems have no locks
        fcntl.flock(_open(folder, name), fcntl.LOCK_SH)


def is_free(folder: Path, name: str, *, wait: bool = False) -> bool | None:
    """Whether no process holds the lock, or None if the file system cannot tell."""
    descriptor = _open(folder, name)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return False
    except OSError:
        return None
    finally:
        os.close(descriptor)
    return True


def lock_files(folder: Path) -> list[Path]:
    """List the files that are Snakemake's own locks."""
    return list((folder / ".snakemake/locks").glob("*.lock"))


def clear_lock_files(folder: Path) -> None:
    for path in lock_files(folder):
        path.unlink(missing_ok=True)
