"""An optimization that has found a design, and goes no further until it is stopped."""

import signal
import time

from calandria.studies.optimize import study
from calandria.web.optimizing import optimized


def optimized_until_stopped(case, changes):
    """It runs in a process of its own, so what it replaces stays there."""
    scan_ranges = study.scan_ranges

    def stall(*arguments):
        case.path.with_suffix(".found").touch()
        while signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            time.sleep(0.01)
        scan_ranges(*arguments)

    study.scan_ranges = stall
    return optimized(case, changes)
