"""The package's public surface. To record a release's, once and with its own package and binary:

PYTHONPATH=RELEASE/python/src CHEEGER_BIN=... python surface.py promises/VERSION
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

import cheeger

PROTOCOLS = {"__bool__", "__enter__", "__exit__", "__iter__", "_repr_html_"}


def parameters(function):
    """Each one's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    if kind is cheeger.Options:
        return dict.fromkeys(kind.__annotations__)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("cheeger")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    public = sorted(name for name in names if name[0] != "_" or name in PROTOCOLS)
    found = {name: getattr(kind, name, None) for name in public}
    bases = [base.__name__ for base in kind.__mro__[1:]]
    bases = [name for name in bases if name in cheeger.__all__ or name.endswith(("Error", "rupt"))]
    calls = {name: parameters(it) if inspect.isfunction(it) else None for name, it in found.items()}
    return calls | {f"is a {name}": None for name in bases}


def surface():
    """Every public name, with its parameters if it is a function."""
    found = {}
    for name in cheeger.__all__:
        thing = getattr(cheeger, name)
        found[name] = None if inspect.isclass(thing) else parameters(thing)
        if inspect.isclass(thing):
            found |= {f"{name}.{member}": call for member, call in members(thing).items()}
    return found


def results(client):
    path = [("a", "b", 0.5), ("b", "c", 2), ("c", "d", 1)]
    return [
        client.solve(path, weighted=True, method="dinkelbach"),
        client.solve("cycle:30", method="split"),
        client.verify(path, 1),
        client.bounds(path),
    ]


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(call)}" for name, call in surface().items())
    with open(f"{sys.argv[1]}.json", "x") as out:
        out.write("{\n" + ",\n".join(lines) + "\n}\n")
    with cheeger.local() as client:
        Path(f"{sys.argv[1]}.pickle").write_bytes(pickle.dumps(results(client)))
