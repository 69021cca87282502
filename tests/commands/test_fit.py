import io
import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from support import invoke, load

from obsinv import InputError, fit_lifetime
from obsinv.planner.inputs.history import read_history

LIVES = [
    (date(2015, 3, 14), date(2017, 9, 1)),
    (date(2016, 1, 2), date(2017, 5, 30)),
    (date(2017, 11, 5), date(2021, 2, 8)),
    (date(2019, 6, 7), date(2021, 7, 9)),
    (date(2020, 4, 3), date(2024, 5, 6)),  # ends after the date of the history
    (date(2021, 10, 12), None),
]
DAYS, ENDED = [902, 514, 1191, 763, 1003, 446], [True] * 4 + [False] * 2


def dated(form="%Y-%m-%d", lives=LIVES):
    return "Start;End\n" + "".join(
        ";".join(day.strftime(form) if day else "" for day in life) + "\n" for life in lives
    )


def workbook():
    pd.DataFrame(LIVES, columns=["start", "end"]).to_excel(out := io.BytesIO())
    return out.getvalue()


@pytest.fixture
def fit(tmp_path):
    def run(content, *options):
        (tmp_path / "history").write_bytes(content if isinstance(content, bytes) else content.encode())
        return invoke("fit", tmp_path / "history", "--as-of", "2023-01-01", *options)

    return run


@pytest.mark.parametrize(
    "content",
    [
        *map(
            dated,
            ["%Y-%m-%d", "%Y-%m-%dT00:00:00Z", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y"],
        ),
        *map(dated, ["%B %d, %Y", "%A, %d %B %Y", "%m/%d/%Y 12:00 AM"]),
        workbook(),
        pd.DataFrame(LIVES, columns=["start", "end"]).to_parquet(),
        "duration,ended\n"
        + "".join(f"{days},{'Yes' if over else 'no'}\n" for days, over in zip(DAYS, ENDED, strict=True)),
    ],
    ids=lambda content: content[10:24] if isinstance(content, str) else "binary",
)
def test_each_form_of_history_gives_the_same_fit(fit, content):
    ranking = json.loads(fit(content, "--json", "--unit", "days").stdout)
    best = fit_lifetime(DAYS, ENDED)
    assert ranking[0] == {"family": best.family, "mean": best.mean, "sd": best.sd, "aic": best.aic}
    assert [one["aic"] for one in ranking] == sorted(one["aic"] for one in ranking) and len(ranking) == 4


@pytest.mark.parametrize(
    ("options", "days"), [((), 365.25), (("--unit", "months"), 30.4375), (("--unit", "weeks"), 7)]
)
def test_the_unit_scales_the_answer(fit, options, days):
    means = {one["family"]: one["mean"] for one in json.loads(fit(dated(), "--json", *options).stdout)}
    assert means["exponential"] == approx(sum(DAYS) / 4 / days)


@pytest.mark.parametrize(("form", "flag"), [("%d/%m/%Y", "--day-first"), ("%m/%d/%Y", "--month-first")])
def test_ambiguous_dates_are_refused_until_a_flag_settles_them(fit, form, flag):
    refused = fit(dated(form, LIVES[2:]))
    assert refused.exit_code == 2 and "ambiguous" in refused.stderr and flag in refused.stderr
    assert fit(dated(form, LIVES[2:]), flag).stdout == fit(dated(lives=LIVES[2:])).stdout != ""


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (dated(lives=LIVES[3:]), (), "too few ended items: 1 of 3"),
        (
            dated(lives=[*LIVES, LIVES[0][::-1]]),
            (),
            "line 8, column end: the end, 2015-03-14, is before its start",
        ),
        (dated("%y-%m-%d"), (), "year may come first or last"),
        (dated() + ";2020-01-01", (), "line 8, column start"),
        (dated() + "2019-02-30;", (), "is not a date"),
        (dated("%d/%m/%Y") + "01/31/2020;", (), "cannot be day first"),
        (dated("%d/%m/%Y"), ("--month-first",), "cannot be month first"),
        (dated(), ("--month-first", "--day-first"), "not both"),
        ("duration,ended\n2,1\n2,1\n2,1", (), "does not converge"),
        ("duration,ended\n2,1\n3,maybe", (), "line 3, column ended"),
        ("start,finish\n2020-01-01,", (), "needs the columns start and end"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_history_that_cannot_be_fitted_is_refused_plainly(fit, content, options, words):
    done = fit(content, *options)
    assert (done.exit_code, done.stdout) == (2, "") and words in done.stderr, done.stderr


def test_items_that_start_later_are_left_out_with_a_note(fit):
    done = fit(dated() + "2030-01-01;")
    assert done.stdout == fit(dated()).stdout and "left out 1" in done.stderr


def test_the_answer_can_be_pasted_into_a_config_and_a_table(fit, tmp_path):
    lines = fit(dated(), "--plot", tmp_path / "fit.png").stdout.splitlines()
    (lifetime,) = (line for line in lines if line.startswith("lifetime:"))
    row = load(tmp_path, f"studies:\n  mine:\n    ranges: [I1]\n    {lifetime}")["mine"].ranges["I1"]
    assert (
        row["lifetime_mean"] == approx(fit_lifetime(DAYS, ENDED).mean / 365.25, rel=1e-5)
        and "years" in lifetime
    )
    (tmp_path / "items.csv").write_text(
        f"item,horizon,demand_rate,setup_cost,unit_cost,holding_cost,{lines[-2]}\na,5,1,1,1,1,{lines[-1]}"
    )
    assert invoke("plan", tmp_path / "items.csv").exit_code == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def durations(ended, alive=()):
    return "duration,ended\n" + "".join([*(f"{age},1\n" for age in ended), *(f"{age},0\n" for age in alive)])


def test_a_row_that_ends_on_the_day_it_starts_is_left_out_with_a_note(fit):
    done = fit(dated() + "2020-05-04;2020-05-04")
    assert done.stdout == fit(dated()).stdout and "same day as they start (line 8)" in done.stderr


def test_end_dates_that_lie_ahead_are_noted(fit):
    assert "ignored 1 of the end dates, which lie ahead" in fit(dated()).stderr


def test_serial_numbers_are_dates(fit):
    serials = [[str((day - date(1899, 12, 30)).days) if day else "" for day in life] for life in LIVES]
    assert fit("start,end\n" + "\n".join(map(",".join, serials))).stdout == fit(dated()).stdout


def test_a_history_may_have_counts_and_entry_ages(fit, tmp_path):
    content = "Duration,Ended,Count,Entry age\n5,1,,4\n7,1,1,\n9,0,2,3\n"
    means = {one["family"]: one["mean"] for one in json.loads(fit(content, "--json").stdout)}
    assert means["exponential"] == approx((1 + 7 + 2 * 6) / 2)
    assert fit(content, "--plot", tmp_path / "fit.svg").stdout.startswith("4 items: 2 ended, 2 still alive")
    assert "line 5, column entry_age" in fit(content + "3,1,1,4").stderr


def test_a_history_may_have_its_own_headings(tmp_path):
    (tmp_path / "history").write_text("Launch,End,Last sale\n2020-01-01,x,2020-01-11")
    columns = {"start": "launch", "end": "Last sale", "unit_cost": "Price"}
    assert read_history(tmp_path / "history", date(2023, 1, 1), "days", None, columns).durations == [10]
    with pytest.raises(InputError, match="no column 'Units'"):
        read_history(tmp_path / "history", date(2023, 1, 1), "days", None, columns | {"count": "Units"})


def test_only_a_poor_fit_is_called_poor(fit):
    rng = np.random.default_rng(0)
    assert "best fit is poor" in fit(durations([*rng.normal(2, 0.3, 20), *rng.normal(10, 1, 20)])).stderr
    assert fit(durations(np.round(20 * rng.weibull(2, 500)) + 1)).stderr == ""


def test_lives_that_do_not_settle_a_mean_give_the_same_survival_in_a_form_that_plan_takes(fit, tmp_path):
    ended = np.geomspace(0.2, 500, 20)
    done = fit(durations(ended, [1200] * 3000))
    assert "do not settle a mean" in done.stderr
    heading, row = done.stdout.splitlines()[-2:]
    family, *parameters = row.split(",")
    pasted = getattr(stats, family)(float(parameters[0]), scale=float(parameters[1]))
    assert pasted.cdf(1200) == approx(20 / 3020, rel=0.02)
    (tmp_path / "items.csv").write_text(
        f"item,horizon,demand_rate,setup_cost,unit_cost,holding_cost,{heading}\na,5,1,1,1,1,{row}"
    )
    assert invoke("plan", tmp_path / "items.csv").exit_code == 0
