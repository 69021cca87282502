import sys

from benchmarks.commands import plan, starting, studies, workflow
from benchmarks.solvers import peers, scaling, solvers

PARTS = {part.__name__: part for part in (solvers, scaling, peers, studies, plan, workflow, starting)}

if strangers := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown benchmark {', '.join(strangers)}. Valid: {', '.join(PARTS)}")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
