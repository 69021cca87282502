"""Where the `obsinv` command starts."""

import gc
import os


def main() -> None:
    # Work is shared out by process, so threads within each would only fight over the cores.
    # NumPy reads these variables once, when it is imported.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(200_000)  # imports and tables make many objects, and next to no garbage

    from obsinv.cli import app

    app(prog_name="obsinv")


if __name__ == "__main__":
    main()
