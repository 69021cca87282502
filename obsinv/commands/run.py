"""`obsinv run`: Snakemake on the shipped workflow, picking up after a run that was killed."""

import io
import json
import os
import sys
import tempfile
from argparse import Namespace
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from obsinv.commands.watching import watched
from obsinv.errors import InputError
from obsinv.running import FILES_KEY, PIPELINE, SNAKEFILE, locks

CONFIG_SUFFIXES = (".yaml", ".yml")


def run(words: list[str]) -> int:
    """Returns the exit code."""
    _find_a_cache()
    from snakemake import cli

    files, words = split_words(cli.get_argument_parser(), words)
    with redirect_stderr(said := io.StringIO()):
        try:
            parser, args = cli.parse_args(["--snakefile", str(SNAKEFILE), "--rerun-incomplete", *words])
        except (SystemExit, cli.CliException) as error:
            if isinstance(error, SystemExit) and not error.code:  # as after --version
                return 0
            raise InputError(said.getvalue().rpartition("rror: ")[2].strip() or str(error)) from None
    _hand_on([*files, *(args.configfile or ())], args)
    if args.cores is None and args.jobs is None and not args.profile:
        args.cores = cli.parse_cores("all")

    folder, is_brief = Path(args.directory or "."), not (args.dryrun or args.verbose)
    _check_folder(folder)
    if not is_brief:
        print(said.getvalue(), end="", file=sys.stderr)
    if not args.dryrun:
        _take_over(folder)

    def snakemake() -> int:
        try:
            return 0 if cli.args_to_api(args, parser) else 1
        except Exception as error:
            cli.print_exception(error)
            return 1

    code, was_stopped = watched(snakemake, is_brief, is_local=args.executor in (None, "local"))
    if was_stopped and not args.dryrun:
        locks.clear_lock_files(folder)
    return code


def split_words(parser: Any, words: list[str]) -> tuple[list[str], list[str]]:
    """The configs, and the words for Snakemake with our profiles' names as paths. Its parser decides."""

    def parsed(some: list[str]) -> Namespace | None:
        with redirect_stderr(io.StringIO()):
            try:
                return Namespace(**vars(parser.parse_known_args(some)[0]))
            except SystemExit:
                return None

    files: list[str] = []
    rest: list[str] = []
    for word in words:
        option, _, value = word.rpartition("=") if word.startswith("--") else ("", "", word)
        is_shipped = "/" not in value and (PIPELINE / "profiles" / value / "config.yaml").exists()
        without = rest if option else rest[:-1]
        if is_shipped and _profiles(parsed([*rest, word])) == [*_profiles(parsed(without)), value]:
            rest.append(f"{option}={_profile(value)}" if option else _profile(value))
        elif _looks_like_a_config(word, is_first=not rest) and (before := parsed(rest)):
            # No option is waiting for a value. But `--configfile` takes as many as come.
            is_taken = (after := parsed([*rest, word])) and after.configfile != before.configfile
            (rest if is_taken else files).append(word)
        else:
            rest.append(word)
    return files, rest


def _profiles(args: Namespace | None) -> list[str]:
    return list(args.profile or ()) if args else []


def _looks_like_a_config(word: str, is_first: bool) -> bool:
    if word.startswith("-") or ("results" in Path(word).parts[:-1] and not word.endswith(CONFIG_SUFFIXES)):
        return False
    if is_first:
        return "." in word or "/" in word or Path(word).is_file()
    return word.endswith(CONFIG_SUFFIXES) and ("=" not in word or Path(word).is_file())


def _profile(name: str) -> str:
    if Path(name, "config.yaml").exists():
        return name
    if name == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "the slurm profile needs Snakemake's plugin: pip install snakemake-executor-plugin-slurm"
        )
    return str(PIPELINE / "profiles" / name)


def _hand_on(files: list[Any], args: Namespace) -> None:
    """In hexadecimal, which no shell or scheduler on the way to a job can mangle."""
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"the config {file} is not a file")
    listed = json.dumps([str(Path(file).absolute()) for file in files])
    args.configfile, args.config = [], [*(args.config or ()), f"{FILES_KEY}=x{listed.encode().hex()}"]


def _find_a_cache() -> None:
    """Snakemake and Matplotlib write to the user's cache folder, which a read-only home cannot hold."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    try:
        (cache / "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache / "snakemake").close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))


def _check_folder(folder: Path) -> None:
    if set("{}") & set(str(folder.resolve())):
        raise InputError(
            f"Snakemake takes the braces in {folder.resolve()} for a wildcard; "
            "rename the folder, or pass --directory with one that has none"
        )


def _take_over(folder: Path) -> None:
    """Lift Snakemake's lock if the run that took it is dead."""
    alone = locks.alone(folder, locks.RUNS)
    if alone is False:
        raise InputError(
            f"another run is alive in {folder.resolve()}, and has it locked; wait for it, or stop it"
        )
    locks.hold(locks.RUNS, folder)
    if alone and locks.lock_files(folder):
        print("The last run was cut short. Finishing its work.", file=sys.stderr)
        locks.alone(folder, locks.JOBS, wait=True)  # its last jobs may have outlived it
        locks.clear_lock_files(folder)
