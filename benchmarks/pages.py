"""What a page adds to the time of a plan, and how soon a browser has opened it."""

import os
import shutil
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import measured, own_tables, plan_words
from benchmarks.inputs import lumpy_catalogue, weekly_catalogue
from benchmarks.timing import same, say, show, timed

ITEMS = 300  # last-time buys in each made-up catalogue
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def pages() -> None:
    lumpy = lumpy_catalogue(ITEMS).assign(last_order=0, stock=5)
    targeted = lumpy.drop(columns="backlog_cost").assign(service_target=0.95)
    catalogues = {
        "Lumpy, with a broker": lumpy.assign(lost_sales=True, backlog_cost=3 * lumpy.unit_cost, lead_time=0),
        "Lumpy, with a target": targeted,
        "The same, sure to last": targeted.assign(
            lifetime="deterministic", lifetime_mean=None, lifetime_sd=None
        ),
        "Fast, with a target": weekly_catalogue(ITEMS).assign(last_order=0),
    }
    with TemporaryDirectory() as name:
        table, page = Path(name, "items.csv"), Path(name, "plan.html")
        for title, items in catalogues.items():
            items[::100].to_csv(table, index=False)
            measured(["plan", str(table), "-o", "plan.html"], {})  # to compile
            items.to_csv(table, index=False)
            same(_page_for(title, table, page).count('"what_ifs"'), len(items))
        for table in own_tables():
            _page_for(table.parent.name, table, page)
            _opening(page)


def _page_for(title: str, table: Path, page: Path) -> str:
    words = [*plan_words(table), "--cores", "1"]
    show(
        f"{title}: its page over its CSV",
        measured([*words, "-o", str(page)], {}).cpu,
        measured(words, {}).cpu,
    )
    return page.read_text(encoding="utf-8")


def _opening(page: Path) -> None:
    if BROWSER:
        (blank := page.with_name("blank.html")).write_text("<p>")
        full, start = (timed(partial(_open, one), 5)[0] for one in (page, blank))
        say(f"  Opening its {page.stat().st_size / 1e6:.1f} MB, less the browser's start", full - start, "s")


def _open(page: Path) -> None:
    """A screenshot needs the scripts to have run, and the page to be laid out."""
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={page.with_name('profile')}", f"--screenshot={page.with_suffix('.png')}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    subprocess.run([str(BROWSER), *flags, page.as_uri()], check=True, capture_output=True)
