"""`obsinv run`: Snakemake on the shipped workflow, picking up after a run that was killed."""

import io
import os
import re
import sys
import tempfile
from argparse import Namespace
from contextlib import chdir, redirect_stderr
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, print_notes
from obsinv.research.running import CONFIG_LIST_KEY, PIPELINE, SNAKEFILE, locks
from obsinv.research.running.records import Record
from obsinv.research.running.rule_names import RENAMED
from obsinv.research.running.stopping import stopping_promptly

CONFIG_SUFFIXES = (".yaml", ".yml")
# A resource that is a name, set to digits with a leading zero, on the command line or in YAML.
LEADING_ZERO = re.compile(r"(\w*(?:account|partition|project|qos|queue|reservation))\W+(0\d+)\b")


def run(words: list[str]) -> int:
    """Run Snakemake with the words of a command line, and return the exit code."""
    _find_a_cache()
    from snakemake import cli

    files, words = split_words(cli.get_argument_parser(), words)
    with redirect_stderr(said := io.StringIO()):
        try:
            ours = "--snakefile", str(SNAKEFILE), "--workflow-profile", _default_profile()
            parser, args = cli.parse_args([*ours, "--rerun-incomplete", *words])
        except (SystemExit, cli.CliException) as error:
            if isinstance(error, SystemExit) and not error.code:  # as after --version
                return 0
            raise InputError(said.getvalue().rpartition("rror: ")[2].strip() or str(error)) from None
    folder = Path(args.directory or ".").resolve()
    _check_folder(folder)
    _pass_configs([*files, *(args.configfile or ())], args, folder)
    _honour_old_rule_names(args)
    _keep_leading_zeros(parser, words, args)
    if args.cores is None and args.jobs is None and not args.profile:
        args.cores = cli.parse_cores("all")
    args.show_failed_logs = True  # a job says in its log why it failed

    asks_for_more = args.verbose or args.printshellcmds or args.debug_dag or args.report_after_run
    if args.dryrun or asks_for_more or args.logger:
        print(said.getvalue(), end="", file=sys.stderr)
    else:
        _use_our_logger(args)
    if not args.dryrun:
        _take_over(folder, args)
    with stopping_promptly(None if args.dryrun else folder, jobs_are_local=args.executor in (None, "local")):
        try:
            return 0 if cli.args_to_api(args, parser) else 1
        except Exception as error:
            cli.print_exception(error)
            return 1


def split_words(parser: Any, words: list[str]) -> tuple[list[str], list[str]]:
    """Take the config files out of a command line, and turn a shipped profile's name into its path.

    Only Snakemake's `parser` knows whether a word such as a.yaml is the value of the option before it.
    """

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
            # The words so far parse, so no option needs this one. `--configfile` would still take it.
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


def _default_profile() -> str:
    """Choose the default profile, since Snakemake would take any folder named `default` for it."""
    own = Path("profiles/default")
    return str(own.absolute() if any(own.glob("config*.yaml")) else PIPELINE / own)


def _pass_configs(files: list[Any], args: Namespace, folder: Path) -> None:
    """List the configs in a file, and name that in `--config`, which Snakemake passes to cluster jobs.

    Its `--configfile` reads UTF-8 alone, and a path with a quote or a $ would not reach a job intact.
    """
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"the config {file} is not a file")
    if files:
        listed = Record.of([str(Path(file).absolute()) for file in files])
        listed.write_draft(folder)
        args.configfile, args.config = [], [*(args.config or ()), f"{CONFIG_LIST_KEY}={listed.draft}"]


def _honour_old_rule_names(args: Namespace) -> None:
    """Translate a renamed rule in the options that choose jobs. The workflow reports other old names."""
    for option in ("until", "omit_from", "forcerun", "prioritize", "allowed_rules"):
        names = set(getattr(args, option) or ())
        for old in names & RENAMED.keys():
            print_notes([f"the rule {old!r} is now {RENAMED[old]!r}"])
            setattr(args, option, names - {old} | {RENAMED[old]})
    if args.allowed_rules:  # every other rule needs this one
        args.allowed_rules = {*args.allowed_rules, "record"}


def _keep_leading_zeros(parser: Any, words: list[str], args: Namespace) -> None:
    """Keep slurm_account=012345 as text. Snakemake reads it as 12345, and YAML as an octal number."""
    sources = (source.partition("|") for source in parser.get_source_to_settings_dict())
    profiles = [Path(path).read_text(errors="replace") for kind, _, path in sources if kind == "config_file"]
    for name, digits in LEADING_ZERO.findall("\n".join([*words, *profiles])):
        misread = [int(digits), *([int(digits, 8)] if max(digits) < "8" else [])]
        for resources in filter(None, [args.default_resources, *(args.set_resources or {}).values()]):
            if name in resources and resources[name].raw in misread:
                resources.update({name: digits})


def _use_our_logger(args: Namespace) -> None:
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from obsinv.research.running import screen

    LoggerPluginRegistry().register_plugin("obsinv", screen)
    args.logger = ["obsinv"]


def _find_a_cache() -> None:
    """Move the caches of Snakemake and Matplotlib to the working folder if the home is read-only."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    try:
        (cache / "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache / "snakemake").close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))


def _check_folder(folder: Path) -> None:
    if set("{}") & set(str(folder)):
        raise InputError(
            f"Snakemake takes the braces in {folder} for a wildcard; "
            "rename the folder, or pass --directory with one that has none"
        )


def _take_over(folder: Path, args: Namespace) -> None:
    """Lift Snakemake's lock if the run that took it is dead."""
    is_free = locks.is_free(folder, locks.RUNS)
    if is_free is False:
        raise InputError(f"another run is alive in {folder}, and has it locked; wait for it, or stop it")
    locks.hold(locks.RUNS, folder)
    if not is_free:  # The file system cannot tell.
        return
    if locks.lock_files(folder) or locks.is_free(folder, locks.JOBS) is False:
        print("The last run was cut short. Unlocking the folder once its jobs have ended.", file=sys.stderr)
        locks.is_free(folder, locks.JOBS, wait=True)
        locks.clear_lock_files(folder)
    if str(args.persistence_backend) == "db":
        from snakemake.persistence.db import DbPersistence

        with chdir(folder):  # The database's URL may be a relative path.
            DbPersistence(db_url=args.persistence_backend_db_url).cleanup_locks()
