"""Finds the file, line and key of a config at which a fault was written."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, each_fault
from obsinv.files.yaml_document import Document, Keys
from obsinv.research.studies.study import describe_levels


def placed(
    document: Document,
    name: str,
    range_name: str | None,
    levels: dict[str, Any],
    error: InputError,
    entry: Keys = (),
    policy: str = "",
) -> InputError:
    """Give each of the error's faults the place where its argument was written.

    `entry` leads to the one of the study's policies or measures that is at fault, and `policy` names it.
    """
    study: Keys = ("studies", name)
    scope = [f"range {range_name!r}"] if range_name is not None else []
    scope += [f"at {describe_levels(levels)}"] if levels else []
    lines = []
    for fault in each_fault(error):
        role, _, parameter = fault.argument.partition("_")
        variants = [
            (*study, "sweep", factor, level) for factor, level in levels.items() if isinstance(level, str)
        ]
        candidates: list[Keys] = [(*study, "sweep", fault.argument)]
        for block in (*variants, study):
            candidates += [(*block, "parameters", fault.argument), (*block, role, "params", parameter)]
            candidates += [("ranges", range_name or "", fault.argument)] if block is study else []
            candidates += [(*block, fault.argument), (*block, "lifetime", fault.argument)]
        if entry:
            own, assumed = (*study, *entry), (*study, *entry, "assume")
            candidates = [(*study, "sweep", f"{policy}.{fault.argument}")]
            candidates += [(*own, "times", fault.argument), (*own, "params", fault.argument)]
            candidates += [(*assumed, "parameters", fault.argument)]
            candidates += [(*assumed, role, "params", parameter), (*assumed, role), own]
        keys = next((keys for keys in candidates if keys in document.sources), study)
        lines.append(
            f"{document.place(keys)}: {fault}"
            + (f" (in the study {name}, {', '.join(scope)})" if scope else "")
        )
    return InputError("\n".join(lines))


def named_file(document: Document, keys: Keys, written: str) -> str:
    """Find a file beside the config that names it under these keys, or else in the working folder."""
    source = document.source(keys)
    assert source, "someone wrote the keys"
    cause = f"there is no {written!r} beside the config or in this folder"
    with suppress(OSError, RuntimeError, ValueError):  # These come of text that is no path.
        beside = source[1].parent / Path(written).expanduser()
        if (path := (beside if beside.exists() else Path(written)).resolve()).is_file():
            return str(shortened(path))
        if path.is_dir():
            cause = f"{written!r} is a folder, and this must be a file"
    raise InputError(f"{document.place(keys)}: {cause}")


def shortened(path: Path) -> Path:
    """The path as the user would write it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
