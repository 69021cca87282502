"""Whole commands, from start to exit: the workflow at scale, and `obsinv plan`."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.timing import same, show

OBSINV = str(Path(sys.executable).with_name("obsinv"))
STUDY = """
run: [large]
studies:
  large: {{lifetime: uniform, ranges: [I1, I2, I3, I4], samples: {samples}, parameters: {{holding_cost: 0}}}}
"""


def measured(folder: Path, *arguments: str) -> tuple[float, float]:
    """The seconds that a command takes, and the gigabytes of its largest process."""
    start = time.perf_counter()
    with (folder / "printed").open("w") as printed:
        process = subprocess.Popen([OBSINV, *arguments], cwd=folder, stdout=printed, stderr=printed)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit((folder / "printed").read_text())
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def workflow() -> None:
    def run(instances: int | None) -> tuple[float, float, pd.DataFrame]:
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "study.yaml").write_text(STUDY.format(samples=instances // 4) if instances else "")
            figures = measured(folder, "run", "study.yaml")
            return *figures, pd.read_csv(
                folder / f"results/{'large' if instances else 'example2'}/summary.csv"
            )

    run(4)  # to compile
    (default, _, known), (million, memory, summary), (_, more_memory, more) = map(run, (None, 10**6, 10**7))
    for table, count in ((summary, 10**6), (more, 10**7)):
        same(table.instances.sum(), 4 * count)
        same(table.mean_cost.mean(), known.mean_cost.mean(), 0.02)  # other draws from the same ranges
    show("A million instances over the default run", million, default, "≤ 4")
    show("Its largest process over 1 GB", memory, 1, "≤ 1", "GB")
    show("Largest process: ten million over a million", more_memory, memory, "≤ 1.25", "GB")


def catalogue(count: int) -> pd.DataFrame:
    """Every item differs. Half have steady demand, and half random demand over 12 to 36 periods."""
    share = np.random.default_rng(0).random((count, 8)).T
    random = np.arange(count) % 2 == 1
    return pd.DataFrame(
        {
            "item": [f"item {number}" for number in range(count)],
            "horizon": 12 + (25 * share[0]).astype(int),
            "demand_rate": np.where(random, np.nan, 5 + 500 * share[1]),
            "demand": np.where(random, "poisson", ""),
            "demand_mean": np.where(random, 0.5 + 20 * share[1], np.nan),
            "setup_cost": 20 + 300 * share[2],
            "unit_cost": 2 + 30 * share[3],
            "holding_cost": 0.05 + 0.5 * share[4],
            "backlog_cost": np.where(random, 40 + 60 * share[5], np.nan),
            "lead_time": np.where(random, (3 * share[5]).astype(int), np.nan),
            "lifetime": np.resize(["weibull", "gamma", "lognormal"], count),
            "lifetime_mean": 12 + 24 * share[6],
            "lifetime_sd": 4 + 8 * share[7],
        }
    )


def plan() -> None:
    def run(count: int) -> tuple[float, pd.DataFrame]:
        with TemporaryDirectory() as name:
            folder = Path(name)
            catalogue(count).to_csv(folder / "items.csv", index=False)
            return measured(folder, "plan", "items.csv", "-o", "plan.csv")[0], pd.read_csv(
                folder / "plan.csv"
            )

    run(2)  # to compile
    (short, few), (long, many) = run(2500), run(10_000)
    same(few.expected_cost.sum(), many.expected_cost[:2500].sum(), 1e-15)
    show("plan: 10,000 items over two minutes", long, 120, "≤ 1")
    show("plan: 10,000 items over 2,500", long, short, "≤ 4.4")
