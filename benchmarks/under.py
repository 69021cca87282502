"""Run a benchmark of real sales on an earlier release: python -m benchmarks.under 649a3db forecast ..."""

import subprocess
import sys

from benchmarks.releases import exported, printed_under

if __name__ == "__main__":
    commit, benchmark, *arguments = sys.argv[1:]
    with exported(commit) as release:
        try:
            print(printed_under(release, benchmark, *arguments), end="")
        except subprocess.CalledProcessError as failed:  # It has said why already.
            sys.exit(failed.returncode)
