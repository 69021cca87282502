"""What the user is told of the learning: what the forecast found, and how it would have done."""

from collections.abc import Mapping
from statistics import mode
from typing import TYPE_CHECKING

from obsinv.files.table import Table
from obsinv.items.rows import Row

if TYPE_CHECKING:
    from obsinv.forecast.forecast import Forecast
    from obsinv.forecast.history import History
    from obsinv.forecast.lifetime_fit import Fit

# Where no row has a service target, the backtest sizes its buys to be enough with this chance.
USUAL_PROMISE = 0.95


def note_learning(
    table: Table, learners: Mapping[int, Row], history: "History", learnt: "Forecast", period: str
) -> None:
    table.notes.append(f"learnt the demand of {len(learners):,} items from their sales")
    if never_sold := sum(not learnt.mean[at] and not learnt.ended[at] for at in learners):
        table.notes.append(f"{never_sold:,} of them never sold, and are planned with no demand")
    if ended := sum(learnt.ended[at] for at in learners):
        table.notes.append(f"{ended:,} of them have ended, and are planned with no demand")
    table.notes += learnt.notes
    table.notes.insert(0, _backtest(learners, history, period))  # A quiet screen shows only the first notes.


def note_lifetime(table: Table, fit: "Fit", learnt: "Forecast", period: str) -> None:
    from obsinv.forecast.lifetime_fit import settles_mean

    lives = learnt.spans.lives()
    caveat = "" if settles_mean(fit, lives) else ", though most of that mean lies past the greatest age seen"
    table.notes.append(
        f"learnt the lifetime from {lives.items:,} items, {lives.ends:,} of them from launch to end: "
        f"{fit.family}, with a mean of {fit.mean:.4g} {period}s and an sd of {fit.sd:.4g}{caveat}"
    )


def _backtest(learners: Mapping[int, Row], history: "History", period: str) -> str:
    """Report the measure that the user set: the commonest service target, for the rows that have it."""
    from obsinv.forecast.backtest import backtest

    targets = {at: row.get("service_target") for at, row in learners.items()}
    targets = {at: target for at, target in targets.items() if isinstance(target, float) and 0 < target < 1}
    target = mode(targets.values()) if targets else None
    items = [at for at in learners if targets.get(at) == target]
    if not (tried := backtest(history, items, target or USUAL_PROMISE, is_fill_rate=bool(target))):
        return "the history is too short to try the method on its last periods"
    result = (
        f"aimed at a fill rate of {100 * target:g}% served {tried.achieved:.1%} of the demand for"
        if target
        else f"promised to last with a chance of {USUAL_PROMISE:.0%} did so for {tried.achieved:.1%} of"
    )
    return (
        f"tried on the last {tried.periods} {period}s, from the sales before them: "
        f"a buy that {result} {tried.items:,} items"
    )
