"""Whole commands, from start to exit, beside the kernels that they call."""

import os
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from benchmarks.floor import with_floor
from benchmarks.inputs import STUDIES, catalogue, config, lumpy_catalogue
from benchmarks.timing import same, say, show
from obsinv.items.item import item_of
from obsinv.items.rows import complete_item
from obsinv.planner.item_plan import plan_item
from obsinv.research.running import PIPELINE
from obsinv.research.studies.config import load
from obsinv.research.studies.instances import drawn_instances
from obsinv.research.studies.results import solve_chunk

ROOT = Path(__file__).resolve().parent.parent


class Measured(NamedTuple):
    seconds: float
    cpu: float  # the seconds of all its processes
    gigabytes: float  # of the largest process
    result: pd.DataFrame


def measured(
    words: list[str],
    files: dict[str, str],
    result: str = "",
    source: Path = ROOT,
    patience: int = resource.RLIM_INFINITY,
    cache: str = "",
) -> Measured:
    """Run the obsinv that lies in `source`, in a new folder with these files, and read the `result`.

    A release that is given a `patience`, in seconds of CPU, may pass it or refuse, and then has no result.
    Compiled code is kept in the folder `cache`, or else beside the source.
    """
    has_main = (source / "obsinv/__main__.py").exists()
    program = ["-m", "obsinv"] if has_main else ["-c", "from obsinv.cli import app; app()"]
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        start = time.perf_counter()
        with (folder / "printed").open("w") as printed:
            process = subprocess.Popen(
                [sys.executable, *program, *words],
                cwd=folder,
                stdout=printed,
                stderr=printed,
                env=os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache},
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (patience, patience)),
            )
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status and (source == ROOT or patience == resource.RLIM_INFINITY):
            raise SystemExit((folder / "printed").read_text())
        gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        table = pd.read_csv(folder / result) if result and not status else pd.DataFrame()
        return Measured(seconds, usage.ru_utime + usage.ru_stime, gigabytes, table)


def run(kind: str, samples: int, source: Path = ROOT) -> Measured:
    files = {"study.yaml": config(f"{STUDIES[kind]}, samples: {samples}")}
    done = measured(["run", "study.yaml"], files, "results/one/summary.csv", source)
    same(done.result.instances[0], samples)
    return done


def planned(items: pd.DataFrame, source: Path = ROOT, cache: str = "") -> Measured:
    files, words = {"items.csv": items.to_csv(index=False)}, ["plan", "items.csv", "-o", "plan.csv"]
    return measured(words, files, "plan.csv", source, cache=cache)


def own_tables() -> list[Path]:
    """The user's item tables: each is `items.*` in a folder of its own, under the one that DATA names."""
    folder = os.getenv("DATA")
    return sorted(Path(folder).resolve().glob("*/items.*")) if folder else []


def files_beside(table: Path) -> dict[str, Path]:
    return {name: path for name in ("settings", "sales") for path in table.parent.glob(f"{name}.*")}


def plan_words(table: Path) -> list[str]:
    options = [word for name, path in files_beside(table).items() for word in (f"--{name}", str(path))]
    return ["plan", str(table), *options, "-o", "plan.csv"]


def studies() -> None:
    for kind in ("periodic", "continuous"):
        run(kind, 4)  # to compile
        start, few, many = (run(kind, samples) for samples in (4, 10_000, 40_000))
        say(f"A {kind} study, less its start", 40_000 / (many.seconds - start.seconds), "instances a second")
        show("  40,000 instances over 10,000", many.seconds - start.seconds, few.seconds - start.seconds)
        with TemporaryDirectory() as folder:
            Path(folder, "study.yaml").write_text(config(f"{STUDIES[kind]}, samples: 1000"))
            study = load([PIPELINE / "config/config.yaml", Path(folder, "study.yaml")]).studies["one"]
        work = partial(solve_chunk, study, next(drawn_instances(study)), 0)
        show("  An instance on one core, over its kernels", *with_floor(work), "ms")


def plan() -> None:
    for name, items in (("lumpy", lumpy_catalogue(10_000)), ("mixed", catalogue(10_000))):
        planned(items[:2])  # to compile
        start, few, many = (planned(items[:count]) for count in (2, 2500, 10_000))
        same(few.result.expected_cost.sum(), many.result.expected_cost[:2500].sum(), 1e-15)
        say(
            f"plan on {name} items, less its start", 10_000 / (many.seconds - start.seconds), "items a second"
        )
        show("  10,000 items over 2,500", many.seconds - start.seconds, few.seconds - start.seconds)
        show("  An item on one core, over its kernels", *with_floor(partial(_advise_all, items[:1000])), "ms")


def _advise_all(items: pd.DataFrame) -> None:
    for row in items.drop(columns="item").to_dict("records"):
        plan_item(
            item_of(
                complete_item({name: cell for name, cell in row.items() if pd.notna(cell) and cell != ""})
            )
        )


def workflow() -> None:
    run("closed form", 4)  # to compile
    say("The paper's experiment", measured(["run"], {}).seconds, "s")
    million, more = run("closed form", 10**6), run("closed form", 10**7)
    same(million.result.mean_cost.mean(), more.result.mean_cost.mean(), 0.01)
    say("A million closed-form instances", million.seconds, "s")
    show("  Ten million over a million", more.seconds, million.seconds)
    show("  Their largest processes", more.gigabytes, million.gigabytes, "GB")


def starting() -> None:
    with TemporaryDirectory() as cache:
        for when in ("the first time", "once compiled"):
            say(f"plan on five items, {when}", planned(catalogue(5), cache=cache).seconds, "s")
    files = {"study.yaml": config("model: plan, instances: items.csv")}
    files["items.csv"] = catalogue(200_000).to_csv(index=False)
    table = measured(["run", "study.yaml", "results/one/work/instances.parquet"], files)
    say("A run on 200,000 items, until it can solve", table.seconds, "s")
    say("  Its largest process", table.gigabytes, "GB")
