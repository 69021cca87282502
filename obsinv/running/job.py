"""What every script runs inside."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.files.atomic import write_text
from obsinv.running import BRIEF_VARIABLE, locks
from obsinv.studies.study import Study


@dataclass(frozen=True)
class Job:
    task: dict[str, Any]
    inputs: list[str]
    outputs: list[str]

    @property
    def studies(self) -> list[Study]:
        return [Study(**study) for study in self.task["studies"]]

    @property
    def study(self) -> Study:
        return self.studies[0]

    def named(self, stem: str) -> list[str]:
        """The outputs that are one table or figure, in its several formats."""
        return [path for path in self.outputs if Path(path).stem == stem]


@contextmanager
def running() -> Iterator[Job]:
    """Send progress and failures to the screen and the rule's log, and warnings to the log alone.

    The last output is the job's stamp, which is written once all the others are.
    """
    parser = argparse.ArgumentParser()
    parser.add_argument("task", type=Path)
    parser.add_argument("log")
    parser.add_argument("--inputs", nargs="*", default=[])
    parser.add_argument("--outputs", nargs="+", required=True)
    given = parser.parse_args()
    *outputs, stamp = given.outputs

    locks.hold(locks.JOBS)
    log = _logger(given.log)
    for output in map(Path, given.outputs):
        for draft in output.parent.glob(f".{output.name}.*.partial"):  # left by a job that was killed
            with suppress(OSError):
                draft.unlink()
    try:
        yield Job(json.loads(given.task.read_text()), given.inputs, outputs)
        write_text(stamp, given.task.stem)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        log.error(
            "error making %s: %s", outputs[0], error, exc_info=not isinstance(error, InputError | OSError)
        )
        sys.exit(1)
    logging.getLogger().warning("wrote %s", ", ".join(outputs))


def _logger(path: str) -> logging.Logger:
    file, screen = logging.FileHandler(path, "w", encoding="utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    screen.setLevel(logging.WARNING if BRIEF_VARIABLE in os.environ else logging.INFO)
    log = logging.getLogger("obsinv")
    log.setLevel(logging.INFO)
    log.addHandler(screen)
    logging.getLogger().addHandler(file)
    logging.captureWarnings(True)
    return log
