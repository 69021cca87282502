"""What every script runs inside."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.running import locks


@contextmanager
def logged(snakemake: Any) -> Iterator[None]:
    """Send progress and failures to the screen and the rule's log, and warnings to the log alone."""
    locks.hold(locks.JOBS)
    file = logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log = logging.getLogger("obsinv")
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler())
    logging.getLogger().addHandler(file)
    logging.captureWarnings(True)
    for output in map(Path, snakemake.output):
        for draft in output.parent.glob(f".{output.name}.*.partial"):  # left by a job that was killed
            with suppress(OSError):
                draft.unlink()
    try:
        yield
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        log.error("error making %s: %s", snakemake.output[0], error, exc_info=not expected)
        sys.exit(1)
    logging.getLogger().warning("wrote %s", ", ".join(snakemake.output))
