"""Times several commands on the same graphs, in turns, and gives each one's time over the first's.

    python3 benches/ratios.py GRAPHS/hard "old/cheeger bench --threads 1" "cheeger bench --threads 1"

A time is the mean over the seeds. Graphs that take under 0.1 s count only in the total. The exit
status is 1 if two runs' bounds contradict each other.
"""

import argparse
import json
import shlex
import subprocess
import sys
from collections import defaultdict
from fractions import Fraction


def line(name: str, times: list[float]) -> str:
    return f"{name:<28}" + "".join(f"{time:10.3f} ({time / times[0]:.2f})" for time in times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", help="a folder, a file or a family")
    parser.add_argument("commands", nargs="+", type=shlex.split)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    times: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(arguments.commands))
    bounds: dict[str, list[tuple[Fraction, Fraction]]] = defaultdict(list)
    for seed in range(arguments.seeds):
        for at, command in enumerate(arguments.commands):
            full = [*command, arguments.graphs, "--json", "--seed", str(seed)]
            done = subprocess.run(full, capture_output=True, text=True, check=False)
            if not done.stdout:
                sys.exit(done.stderr)
            for row in map(json.loads, done.stdout.splitlines()):
                times[row["file"]][at] += row["seconds"] / arguments.seeds
                # The seed also draws a random family's graph.
                graph = f"{row['file']} with seed {seed}"
                bounds[graph].append((Fraction(row["lower"]), Fraction(row["upper"])))

    for name, own in times.items():
        if max(own) >= 0.1:
            print(line(name, own))
    print(line("total", [sum(column) for column in zip(*times.values(), strict=True)]))
    wrong = [g for g, runs in bounds.items() if max(r[0] for r in runs) > min(r[1] for r in runs)]
    for graph in wrong:
        print(f"the bounds on {graph} contradict each other")
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
