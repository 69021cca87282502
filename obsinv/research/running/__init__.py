"""What the Snakefile and `obsinv run` need around the studies themselves."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[2]
# Where the Snakefile is: inside an installed package, or beside the package in a checkout.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent
SNAKEFILE = PIPELINE / "Snakefile"
SCRIPTS = PIPELINE / "workflow/scripts"
# Under this key of `--config`, `obsinv run` names a file that lists the user's configs.
CONFIG_LIST_KEY = "obsinv_configs"
PYTHON = sys.executable


def run_script(name: str) -> Callable[[Any, Any], str]:
    """A rule's param: the command that runs one of workflow/scripts/.

    Snakemake's `script:` goes by the file's time, and so would redo everything after a reinstall. The
    command holds paths of this machine, which must not count as a change either. That is why it comes as a
    function of `output`: Snakemake leaves such params out when it compares one run with the last.
    """
    return lambda wildcards, output: shlex.join(
        [PYTHON, "-P", "-m", "obsinv.research.running", str(SCRIPTS / name)]
    )
