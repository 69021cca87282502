"""Run one job. The arguments `SCRIPT --NAME VALUE ...` call the script's `main(NAME=VALUE)`."""

import argparse
import gc
import inspect
import logging
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.research.running import locks


def arguments_of(main: Callable[..., None]) -> dict[str, Any]:
    parser = argparse.ArgumentParser()
    for name, parameter in inspect.signature(main).parameters.items():
        kind: Any = {"nargs": "*"} if parameter.annotation == list[str] else {"type": parameter.annotation}
        parser.add_argument(f"--{name.replace('_', '-')}", required=True, **kind)
    return vars(parser.parse_args())


def run_job() -> None:
    locks.hold(locks.JOBS)
    gc.set_threshold(200_000)  # or a short job would spend a fifth of its time looking for garbage
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("obsinv").setLevel(logging.INFO)

    del sys.argv[0]
    main = runpy.run_path(sys.argv[0])["main"]
    arguments = arguments_of(main)
    outputs = arguments["output"] if isinstance(arguments["output"], list) else [arguments["output"]]
    for output in map(Path, outputs):
        for half_written in output.parent.glob(f".{output.name}.*.partial"):  # by a job that was killed
            half_written.unlink(missing_ok=True)
    try:
        main(**arguments)
    except (InputError, OSError) as error:
        sys.exit(f"error making {outputs[0]}: {error}")
    logging.getLogger("obsinv").info("wrote %s", ", ".join(outputs))
    gc.freeze()  # or Python would spend as long again on collecting its modules as it exits
