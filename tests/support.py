"""Ways to run the product, in this process and as users do."""

import io
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
from forked import run_forked
from typer.testing import CliRunner

from obsinv.cli import app
from obsinv.files.yaml_document import Document
from obsinv.items.item import item_of
from obsinv.items.rows import complete_item
from obsinv.planner.inputs.headings import by_words, name_columns
from obsinv.research.studies import config
from obsinv.research.studies.instances import drawn_instances
from obsinv.research.studies.item_table import tried_table
from obsinv.research.studies.results import solve_chunk

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent

ITEMS = """\
item,horizon,demand_rate,demand,demand_mean,demand_sd,setup_cost,unit_cost,holding_cost,backlog_cost,\
lifetime,lifetime_mean,lifetime_sd,age,stock,lead_time
Sea chart,9,1,,,,20,6,0,,uniform,,,,,
"Vitre fumée, 7",5,1200,,,,350,4.5,0.9,,weibull,3,1.5,1,400,
00417,12,,poisson,2.5,,30,8,0.25,40,gamma,8,4,,1,1
NA,10,,negative_binomial,3,2.5,25,5,0.5,30,exponential,6,,,20,
"""


def by_name(names):
    """What `read_table` needs to find these columns."""
    return lambda cells: name_columns(cells, {}, by_words({name: name for name in names}))


def item_with(cells):
    return item_of(complete_item({name: value for name, value in cells.items() if value is not None}))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def call(folder, program, *arguments, check=True, **options):
    """Run one of this environment's programs. What it printed is in `.stdout`.

    The workflow starts in a new interpreter only if there are `options` for `subprocess.run`, such as `env`.
    """
    if not options and (program == "snakemake" or (program, *arguments[:1]) == ("obsinv", "run")):
        done = run_forked(folder, BIN / program, arguments)
    else:
        done = subprocess.run(
            [BIN / program, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, timeout=900, env=os.environ | options.pop("env", {}), **options,
        )  # fmt: skip
    assert not (check and done.returncode), done.stdout
    return done


def on_a_terminal(folder, program, *arguments, stderr=None):
    """What a program shows on a terminal, and then what it wrote to `stderr` if that is a pipe."""
    terminal, its_end = pty.openpty()
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "120"}, b""
    pipes = {"stdout": its_end, "stderr": stderr or its_end}
    with subprocess.Popen([BIN / program, *arguments], cwd=folder, env=environment, **pipes) as process:
        os.close(its_end)
        with suppress(OSError):  # once it has gone
            while more := os.read(terminal, 4096):
                shown += more
        shown += process.stderr.read() if stderr else b""
    os.close(terminal)
    assert process.returncode == 0, shown
    return shown.decode()


def load(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return config.load([ROOT / "config/config.yaml", folder / "mine.yaml"]).studies


def instances_of(study):
    return pa.concat_tables(drawn_instances(study)) if study.ranges else tried_table(study, Document(()))[0]


def results_of(study):
    """A study's results without Snakemake, as one chunk."""
    return solve_chunk(study, instances_of(study), 0).to_pandas()


def plan_of(folder, items, *options, verbose=True, **files):
    """The command's plan by item, and what it said. `files` are written first, and passed by their flags."""
    for flag, text in {"items": items, **files}.items():
        (folder / flag).write_text(text, encoding="utf-8")
    flags = [word for flag in files for word in (f"--{flag}", folder / flag)] + ["--verbose"] * verbose
    done = invoke("plan", folder / "items", *options, *flags)
    text = {"dtype": {"item": str, "warning": str}, "keep_default_na": False, "na_values": [""]}
    return (pd.read_csv(io.StringIO(done.stdout), index_col="item", **text) if done.stdout else None), done
