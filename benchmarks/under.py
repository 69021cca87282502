"""Run a benchmark of real sales on an earlier release: python -m benchmarks.under 649a3db forecast ..."""

import os
import subprocess
import sys

from benchmarks.commands import ROOT
from benchmarks.releases import exported

if __name__ == "__main__":
    commit, benchmark, *arguments = sys.argv[1:]
    with exported(commit) as release:
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (release, ROOT)))}
        command = [sys.executable, "-P", "-m", f"benchmarks.{benchmark}", *arguments]
        sys.exit(subprocess.call(command, env=variables))
