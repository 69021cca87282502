"""The `obsinv` command: its arguments and its help."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from obsinv.errors import InputError

app = typer.Typer(
    help="How much to stock of something that can become worthless overnight.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


@app.command(
    context_settings={
        "allow_extra_args": True,
        "ignore_unknown_options": True,
        "help_option_names": ["--help"],
    },
    options_metavar="[FILE] [SNAKEMAKE OPTIONS]",
)
def run(context: typer.Context) -> None:
    """Run the paper's experiment, or your own studies.

    FILE is a config, which is merged over the paper's. Results go to results/ in this folder, on all
    cores unless you pass --cores. Any other option or target goes to Snakemake, such as --dry-run, or
    --profile slurm for a cluster. After an interruption, the same command finishes the work.
    """
    from obsinv.commands.run import run

    with _plain_errors():
        run(context.args)


@app.command()
def plan(
    items: Annotated[
        Path, typer.Argument(metavar="ITEMS", help="The item table: CSV, TSV, xlsx or Parquet.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx or .parquet file."),
    ] = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every order, or every period's levels.")
    ] = None,
) -> None:
    """Say what to order now for each item of a table.

    \b
    Every row:      item, horizon, setup_cost, unit_cost, holding_cost, lifetime
    Its lifetime:   deterministic, uniform, or a family such as weibull, with
                    lifetime_mean and lifetime_sd
    Steady demand:  demand_rate
    Random demand:  demand (a family such as poisson), demand_mean, demand_sd if
                    the family has one, and backlog_cost
    Optional:       stock, age; for random demand also lead_time, capacity,
                    lost_sales, salvage_value, final_backlog_cost, discount

    Use one unit of time throughout a row. If the horizon is in months, then so are the lifetime, the
    age and the lead time, and demand, holding_cost and backlog_cost are per month. Holding cost is money
    per unit held, not a percentage. With random demand, that unit is also the period between orders.
    """
    from obsinv.commands.plan import plan

    with _plain_errors():
        plan(items, output, schedule)


@app.command()
def fit(
    history: Annotated[
        Path, typer.Argument(metavar="HISTORY", help="Past items: CSV, TSV, xlsx or Parquet.")
    ],
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="When the history was true. [default: today]"
        ),
    ] = None,
    unit: Annotated[
        Literal["days", "weeks", "months", "years"],
        typer.Option(help="The unit of time for the answer. A duration column is taken to be in it."),
    ] = "years",
    day_first: Annotated[bool, typer.Option("--day-first", help="03/04/2018 is 3 April.")] = False,
    month_first: Annotated[bool, typer.Option("--month-first", help="03/04/2018 is March 4.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fits over the Kaplan–Meier curve.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the fits as JSON, the best first.")] = False,
) -> None:
    """Estimate a lifetime from past items.

    HISTORY has the columns start and end, with end empty for an item that is still alive; or the
    columns duration and ended. Choose the --unit that your item table uses.
    """
    from obsinv.commands.fit import fit
    from obsinv.files.dates import DAY_FIRST, MONTH_FIRST

    with _plain_errors():
        if day_first and month_first:
            raise InputError("pass --day-first or --month-first, not both")
        order = DAY_FIRST if day_first else MONTH_FIRST if month_first else None
        fit(history, as_of.date() if as_of else date.today(), unit, order, plot, json)
