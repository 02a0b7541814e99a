"""How soon Python has its first answer, and how many small graphs a loop solves in a second.

    python3 benches/calls.py

It measures the installed package, or with PYTHONPATH=python/src and CHEEGER_BIN that of a checkout,
on its private engine. It needs NetworkX. The exit status is 1 if a target is missed.
"""

import importlib
import os
import sys
import time
from fractions import Fraction

FIRST_ANSWER_TARGET = 1.0
CALLS_TARGET = 500


def main() -> int:
    os.environ.pop("CHEEGER_SERVER", None)
    nx = importlib.import_module("networkx")
    began = time.perf_counter()
    cheeger = importlib.import_module("cheeger")
    right = cheeger.solve(nx.karate_club_graph()).value == Fraction(10, 17)
    first = time.perf_counter() - began
    print(f"the import and the karate club: {first:.3f} s")

    atlas = [graph for graph in nx.graph_atlas_g() if len(graph) > 1 and nx.is_connected(graph)]
    cubic = [nx.random_regular_graph(3, 16, seed) for seed in range(1000)]
    rates = []
    for name, graphs in [("connected, up to 7 vertices", atlas), ("cubic, 16 vertices", cubic)]:
        began = time.perf_counter()
        results = [cheeger.solve(graph) for graph in graphs]
        rates.append(len(graphs) / (time.perf_counter() - began))
        for graph, result in zip(graphs, results, strict=True):
            right &= result.value == Fraction(nx.cut_size(graph, result.set), len(result.set))
        print(f"{len(graphs)} graphs, {name}: {rates[-1]:.0f} calls a second")
    met = right and first <= FIRST_ANSWER_TARGET and min(rates) >= CALLS_TARGET
    print("targets met" if met else "a target was missed" if right else "an answer was wrong")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
