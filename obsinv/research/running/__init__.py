"""What the Snakefile and `obsinv run` need around the studies themselves."""

import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
# Where the Snakefile is: inside an installed package, or beside the package in a checkout.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent
SNAKEFILE = PIPELINE / "Snakefile"
SCRIPTS = PIPELINE / "workflow/scripts"
# Under this key of `--config`, `obsinv run` names a file that lists the user's configs.
CONFIG_LIST_KEY = "obsinv_configs"
PYTHON = sys.executable
