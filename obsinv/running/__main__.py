"""Run one of the workflow's scripts, without the time that Python spends on tidying up.

Most jobs are over in a second or two, of which collecting garbage among the imports would be a fifth.
"""

import gc
import logging
import os
import runpy
import sys

gc.set_threshold(200_000)
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
logging.shutdown()
sys.stdout.flush()
os._exit(0)
