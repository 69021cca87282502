"""`obsinv fit`: from the lives of past items, or from their sales, to a lifetime that is ready to paste."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from obsinv.commands.terminal import check_outputs, print_table
from obsinv.errors import InputError, gathered, print_notes
from obsinv.files.output import cell_text
from obsinv.forecast.bulk_sales import find_outliers
from obsinv.forecast.history import Choices, History
from obsinv.forecast.lifetime_fit import FAMILIES, Fit, misfit, ranked_fits, settles_mean
from obsinv.forecast.patterns import find_patterns
from obsinv.models.distributions.families import BY_MEAN_ALONE, EVERYDAY
from obsinv.models.distributions.past_items import Lives
from obsinv.planner.inputs.history import read_history
from obsinv.planner.inputs.learnt_demand import INSTEAD
from obsinv.planner.inputs.past_sales import timeline_of
from obsinv.planner.inputs.sales.periods import DAYS_IN
from obsinv.planner.inputs.sales.reading import read_sales
from obsinv.planner.inputs.settings import Settings, read_settings
from obsinv.planner.inputs.skips import skipped_periods

FIGURE_FORMATS = (".png", ".svg", ".pdf", ".jpg")
FEW_ENDED = 10


def fit(
    path: Path,
    is_sales: bool,
    as_of: date | None,
    unit: str,
    date_order: str | None,
    plot: Path | None,
    as_json: bool,
    settings: Path | None,
) -> None:
    check_outputs([path], [(plot, FIGURE_FORMATS)])
    notes: list[str] = []
    chosen = read_settings(settings, notes)
    if is_sales:
        lives = _lives_in_sales(path, chosen, as_of or chosen.as_of, unit, notes)
    else:
        lives = _lives_in_history(path, chosen, as_of or date.today(), unit, date_order, notes)
    with _about(path, notes):
        fits = ranked_fits(lives)
    if plot is not None:
        from obsinv.files.canvas import canvas
        from obsinv.planner.pages.fits import draw_fits

        with canvas(plot) as figure:
            draw_fits(figure, fits, lives, unit)

    print_notes(notes + _caveats(fits, lives, unit))
    ranking = [{"family": one.family, "mean": one.mean, "sd": one.sd, "aic": one.aic} for one in fits]
    if as_json:
        print(json.dumps(ranking, indent=2))
        return
    alive = lives.items - lives.ends
    print(f"{lives.items} items: {lives.ends} ended, {alive} still alive. Times are in {unit}.\n")
    print_table(list(ranking[0]), [[cell_text(value) for value in row.values()] for row in ranking])
    print(_ready_to_paste(fits[0], lives, unit))


@contextmanager
def _about(path: Path, notes: list[str], advice: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise gathered([f"{path}: {error}{advice}"], notes) from None


def _lives_in_history(
    path: Path, settings: Settings, as_of: date, unit: str, date_order: str | None, notes: list[str]
) -> Lives:
    history = read_history(path, as_of, unit, date_order, settings.columns)
    notes += history.notes
    with _about(path, notes):
        return Lives.of(history.durations, history.ended, history.counts, history.entry_ages)


def _lives_in_sales(path: Path, settings: Settings, as_of: date | None, unit: str, notes: list[str]) -> Lives:
    likely = {name: heading for name in ("item", "location") if (heading := settings.columns.get(name))}
    sales = read_sales(path, likely | settings.sales_columns, settings.period, as_of, settings=settings)
    timeline = timeline_of(sales)
    notes += sales.notes
    skipped = skipped_periods(
        settings.skip, sales.items, sales.items, sales.calendar, len(sales.units), notes
    )
    winsorized = find_outliers(sales.units * ~skipped, timeline).winsorized
    spans = find_patterns(History(winsorized, timeline, Choices(**settings.forecast), skipped=skipped)).spans
    if unknown_ages := (sales.units.any(axis=1) & ~spans.launched).sum():
        notes.append(
            f"{unknown_ages:,} items show no launch, so their ages are unknown. They count as alive, and say "
            "only that a life can be as long as their sales"
        )
    with _about(path, notes, f". {INSTEAD}. Or fit a history of past items' start and end dates"):
        lives = spans.lives()
    return replace(lives, ages=lives.ages * DAYS_IN[sales.period] / DAYS_IN[unit.removesuffix("s")])


def _caveats(fits: list[Fit], lives: Lives, unit: str) -> list[str]:
    best = fits[0]
    failed = sorted(set(FAMILIES) - {one.family for one in fits})
    notes = [f"the {family} fit does not converge, and is left out" for family in failed]
    if lives.ends < FEW_ENDED:
        notes.append(f"only {lives.ends} items have ended, so the fit is rough")
    if not settles_mean(best, lives):
        notes.append(
            f"these lives do not settle a mean: most of it lies past the greatest age seen, "
            f"{lives.ages.max():.6g} {unit}. Trust the fit's survival up to that age, and not its mean or sd"
        )
    if worst := misfit(best, lives):
        age, seen, fitted = worst
        notes.append(
            f"even the best fit is poor: at {age:.3g} {unit}, {seen:.1%} of the items were alive, and the "
            f"{best.family} has {fitted:.1%}. Look at --plot; fit unlike kinds of item apart, or give a "
            "config the survival curve itself"
        )
    return notes


def _ready_to_paste(best: Fit, lives: Lives, unit: str) -> str:
    family, how = best.family, ""
    if family in BY_MEAN_ALONE:
        parameters = {"mean": best.mean}
    elif settles_mean(best, lives):
        parameters = {"mean": best.mean, "sd": best.sd}
    else:
        family, parameters = EVERYDAY[family][0], best.distribution.kwds
        how = " These lives do not settle its mean, so here it is by its shape and scale."
    values = {name: f"{value:.6g}" for name, value in parameters.items()}
    params = ", ".join(f"{name}: {value}" for name, value in values.items())
    return (
        f"\nThe best fit, with the lowest AIC, is {best.family}.{how} In a config:\n\n"
        f"lifetime: {{family: {family}, params: {{{params}}}}}  # in {unit}\n\n"
        f"In an item table whose horizon, age, demand and holding cost are also in {unit}:\n\n"
        f"lifetime,{','.join(f'lifetime_{name}' for name in values)}\n"
        f"{family},{','.join(values.values())}"
    )
