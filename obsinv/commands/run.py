"""`obsinv run`: Snakemake on the shipped workflow, picking up after a run that was killed."""

import argparse
import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from obsinv.errors import InputError
from obsinv.running import CONFIG_VARIABLE, PIPELINE, locks

YAML = (".yaml", ".yml")


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="obsinv run", add_help=False, allow_abbrev=False)
    parser.add_argument("--profile")
    parser.add_argument("--directory", "-d", default=".")
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    known, rest = parser.parse_known_args(arguments)
    named = [at for at in range(len(rest)) if _is_config(rest, at)]
    options = [word for at, word in enumerate(rest) if at not in named]
    files = [*(rest[at] for at in named), *known.configfile]
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"the config {file} is not a file")
    os.environ[CONFIG_VARIABLE] = json.dumps([str(Path(file).absolute()) for file in files])

    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(PIPELINE / "Snakefile")]
    snakemake += ["--directory", known.directory]
    if known.profile:
        snakemake += ["--profile", _profile(known.profile)]
    elif not any(word.startswith(("-j", "--jobs")) for word in options):
        snakemake += ["--cores", "all"]  # a later --cores wins

    if not {"-n", "--dry-run", "--dryrun"} & set(options):
        _take_over(Path(known.directory), snakemake)
    # In place of this process, so that a signal to `obsinv run` reaches Snakemake itself.
    os.execv(sys.executable, [*snakemake, "--rerun-incomplete", *options])


def _profile(name: str) -> str:
    shipped = PIPELINE / "profiles" / name
    if Path(name, "config.yaml").exists() or not shipped.is_dir():
        return name
    if name == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "the slurm profile needs Snakemake's plugin: pip install snakemake-executor-plugin-slurm"
        )
    return str(shipped)


def _is_config(words: list[str], at: int) -> bool:
    """Whether a word names a config, and is not one of Snakemake's options, their values or a target."""
    word = words[at]
    if word.startswith("-") or ("results" in Path(word).parts[:-1] and not word.endswith(YAML)):
        return False
    if at == 0:
        return "." in word or "/" in word or Path(word).is_file()
    return word.endswith(YAML) and "=" not in word and words[at - 1] != "--workflow-profile"


def _take_over(folder: Path, snakemake: list[str]) -> None:
    """Lift Snakemake's lock if the run that took it is dead."""
    alone = locks.alone(folder, locks.RUNS)
    if alone is False:
        raise InputError(
            f"another run is alive in {folder.resolve()}, and has it locked; wait for it, or stop it"
        )
    locks.hold(locks.RUNS, folder)
    if alone and any((folder / ".snakemake/locks").glob("*.lock")):
        print("The last run was cut short. Finishing its work.", file=sys.stderr)
        locks.alone(folder, locks.JOBS, wait=True)  # its last jobs may have outlived it
        subprocess.run([*snakemake, "--unlock", "--quiet"], check=False)
