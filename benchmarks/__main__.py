import sys
from multiprocessing import Process

from benchmarks.columns import columns
from benchmarks.commands import plan, starting, studies, workflow
from benchmarks.decisions import decisions
from benchmarks.intervals import intervals
from benchmarks.learning import learning
from benchmarks.lost_sales import lost_sales
from benchmarks.pages import pages
from benchmarks.reading import reading
from benchmarks.releases import releases
from benchmarks.research import beliefs, paper, poisson
from benchmarks.solvers import peers, scaling, solvers

PARTS = {
    part.__name__: part
    for part in (
        solvers,
        scaling,
        peers,
        studies,
        beliefs,
        poisson,
        paper,
        plan,
        workflow,
        starting,
        releases,
        decisions,
        columns,
        pages,
        lost_sales,
        intervals,
        reading,
        learning,
    )
}

if __name__ == "__main__":
    if strangers := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown benchmark {', '.join(strangers)}. Valid: {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        # A process each, since a command's peak of memory starts from that of its parent.
        part = Process(target=PARTS[name])
        part.start()
        part.join()
        if part.exitcode:
            sys.exit(part.exitcode)
