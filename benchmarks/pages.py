"""What a page adds to the time of a plan, and how soon a browser has opened it."""

import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import measured, own_tables, plan_words
from benchmarks.inputs import lumpy_catalogue, weekly_catalogue
from benchmarks.timing import same, say, show, timed

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def pages() -> None:
    lumpy = lumpy_catalogue(1000).assign(last_order=0, stock=5)
    catalogues = {
        "Lumpy last-time buys, with a broker": lumpy.assign(
            lost_sales=True, backlog_cost=3 * lumpy.unit_cost, lead_time=0
        ),
        "Lumpy last-time buys, with a target": lumpy.drop(columns="backlog_cost").assign(service_target=0.95),
        "Fast last-time buys, with a target": weekly_catalogue(300).assign(last_order=0),
    }
    with TemporaryDirectory() as name:
        table = Path(name, "items.csv")
        for title, items in catalogues.items():
            items[::100].to_csv(table, index=False)
            measured(["plan", str(table), "-o", "plan.html"], {})  # to compile
            items.to_csv(table, index=False)
            same(_page_for(title, table, Path(name)).count('"what_ifs"'), len(items))
        for table in own_tables():
            _page_for(table.parent.name, table, Path(name))


def _page_for(title: str, table: Path, folder: Path) -> str:
    words, page = [*plan_words(table), "--cores", "1"], folder / "plan.html"
    show(f"{title}: page over CSV", measured([*words, "-o", str(page)], {}).cpu, measured(words, {}).cpu)
    if BROWSER:
        (blank := folder / "blank.html").write_text("<p>")
        seconds = [timed(lambda one=one: _open(one), 5)[0] for one in (page, blank)]
        say(
            f"  Opening its {page.stat().st_size / 1e6:.1f} MB, less the browser's start",
            seconds[0] - seconds[1],
            "s",
        )
    return page.read_text(encoding="utf-8")


def _open(page: Path) -> None:
    """A screenshot needs the scripts to have run, and the page to be laid out."""
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={page.with_name('profile')}", f"--screenshot={page.with_suffix('.png')}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    subprocess.run([str(BROWSER), *flags, page.as_uri()], check=True, capture_output=True)
