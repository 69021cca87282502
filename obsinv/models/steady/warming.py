"""Fill the cache with the steady kernels and the forward pass, while the caller compiles the recursion."""

import os
import sys
import threading

from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.steady.model import ContinuousModel


def _end_with_the_caller() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_caller, daemon=True).start()
    model = ContinuousModel(Lifetime.uniform(2), setup_cost=1, unit_cost=1, holding_cost=9)
    model.solve()
    model.discretize(1).evaluate((0, 1))
