"""What made a study's results: obsinv's version and commit, the resolved config, and the user's code."""

import json
import os
import shutil
import subprocess
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path

from obsinv import __version__
from obsinv.files.atomic import write_text
from obsinv.items import user_code
from obsinv.research.studies.study import Study

FORMAT_VERSION = 1
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "snakemake")
SOURCE = Path(__file__).resolve().parents[3]  # the folder that holds the package


def provenance(study: Study) -> dict[str, str]:
    """The metadata of results.parquet."""
    versions = {"obsinv": __version__}
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):  # A job's Conda environment has no Snakemake.
            versions[library] = version(library)
    about = {"format_version": FORMAT_VERSION, "config": study.as_dict(), "versions": versions}
    return {"obsinv": json.dumps(about | {"commit": commit_of(SOURCE)})}


def commit_of(source: Path) -> str | None:
    """The commit of a clone, with `-dirty` after an edit to its code, or the one that pip installed."""

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(source), *words]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError, PackageNotFoundError):
        if (source / ".git").exists() and (source / "Snakefile").exists():
            edits = git("status", "--porcelain", "--", "obsinv", "workflow", "Snakefile")
            return git("rev-parse", "HEAD") + "-dirty" * bool(edits)
        if (installed := distribution("obsinv")).locate_file("") == source:
            origin = json.loads(installed.read_text("direct_url.json") or "{}")
            return str(origin["vcs_info"]["commit_id"]) if "vcs_info" in origin else None
    return None


def copy_source(study: Study, folder: Path) -> None:
    """Write the resolved config and the user's Python files, which keep their places among each other."""
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / "config.json", json.dumps(study.as_dict(), indent=2, ensure_ascii=False) + "\n")
    named = (Path(user_code.file_of(function)).resolve() for function in study.functions)
    files = {file for path in named for file in user_code.files_behind(path)}
    for path in files:
        copy = folder / path.relative_to(os.path.commonpath([file.parent for file in files]))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
