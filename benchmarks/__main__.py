import sys

from benchmarks.commands import plan, workflow
from benchmarks.solvers import peers, solvers

PARTS = {part.__name__: part for part in (solvers, peers, workflow, plan)}

if strangers := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown benchmark {', '.join(strangers)}. Valid: {', '.join(PARTS)}")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
