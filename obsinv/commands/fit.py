"""`obsinv fit`: from the lives of past items to a lifetime that is ready to paste."""

import json
from datetime import date
from pathlib import Path

import pandas as pd

from obsinv.commands.terminal import check_outputs, print_table
from obsinv.errors import InputError, print_notes
from obsinv.items.history import read_history
from obsinv.models.distributions.families import BY_MEAN_ALONE
from obsinv.models.distributions.fit import FAMILIES, Fit, ranked_fits

FIGURE_FORMATS = (".png", ".svg", ".pdf", ".jpg")
FEW_ENDED = 10


def fit(path: Path, as_of: date, unit: str, date_order: str | None, plot: Path | None, as_json: bool) -> None:
    check_outputs(path, [plot], FIGURE_FORMATS)
    history = read_history(path, as_of, unit, date_order)
    try:
        fits = ranked_fits(history.durations, history.ended)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if plot is not None:
        from obsinv.reporting.canvas import canvas
        from obsinv.reporting.fits import draw_fits

        with canvas(plot) as figure:
            draw_fits(figure, fits, history.durations, history.ended, unit)

    ended = sum(history.ended)
    for family in sorted(set(FAMILIES) - {one.family for one in fits}):
        history.notes.append(f"the {family} fit does not converge, and is left out")
    print_notes(history.notes + [f"only {ended} items have ended, so the fit is rough"] * (ended < FEW_ENDED))
    ranking = [{"family": one.family, "mean": one.mean, "sd": one.sd, "aic": one.aic} for one in fits]
    if as_json:
        print(json.dumps(ranking, indent=2))
        return
    count = len(history.ended)
    print(f"{count} items: {ended} ended, {count - ended} still alive. Times are in {unit}.\n")
    print_table(pd.DataFrame(ranking))
    print(_ready_to_paste(fits[0], unit))


def _ready_to_paste(best: Fit, unit: str) -> str:
    values = {"mean": f"{best.mean:.6g}"} | ({} if best.family in BY_MEAN_ALONE else {"sd": f"{best.sd:.6g}"})
    params = ", ".join(f"{name}: {value}" for name, value in values.items())
    return (
        f"\nThe best fit, with the lowest AIC, is {best.family}. In a config:\n\n"
        f"lifetime: {{family: {best.family}, params: {{{params}}}}}  # in {unit}\n\n"
        f"In an item table whose horizon, age, demand and holding cost are also in {unit}:\n\n"
        f"lifetime,{','.join(f'lifetime_{name}' for name in values)}\n"
        f"{best.family},{','.join(values.values())}"
    )
