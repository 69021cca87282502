"""Reading a million invoice lines, beside the release before."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.commands import ROOT, Measured, measured
from benchmarks.releases import exported
from benchmarks.timing import same, show

RELEASE = "649a3db"
SETTINGS = """
period: month
forecast: {seasons: false, trend: false, life_cycle: false}
defaults: {horizon: 3, setup_cost: 30, unit_cost: 5, holding_rate: 2%, backlog_cost: 9, lifetime: uniform}
"""


def invoice_lines(count: int) -> str:
    """Two years of a shop with 200 items, with invoices of ten lines, and a return in each fifty."""
    random = np.random.default_rng(0)
    invoices = np.arange(count) // 10
    seconds = np.sort(random.integers(0, 731 * 86_400, count // 10))[invoices]
    items = random.integers(0, 200, count)
    lines = pd.DataFrame(
        {
            "InvoiceNo": 500_000 + invoices,
            "StockCode": np.char.add("P", items.astype(str)),
            "Quantity": random.geometric(0.2, count) * np.where(random.random(count) < 0.02, -1, 1),
            "InvoiceDate": np.datetime64("2022-01-01") + seconds.astype("timedelta64[s]"),
            "UnitPrice": 1 + items / 4,
            "Customer": random.integers(0, 5000, count // 10)[invoices],
            "Country": random.choice(["France", "Spain", "Italy"], count // 10)[invoices],
        }
    )
    return str(lines.to_csv(index=False))


def reading() -> None:
    with TemporaryDirectory() as folder, exported(RELEASE) as release:
        files = {count: Path(folder, f"{count}.csv") for count in (1000, 10**6, 2 * 10**6)}
        # Another process makes them, since a command's peak of memory starts from that of its parent.
        with ProcessPoolExecutor(1) as pool:
            list(pool.map(_write, files, files.values()))
        ours, theirs = ([_planned(path, source) for path in files.values()] for source in (ROOT, release))
    same(ours[1].result.demand_mean.sum(), theirs[1].result.demand_mean.sum(), 0.1)
    show(f"A million invoice lines, over {RELEASE}", ours[1].cpu - ours[0].cpu, theirs[1].cpu - theirs[0].cpu)
    show("  Their memory", ours[1].gigabytes, theirs[1].gigabytes, "GB")
    show("  Two million over a million", ours[2].cpu - ours[0].cpu, ours[1].cpu - ours[0].cpu)
    show("  Their memory", ours[2].gigabytes - ours[0].gigabytes, ours[1].gigabytes - ours[0].gigabytes, "GB")


def _write(count: int, path: Path) -> None:
    path.write_text(invoice_lines(count))


def _planned(sales: Path, source: Path) -> Measured:
    """The quicker of two runs, since the first may have to compile."""
    files = {"items.csv": "item\nP0\nP1\n", "settings.yaml": SETTINGS}
    words = ["plan", "items.csv", "--settings", "settings.yaml", "--sales", str(sales), "-o", "plan.csv"]
    return min((measured(words, files, "plan.csv", source) for _ in range(2)), key=lambda done: done.cpu)
