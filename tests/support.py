"""Ways to run the product, in this process and as users do."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
from typer.testing import CliRunner

from obsinv.cli import app
from obsinv.studies import config, store
from obsinv.studies.instances import instances_of
from obsinv.studies.kinds import kind_named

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


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def call(folder, program, *arguments, check=True, **options):
    """Run one of this environment's programs. What it printed is in `.stdout`."""
    done = subprocess.run(
        [BIN / program, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        timeout=900, env=os.environ | options.pop("env", {}), **options,
    )  # fmt: skip
    assert not (check and done.returncode), done.stdout
    return done


def load(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return config.load([ROOT / "config/config.yaml", folder / "mine.yaml"]).studies


def results_of(study, folder):
    """A study's results without Snakemake, as one chunk."""
    paths = {name: str(folder / f"{name}.parquet") for name in ("instances", "solve", "optimum")}
    store.write(paths["instances"], instances_of(study))
    instances = store.read_rows(paths["instances"], 0, len(pd.read_parquet(paths["instances"])))
    stages = kind_named(study.model).stages
    for name, stage in stages.items():
        store.write(paths[name], [stage(instances, study)])
    (table,) = store.join(
        study, paths["instances"], [paths["optimum"]], [paths["solve"]] * ("solve" in stages)
    )
    return table.to_pandas()
