"""Whether an interrupt ends one job, or the caller too."""

import math
import time

from cheeger._errors import warn
from cheeger.v1 import job_pb2, result_pb2

# An interrupt this soon after the last is not absorbed, so that a loop of calls can be stopped.
_SECOND_INTERRUPT_SECONDS = 2.0
_last_interrupt = -math.inf


def absorbs(job: job_pb2.Job) -> bool:
    """Given the job that an interrupt has just stopped: whether its call returns a result."""
    global _last_interrupt
    previous, _last_interrupt = _last_interrupt, time.monotonic()
    insistent = _last_interrupt - previous < _SECOND_INTERRUPT_SECONDS
    if insistent or job.status != result_pb2.RESULT_STATUS_CANCELLED:
        return False
    warn(
        f"interrupted: job {job.id} is cancelled, and the result holds its best bounds; "
        "interrupt twice to stop a loop"
    )
    return True
