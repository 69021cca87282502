"""What the Snakefile and its scripts need to run the studies safely."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# Where the Snakefile is: inside an installed package, or beside the package in a checkout.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent
# `obsinv run FILE` lists its files here, as JSON, since Snakemake's own reader takes UTF-8 alone.
CONFIG_VARIABLE = "OBSINV_CONFIG"
