"""Graph families of the benchmark that `cheeger generate` lacks. Each yields its edges."""

import math
import random
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import combinations, permutations, product
from typing import TypeVar

Edges = Iterator[tuple[Hashable, Hashable]]
T = TypeVar("T", bound=Hashable)


def reachable(start: T, neighbours: Callable[[T], Iterable[T]]) -> Edges:
    seen, stack = {start}, [start]
    while stack:
        vertex = stack.pop()
        for other in neighbours(vertex):
            yield vertex, other
            if other not in seen:
                seen.add(other)
                stack.append(other)


def orthogonal_points(q: int) -> Edges:
    """The polarity graph of the projective plane of prime order q."""
    points = [p for p in product(range(q), repeat=3) if next(filter(None, p), 0) == 1]
    for a, b in product(points, repeat=2):
        if sum(x * y for x, y in zip(a, b, strict=True)) % q == 0:
            yield a, b


def incidence(q: int) -> Edges:
    return ((("point", a), ("line", b)) for a, b in orthogonal_points(q))


def slim_fly(q: int) -> Edges:
    """The graph of McKay, Miller and Siran, for an odd prime q."""
    root = next(g for g in range(2, q) if len({pow(g, e, q) for e in range(q)}) == q - 1)
    half = (q + 1) // 2
    exponents = (
        range(0, q - 1, 2) if q % 4 == 1 else [*range(0, half - 1, 2), *range(half - 1, q - 1, 2)]
    )
    for x, y in product(range(q), repeat=2):
        for side, exponent in product(range(2), exponents):
            yield (side, x, y), (side, x, (y + pow(root, exponent + side, q)) % q)
        for slope in range(q):
            yield (0, x, y), (1, slope, (y - slope * x) % q)


def dragonfly(routers: int, links: int) -> Edges:
    """Complete groups of routers, with one link between any two groups."""
    groups = routers * links + 1
    for group in range(groups):
        for a, b in combinations(range(routers), 2):
            yield (group, a), (group, b)
        for port in range(groups - 1):
            other = (group + port + 1) % groups
            yield (group, port // links), (other, (groups - 2 - port) // links)


def de_bruijn(bits: int) -> Edges:
    return ((v, (2 * v + bit) % 2**bits) for v in range(2**bits) for bit in range(2))


def margulis(m: int) -> Edges:
    for x, y, shift in product(range(m), range(m), range(2)):
        yield (x, y), ((x + 2 * y + shift) % m, y)
        yield (x, y), (x, (y + 2 * x + shift) % m)


def special_linear(p: int) -> Edges:
    """The Cayley graph of SL(2, p) on the two elementary matrices."""

    def neighbours(matrix: tuple[int, int, int, int]) -> list[tuple[int, int, int, int]]:
        a, b, c, d = matrix
        return [(a, (a + b) % p, c, (c + d) % p), ((a + b) % p, b, (c + d) % p, d)]

    return reachable((1, 0, 0, 1), neighbours)


def transpositions(n: int, swaps: list[tuple[int, int]]) -> Edges:
    for order, (i, j) in product(permutations(range(n)), swaps):
        swapped = list(order)
        swapped[i], swapped[j] = order[j], order[i]
        yield order, tuple(swapped)


def permutohedron(n: int) -> Edges:
    return transpositions(n, [(i - 1, i) for i in range(1, n)])


def star(n: int) -> Edges:
    return transpositions(n, [(0, i) for i in range(1, n)])


def birkhoff(n: int) -> Edges:
    """Permutations, adjacent if they differ by one cycle."""
    cycles = [c for k in range(2, n + 1) for c in permutations(range(n), k) if c[0] == min(c)]
    for order, cycle in product(permutations(range(n)), cycles):
        image = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        yield order, tuple(image.get(x, x) for x in order)


def exchanges(sets: list[frozenset[tuple[int, int]]]) -> Edges:
    return ((a, b) for a, b in combinations(sets, 2) if len(a - b) == 1)


def associahedron(corners: int) -> Edges:
    """Triangulations of a polygon, adjacent if they differ by a flip."""

    def chords(low: int, high: int) -> list[frozenset[tuple[int, int]]]:
        if high - low == 1:
            return [frozenset()]
        parts = (product(chords(low, apex), chords(apex, high)) for apex in range(low + 1, high))
        return [left | right | {(low, high)} for part in parts for left, right in part]

    return exchanges(chords(0, corners - 1))


def spanning_trees(n: int) -> Edges:
    """The base polytope of the complete graph's cycle matroid."""

    def spans(edges: tuple[tuple[int, int], ...]) -> bool:
        reached = {0}
        for _ in edges:
            reached |= {v for edge in edges if reached & set(edge) for v in edge}
        return len(reached) == n

    choices = combinations(combinations(range(n), 2), n - 1)
    return exchanges([frozenset(edges) for edges in choices if spans(edges)])


def preferential(n: int, links: int, draw: random.Random) -> Edges:
    """Barabasi and Albert's model."""
    ends = list(range(links))
    for vertex in range(links, n):
        targets: set[int] = set()
        while len(targets) < links:
            targets.add(draw.choice(ends))
        for target in sorted(targets):
            ends += [vertex, target]
            yield vertex, target


def small_world(n: int, reach: int, rewired: float, draw: random.Random) -> Edges:
    """Watts and Strogatz's model."""
    for vertex, step in product(range(n), range(1, reach + 1)):
        yield vertex, draw.randrange(n) if draw.random() < rewired else (vertex + step) % n


def geometric(n: int, draw: random.Random) -> Edges:
    """Random points of a square, adjacent if they are near enough for nearly all to be connected."""
    side = math.sqrt(n / math.log(n)) / 0.55
    cells: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for _ in range(n):
        point = (side * draw.random(), side * draw.random())
        x, y = int(point[0]), int(point[1])
        for cell in product(range(x - 1, x + 2), range(y - 1, y + 2)):
            yield from (
                (point, o) for o in cells.get((cell[0], cell[1]), []) if math.dist(point, o) < 1
            )
        cells.setdefault((x, y), []).append(point)


def worn_grid(side: int, draw: random.Random) -> Edges:
    """A square grid without a tenth of its edges."""
    for x, y in product(range(side), repeat=2):
        for other in (x + 1, y), (x, y + 1):
            if max(other) < side and draw.random() >= 0.1:
                yield (x, y), other
