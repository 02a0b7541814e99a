"""Solve the 41,301 connected cubic graphs on 18 vertices, and time that against SageMath.

    pip install passagemath-graphs
    python benches/cubic.py target/release/cheeger

It needs nauty's geng. Both sides run on one thread and are charged CPU time. cheeger is charged
for its whole process, and SageMath only for `edge_isoperimetric_number`.
"""

import argparse
import importlib
import json
import resource
import shutil
import subprocess
import sys
import time
from collections import Counter
from fractions import Fraction

PUBLISHED = {
    "1/9": 190,
    "1/7": 450,
    "1/5": 795,
    "1/4": 2002,
    "1/3": 6280,
    "3/7": 5542,
    "1/2": 14909,
    "5/9": 9793,
    "3/5": 6,
    "2/3": 69,
    "5/7": 973,
    "3/4": 291,
    "7/9": 1,
}


def cubic_graphs() -> list[str]:
    geng = shutil.which("nauty-geng") or shutil.which("geng")
    if geng is None:
        sys.exit("geng is not on PATH: install nauty")
    return subprocess.check_output([geng, "-q", "-c", "-d3", "-D3", "18"], text=True).split()


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_cheeger(binary: str, graphs: list[str]) -> tuple[list[str], float]:
    """Each graph's value, and the CPU time of all."""
    start = children_cpu_seconds()
    command = [binary, "solve", "-", "--json", "--threads", "1"]
    output = subprocess.check_output(command, input="\n".join(graphs) + "\n", text=True)
    seconds = children_cpu_seconds() - start
    return [json.loads(line)["upper"] for line in output.splitlines()], seconds


def run_sage(graphs: list[str]) -> tuple[list[str], float]:
    sage = importlib.import_module("passagemath_graphs")
    values, seconds = [], 0.0
    for line in graphs:
        graph = sage.Graph(line)
        start = time.process_time()
        value = graph.edge_isoperimetric_number()
        seconds += time.process_time() - start
        values.append(str(value))
    return values, seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", help="the cheeger binary")
    parser.add_argument(
        "--every", type=int, default=1, metavar="N", help="give SageMath every Nth graph; 0: none"
    )
    args = parser.parse_args()

    graphs = cubic_graphs()
    values, seconds = run_cheeger(args.binary, graphs)
    histogram = Counter(values)
    print(", ".join(f"{value}: {histogram[value]}" for value in sorted(histogram, key=Fraction)))
    if histogram != PUBLISHED:
        sys.exit("this is not the published histogram")
    ours = seconds / len(graphs)
    print(f"cheeger: {len(graphs)} graphs in {seconds:.2f} s, {ours * 1e6:.1f} us a graph")

    if args.every > 0:
        expected, seconds = run_sage(graphs[:: args.every])
        if expected != values[:: args.every]:
            sys.exit("SageMath disagrees")
        theirs = seconds / len(expected)
        print(f"SageMath: {len(expected)} graphs in {seconds:.2f} s, {theirs * 1e6:.1f} us a graph")
        print(f"ratio: {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
