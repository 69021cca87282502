"""A replay as a page and as a workbook."""

import base64
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from obsinv.files.output_workbook import Look, Sheet, write_workbook
from obsinv.items.rows import Row
from obsinv.planner.pages.replay_comparison import HEADINGS, NAMES, by_item, comparisons, promise
from obsinv.planner.replay.catalogue import COLUMNS, Replayed
from obsinv.planner.replay.periods import CURRENT, OURS, TEXTBOOK, Replay

ITEMS_SHOWN = 10
MEANINGS = {
    "demand": ("units", "What was sold in the periods that were replayed."),
    "served": ("units", "What the policy would have served at once."),
    "cost": ("money", "The first stock, orders, holding and shortages, less any salvage."),
    "mean_stock": ("units", "On hand at the end of a period, on average."),
    "left_over": ("units", "On hand at the end of the history."),
    "cost_without_shortages": ("money", "The cost, less the backlog_cost of the units short."),
}


def write_replay_workbook(replayed: Replayed, path: Path) -> None:
    looks = {name: Look(MEANINGS[name][0], 1) if name in MEANINGS else None for name in COLUMNS}
    about = [["Column", "In", "Meaning"], *([name, *meaning] for name, meaning in MEANINGS.items())]
    about += [["note", "", note] for note in replayed.notes]
    write_workbook(Sheet("obsinv", replayed.results, looks), about, path)


def write_replay_page(replayed: Replayed, path: Path) -> None:
    from obsinv.files.templates import render

    replay, items = replayed.replay, by_item(replayed.results)
    page = render(
        Path(__file__),
        periods=replay.past.periods[replay.start :],
        unit=replay.past.period,
        count=len(items),
        headings=HEADINGS,
        comparisons=comparisons(replayed),
        promise=promise(replayed),
        chart=_chart(replay),
        differences={NAMES[rival]: _largest_differences(items, rival) for rival in (TEXTBOOK, CURRENT)},
        descriptions=replayed.items.descriptions,
        notes=replayed.notes,
    )
    path.write_text(page, encoding="utf-8")


def _largest_differences(items: list[dict[str, Row]], rival: str) -> list[tuple[Row, Row]]:
    """Pick the items on which the policies differ most in cost, in either direction."""
    pairs = [(item[OURS], item[rival]) for item in items if rival in item]
    pairs = [(ours, theirs) for ours, theirs in pairs if ours["cost"] != theirs["cost"]]
    return sorted(pairs, key=lambda pair: -abs(pair[0]["cost"] - pair[1]["cost"]))[:ITEMS_SHOWN]


def _chart(replay: Replay) -> str:
    """Cost, fill rate and stock over time, as a picture that the page holds itself."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

    from obsinv.files.canvas import canvas, legend

    names, periods = replay.past.periods[replay.start :], np.arange(replay.periods)
    with TemporaryDirectory() as folder:
        picture = Path(folder, "replay.png")
        with canvas(picture, height=6.6) as figure:
            cost, fill_rate, stock = figure.subplots(3, sharex=True)
            entries = []
            for policy, marker in zip(replay.shelves, "os^", strict=True):
                if len(replay.shelves[policy]) < len(replay.rows):  # its totals would be of other items
                    continue
                demand, served, costs, on_hand = np.array(replay.standings[policy]).T
                with np.errstate(invalid="ignore"):
                    shares = np.diff(served, prepend=0) / np.diff(demand, prepend=0)
                for axes, values in ((cost, costs), (fill_rate, shares), (stock, on_hand)):
                    (line,) = axes.plot(periods, values, marker=marker, markersize=3)
                entries.append((line, NAMES[policy]))
            cost.set(ylabel="cost so far", ylim=(min(cost.get_ylim()[0], 0), None))
            fill_rate.set(ylabel="served at once", ylim=(None, 1 + 0.03 * np.ptp(fill_rate.get_ylim())))
            stock.set(ylabel="units on hand", ylim=(0, None))
            fill_rate.yaxis.set_major_formatter(PercentFormatter(1))
            for axes in (cost, stock):
                axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
                axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            step = 1 + len(names) // 6
            stock.set_xticks(periods[::step], names[::step])
            legend(figure, entries)
        return "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
