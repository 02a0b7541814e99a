"""The exact edge expansion (Cheeger constant) of a graph.

>>> cheeger.solve(networkx.karate_club_graph()).value
Fraction(10, 17)

That runs on the daemon that CHEEGER_SERVER names, or else on a private engine. `connect` makes a
client of any daemon.
"""

from cheeger._check import Check, check
from cheeger._client import Client, connect
from cheeger._default import (
    bisect,
    bounds,
    default_client,
    jobs,
    maxcut,
    solve,
    solve_many,
    verify,
    verify_many,
)
from cheeger._errors import (
    AccessDenied,
    CheegerError,
    Interrupted,
    InvalidInput,
    JobNotFound,
    LimitExceeded,
    ServerError,
    Undecided,
    Unreachable,
)
from cheeger._job import Job
from cheeger._local import local
from cheeger._options import Options
from cheeger._progress import Progress
from cheeger._results import (
    Bounds,
    DinkelbachStep,
    Result,
    Sample,
    SizeBounds,
    SplitReport,
    Status,
    Verdict,
    Verification,
)

__all__ = [
    "AccessDenied",
    "Bounds",
    "Check",
    "CheegerError",
    "Client",
    "DinkelbachStep",
    "Interrupted",
    "InvalidInput",
    "Job",
    "JobNotFound",
    "LimitExceeded",
    "Options",
    "Progress",
    "Result",
    "Sample",
    "ServerError",
    "SizeBounds",
    "SplitReport",
    "Status",
    "Undecided",
    "Unreachable",
    "Verdict",
    "Verification",
    "bisect",
    "bounds",
    "check",
    "connect",
    "default_client",
    "jobs",
    "local",
    "maxcut",
    "solve",
    "solve_many",
    "verify",
    "verify_many",
]
