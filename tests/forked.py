"""Run the workflow in a process that has imported its libraries already, which is most of a short run."""

import atexit
import multiprocessing
import os
import subprocess
import sys
from importlib import import_module
from tempfile import NamedTemporaryFile

ENTRY_POINTS = {"obsinv": "obsinv.__main__", "snakemake": "snakemake.cli"}
CONTEXT = multiprocessing.get_context("forkserver")
LIBRARIES = ["pytest", "pandas", "snakemake.cli", "snakemake.workflow", "numba", "scipy.special"]
OURS = ["cli", "commands.run", "research.running.experiment", "research.studies.dry_run"]
CONTEXT.set_forkserver_preload([*LIBRARIES, *(f"obsinv.{module}" for module in OURS)])


def run_forked(folder, program, arguments):
    """Gives what `subprocess.run` would, with both streams in `.stdout`."""
    words = [str(program), *map(str, arguments)]
    with NamedTemporaryFile("r", encoding="utf-8") as printed:
        process = CONTEXT.Process(target=_run, args=(folder, words, dict(os.environ), printed.name))
        process.start()
        process.join(900)
        process.kill()
        process.join()
        return subprocess.CompletedProcess(words, process.exitcode, printed.read())


def _run(folder, words, environment, printed):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    descriptor = os.open(printed, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(descriptor, stream)
    sys.argv = words
    try:
        import_module(ENTRY_POINTS[os.path.basename(words[0])]).main()  # noqa: PTH119
    finally:
        atexit._run_exitfuncs()  # A process of `multiprocessing` would skip them.
