"""Run jobs in separate processes, each under a time limit that stops whatever it is doing.

The workers are plain Python subprocesses that exchange pickles over their pipes. Nothing here
forks or imports the caller's main module, so scripts, notebooks and test runners need no guard.
"""

from mcverify.workers.messages import Allowance
from mcverify.workers.pool import Outcome, run_jobs, warm_up

__all__ = ["Allowance", "Outcome", "run_jobs", "warm_up"]
