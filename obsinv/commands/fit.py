"""`obsinv fit`: from the lives of past items to a lifetime that is ready to paste."""

import json
from datetime import date
from pathlib import Path

from obsinv.commands.terminal import check_outputs, print_table
from obsinv.errors import InputError, gathered, print_notes
from obsinv.inputs.history import read_history
from obsinv.inputs.settings import HISTORY_COLUMNS, read_settings
from obsinv.learning.lifetime_fit import FAMILIES, Fit, misfit, ranked_fits, settles_mean
from obsinv.learning.past_items import Lives
from obsinv.models.distributions.families import BY_MEAN_ALONE, EVERYDAY
from obsinv.reporting.tables import cell_text

FIGURE_FORMATS = (".png", ".svg", ".pdf", ".jpg")
FEW_ENDED = 10


def fit(
    path: Path,
    as_of: date,
    unit: str,
    date_order: str | None,
    plot: Path | None,
    as_json: bool,
    settings: Path | None,
) -> None:
    check_outputs([path], [(plot, FIGURE_FORMATS)])
    notes: list[str] = []
    mapped = read_settings(settings, notes).columns
    columns = {name: heading for name, heading in mapped.items() if name in ("item", *HISTORY_COLUMNS)}
    history = read_history(path, as_of, unit, date_order, columns)
    try:
        lives = Lives.of(history.durations, history.ended, history.counts, history.entry_ages)
        fits = ranked_fits(lives)
    except InputError as error:
        raise gathered([f"{path}: {error}"], history.notes) from None
    if plot is not None:
        from obsinv.reporting.canvas import canvas
        from obsinv.reporting.fits import draw_fits

        with canvas(plot) as figure:
            draw_fits(figure, fits, lives, unit)

    print_notes(notes + history.notes + _doubts(fits, lives, unit))
    ranking = [{"family": one.family, "mean": one.mean, "sd": one.sd, "aic": one.aic} for one in fits]
    if as_json:
        print(json.dumps(ranking, indent=2))
        return
    alive = lives.items - lives.ends
    print(f"{lives.items} items: {lives.ends} ended, {alive} still alive. Times are in {unit}.\n")
    print_table(list(ranking[0]), [[cell_text(value) for value in row.values()] for row in ranking])
    print(_ready_to_paste(fits[0], lives, unit))


def _doubts(fits: list[Fit], lives: Lives, unit: str) -> list[str]:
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
