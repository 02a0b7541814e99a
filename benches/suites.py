"""Writes the benchmark's graph families into a folder for each suite.

    python benches/suites.py target/release/cheeger GRAPHS

The random graphs are other draws than those behind docs/performance.md, so their values differ.
Public networks and meshes are not generated.
"""

import argparse
import random
import statistics
import subprocess
from collections.abc import Hashable
from pathlib import Path

import constructions as made

POLYTOPES = [(8, 164), (8, 189), *((9, n) for n in range(153, 279, 25)), (10, 256), (10, 281)]
FAMILIES = {
    "paper": [f"{name}:{d}" for name in ("grlex", "grevlex") for d in range(7, 14)],
    "polytopes": [f"rand01:{d},{n}" for d, n in POLYTOPES for _ in range(2)],
    "hard": [
        *(f"grevlex:{d}" for d in (14, 15, 16, 17, 20)),
        *("rand01:10,512", "rand01:11,1000", "regular:3,100", "regular:3,200", "regular:10,100"),
        *(f"regular:{d},{n}" for d in (4, 6) for n in (100, 150)),
    ],
    "frontier": ["grevlex:18", "rand01:11,700", "regular:3,300", "regular:3,400"],
    "symmetric": [
        *("circulant:301,1,17,88", "petersen:500,31", "grid:10,10,10", "torus:7,7,7"),
        *("hamming:3,5", "hamming:5,3", "johnson:10,3", "johnson:12,4"),
        *("kneser:9,3", "kneser:9,4", "kneser:10,4", "kneser:11,5"),
        *("lps:3,7", "lps:5,11", "lps:5,13", "paley:61", "paley:101", "paley:149", "paley:197"),
    ],
}
SYMMETRIC = {
    "associahedron": (made.associahedron, [9, 10]),
    "birkhoff": (made.birkhoff, [6]),
    "debruijn": (made.de_bruijn, [9]),
    "incidence": (made.incidence, [7, 11]),
    "margulis": (made.margulis, [16, 24]),
    "permutohedron": (made.permutohedron, [6]),
    "polarity": (made.orthogonal_points, [7, 11, 13]),
    "sl2": (made.special_linear, [7, 11]),
    "slimfly": (made.slim_fly, [5, 11, 13]),
    "star": (made.star, [6]),
    "trees": (made.spanning_trees, [5, 6]),
}


def write(path: Path, edges: made.Edges) -> None:
    """Writes the largest component as a rudy file, without loops and repeats."""
    numbers: dict[Hashable, int] = {}
    ends = (sorted(numbers.setdefault(v, len(numbers)) for v in edge) for edge in edges)
    pairs = sorted({(u, v) for u, v in ends if u != v})
    parents = list(range(len(numbers)))

    def root(vertex: int) -> int:
        while parents[vertex] != vertex:
            parents[vertex] = parents[parents[vertex]]
            vertex = parents[vertex]
        return vertex

    for u, v in pairs:
        parents[root(v)] = root(u)
    roots = [root(vertex) for vertex in range(len(numbers))]
    largest = statistics.mode(roots)
    kept = {v: i for i, v in enumerate((v for v, r in enumerate(roots) if r == largest), 1)}
    lines = [f"{kept[u]} {kept[v]} 1\n" for u, v in pairs if u in kept]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{len(kept)} {len(lines)}\n" + "".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    folder, draw = arguments.folder, random.Random(0)

    for suite, families in FAMILIES.items():
        (folder / suite).mkdir(parents=True, exist_ok=True)
        for at, family in enumerate(families):
            seed = families[:at].count(family)
            name = family.replace(":", "-").replace(",", "-")
            with (folder / suite / f"{name}-{seed}.rudy").open("w") as file:
                command = [arguments.binary, "generate", family, "--seed", str(seed)]
                subprocess.run(command, stdout=file, check=True)
    for name, (construction, sizes) in SYMMETRIC.items():
        for size in sizes:
            write(folder / "symmetric" / f"{name}-{size}.rudy", construction(size))
    write(folder / "symmetric/dragonfly-8-4.rudy", made.dragonfly(8, 4))
    write(folder / "wide/preferential.rudy", made.preferential(1500, 2, draw))
    write(folder / "wide/small-world.rudy", made.small_world(1500, 2, 0.02, draw))
    write(folder / "wide/geometric.rudy", made.geometric(2**15, draw))
    for side in 316, 1000:
        write(folder / f"grids/worn-{side}.rudy", made.worn_grid(side, draw))


if __name__ == "__main__":
    main()
