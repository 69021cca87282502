"""The small study that the workflow's tests share."""

STUDY = """
run: [mine]
studies:
  mine:
    lifetime: deterministic
    ranges: [I1]
    samples: 4
    policies: ["rules.py:once"]
    tables: {errors: {rows: [n], columns: [range], value: mean_deviation}}
"""
RULES = "def once(model):\n    return [0]\n"
MODULE = """
import yaml
from obsinv.running import SNAKEFILE

module obsinv:
    snakefile: str(SNAKEFILE)
    config: yaml.safe_load(open("mine.yaml")) | {"reference": "a key of the outer workflow"}
    prefix: "stock"

use rule * from obsinv as obsinv_*
"""
TARGET = "results/mine/results.parquet"
NOTHING = "Nothing to be done"
OBSINV = "obsinv", "run", "mine.yaml"


def write_study(folder):
    for name, text in {"mine.yaml": STUDY, "rules.py": RULES, "host.smk": MODULE}.items():
        (folder / name).write_text(text)
    return folder
