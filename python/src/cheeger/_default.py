"""The package's own `solve` and its siblings, which need no client."""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from cheeger._client import Client, connect
from cheeger._engine import engine_link

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

_START_SECONDS = 60.0
# By process and settings. Those of a parent are never dropped: grpcio cannot close them in a fork.
_clients: dict[object, Client] = {}


def default_client() -> Client:
    """The client behind `cheeger.solve`, which also has `submit`, `job` and `jobs`.

    It uses the daemon that CHEEGER_SERVER names, and otherwise a private engine that starts now
    and ends with this process. Closing it is harmless: the next call makes another.
    """
    server = os.environ.get("CHEEGER_SERVER", "").strip()
    access = [os.environ.get(name) for name in ("CHEEGER_TOKEN", "CHEEGER_CA_CERT") if server]
    key = (os.getpid(), server, *access)
    link = None if server else engine_link()
    client = _clients.get(key)
    if client is None or client._link.closed:
        client = _clients[key] = Client(link, _START_SECONDS) if link else connect(server)
    return client


def _on_default_client(
    method: Callable[Concatenate[Client, _Arguments], _Answer],
) -> Callable[_Arguments, _Answer]:
    @functools.wraps(method, assigned=("__name__", "__doc__"))
    def function(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        return method(default_client(), *args, **kwargs)

    signature = inspect.signature(method)
    without_self = signature.replace(parameters=list(signature.parameters.values())[1:])
    function.__dict__["__signature__"] = without_self
    # Pickle finds a function by these two, as when a pool of processes maps it.
    function.__module__, function.__qualname__ = "cheeger", method.__name__
    return function


solve = _on_default_client(Client.solve)
verify = _on_default_client(Client.verify)
bisect = _on_default_client(Client.bisect)
maxcut = _on_default_client(Client.maxcut)
bounds = _on_default_client(Client.bounds)
solve_many = _on_default_client(Client.solve_many)
verify_many = _on_default_client(Client.verify_many)
jobs = _on_default_client(Client.jobs)
