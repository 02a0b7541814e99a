"""The exact edge expansion (Cheeger constant) of a graph, from a cheeger daemon.

>>> client = cheeger.connect("lab-server:50051", token="...")
>>> client.solve(networkx.karate_club_graph()).value
Fraction(10, 17)
"""

from cheeger._client import Client, connect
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
    "connect",
    "local",
]
