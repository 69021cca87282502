"""Start a job with the obsinv whose folder is the first argument.

That is the one which the Snakefile imported and recorded. The environment may have another, or none.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location

if __name__ == "__main__":
    spec = spec_from_file_location("obsinv", f"{sys.argv.pop(1)}/__init__.py")
    assert spec and spec.loader, "the path ends in .py"
    package = sys.modules["obsinv"] = module_from_spec(spec)
    spec.loader.exec_module(package)

    from obsinv.research.running.job import run_job

    run_job()
