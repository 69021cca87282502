"""What the Snakefile and its scripts need to run the studies safely."""

from obsinv.digest import PACKAGE

# Where the Snakefile is: inside an installed package, or beside the package in a checkout.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent
SNAKEFILE = PIPELINE / "Snakefile"
# `obsinv run FILE` lists its files under this key of `--config`, which Snakemake hands on to every job.
# Its own `--configfile` reads UTF-8 alone.
FILES_KEY = "obsinv_files"
# Set where `obsinv run` shows the progress itself.
BRIEF_VARIABLE = "OBSINV_BRIEF"
