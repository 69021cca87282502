"""The `obsinv` command: its arguments and its help."""

import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from obsinv.errors import InputError
from obsinv.models.parameters import PARAMETERS, PERIODIC, REQUIRED, STEADY, STEADY_PLAN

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
    Snakemake's own output goes to .snakemake/log/, and to the screen with --verbose.
    """
    from obsinv.commands.run import run

    with _plain_errors():
        raise typer.Exit(run(context.args))


def _plan_help() -> str:
    def lines(names: list[str]) -> str:
        return "\n".join(
            textwrap.fill(
                PARAMETERS[name].meaning.replace("`", ""),
                78,
                initial_indent=f"  {name:<20}",
                subsequent_indent=" " * 22,
            )
            for name in names
        )

    for_all = [name for name, one in PARAMETERS.items() if STEADY in one.takers or STEADY_PLAN in one.takers]
    needed = [name for name in for_all if PARAMETERS[name].default is REQUIRED]
    return f"""Say what to order now for each item of a table.

\b
Every row needs an item, a lifetime (deterministic, uniform, or a family such
as weibull with lifetime_mean and lifetime_sd), and:
{lines(needed)}

\b
Its demand is a demand_rate; or random, by demand_mean with a demand_sd and a
demand family if you like; or it is learnt from sales. Any row may have:
{lines([name for name in for_all if name not in needed])}

\b
Random demand needs a backlog_cost, a service_target or --overall-service.
Any of these makes a row one that is planned period by period:
{lines([name for name, one in PARAMETERS.items() if name not in for_all and PERIODIC in one.takers])}

Use one unit of time throughout, or state the units in a settings file. If the horizon is in months, then
so are the lifetime, the age and the lead time, and demand, holding_cost and backlog_cost are per month.
With random demand, that unit is also the period between orders.
"""


Settings = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A YAML file that says what the headings mean, and more.")
]
ItemTable = Annotated[
    Path, typer.Argument(metavar="ITEMS", help="The item table: CSV, a workbook or Parquet.")
]
Sales = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Past sales: a column for each period, or invoice lines."),
]
AsOf = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day of the sales to learn from."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx, .parquet or .html file."),
]
Cores = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to plan on. [default: all cores]")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print every note, and every warning.")]


@app.command(help=_plan_help())
def plan(
    items: ItemTable,
    settings: Settings = None,
    sales: Sales = None,
    as_of: AsOf = None,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Plan the sound rows, give the others' causes, and exit 1.")
    ] = False,
    output: Output = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every order, or every period's levels.")
    ] = None,
    cores: Cores = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Count large volumes in single units too, however long it takes.")
    ] = False,
    budget: Annotated[
        str | None,
        typer.Option(metavar="MONEY", help="The most to pay for today's orders, without setup costs."),
    ] = None,
    overall_service: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="The share of all units to serve at once, such as 95%."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="An earlier plan to compare with: CSV, a workbook or Parquet."),
    ] = None,
    verbose: Verbose = False,
) -> None:
    from obsinv.commands.plan import plan
    from obsinv.planner.inputs.item_table import Sources

    with _plain_errors():
        flags = {"exact": exact or None, "budget": budget, "overall_service": overall_service}
        sources = Sources(items, settings, sales, as_of.date() if as_of else None, flags)
        raise typer.Exit(plan(sources, output, schedule, keep_going, cores, against, verbose))


@app.command()
def replay(
    items: ItemTable,
    settings: Settings = None,
    sales: Sales = None,
    periods: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The periods to replay. [default: a third, at most 24]"),
    ] = None,
    as_of: AsOf = None,
    output: Output = None,
    cores: Cores = None,
    verbose: Verbose = False,
) -> None:
    """Compare obsinv with a spreadsheet's rule, on your own history.

    The files are those of a plan. In each of the last periods of the sales, every policy orders from
    earlier sales alone, and then the real demand comes. The policies are obsinv, the textbook's reorder
    point, and your own where the table has current_reorder_point and current_order_up_to.
    """
    from obsinv.commands.replay import replay
    from obsinv.planner.inputs.item_table import Sources

    with _plain_errors():
        replay(
            Sources(items, settings, sales, as_of.date() if as_of else None), periods, cores, output, verbose
        )


@app.command()
def fit(
    history: Annotated[
        Path | None, typer.Argument(metavar="[HISTORY]", help="Past items: CSV, a workbook or Parquet.")
    ] = None,
    sales: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Past sales, in which to find launches and ends.")
    ] = None,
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
    settings: Settings = None,
) -> None:
    """Estimate a lifetime from past items, or from their sales.

    HISTORY has the columns start and end, with end empty for an item that is still alive; or the
    columns duration and ended. A row may have a count of such items, and an entry_age at which they came
    under watch. Or pass --sales in its place, as for a plan. Choose the --unit that your item table uses.
    """
    from obsinv.commands.fit import fit
    from obsinv.files.dates import DAY_FIRST, MONTH_FIRST

    with _plain_errors():
        if day_first and month_first:
            raise InputError("pass --day-first or --month-first, not both")
        order = DAY_FIRST if day_first else MONTH_FIRST if month_first else None
        if not (path := history or sales) or (history and sales):
            raise InputError("pass a HISTORY of past items, or their sales with --sales: one of the two")
        if sales and order:
            raise InputError(
                "--day-first and --month-first are for a HISTORY. The sales' own dates show their order"
            )
        fit(path, sales is not None, as_of.date() if as_of else None, unit, order, plot, json, settings)
