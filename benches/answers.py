"""Check cheeger's answers on folders of graphs whose edge expansion is known.

    python3 benches/answers.py GRAPHS paper polytopes [--binary BINARY] [--server URL]

GRAPHS holds rudy files in subfolders, and expected.tsv with the columns `file` and `h`. For each
graph the value must match, the set must recount to it, and `verify` must hold at h and fail just
above it. The exit status is 1 if any answer is wrong.
"""

import argparse
import csv
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any


def recount(path: Path, labels: list[str]) -> Fraction | None:
    """A set's ratio, counted without cheeger. None unless it is a smaller side."""
    header, *edges = (line.split() for line in path.read_text().splitlines() if line.strip())
    inside = set(labels)
    if not 0 < 2 * len(inside) <= int(header[0]):
        return None
    return Fraction(sum((u in inside) != (v in inside) for u, v, *_ in edges), len(inside))


def faults(binary: str, options: list[str], path: Path, value: Fraction) -> list[str]:
    def ask(command: str, *more: str) -> tuple[int, Any]:
        line = [binary, command, str(path), "--json", *more, *options]
        done = subprocess.run(line, stdout=subprocess.PIPE, check=False)
        return done.returncode, json.loads(done.stdout)

    found = []
    status, solved = ask("solve")
    if (status, solved["lower"], solved["upper"]) != (0, str(value), str(value)):
        found.append(f"solve gives {solved['lower']}..{solved['upper']}")
    if recount(path, solved["set"]) != value:
        found.append("the set has another ratio")
    status, held = ask("verify", "--at-least", str(value))
    if (status, held["verdict"]) != (0, "holds"):
        found.append(f"verify at h says {held['verdict']}")
    status, failed = ask("verify", "--at-least", str(value + Fraction(1, 10**9)))
    if (status, failed["verdict"]) != (1, "fails") or recount(path, failed["set"]) != value:
        found.append(f"verify above h says {failed['verdict']}, or its set is wrong")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graphs", type=Path)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--binary", default="target/release/cheeger")
    arguments, options = parser.parse_known_args()
    with (arguments.graphs / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    rows = [row for row in rows if Path(row["file"]).parent.name in arguments.folders]
    wrong = 0
    for row in rows:
        path = arguments.graphs / row["file"]
        found = faults(arguments.binary, options, path, Fraction(row["h"]))
        wrong += bool(found)
        print(row["file"], row["h"], "; ".join(found) or "ok", sep="\t", flush=True)
    print(f"{len(rows) - wrong} right, {wrong} wrong")
    return 1 if wrong or not rows else 0


if __name__ == "__main__":
    sys.exit(main())
