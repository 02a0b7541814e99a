"""Each kind of graph, and sets in the caller's own nodes."""

import gzip
import itertools
import random
import zipfile
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import cheeger

SQUARE = [("a", "b", 2.5), ("b", "c", 0.25), ("c", "d", 1.5), ("d", "a", 0.1)]


def test_the_karate_club(client):
    graph = nx.karate_club_graph()
    result = client.solve(graph)
    assert result.status == "optimal"
    assert result.value == result.lower == result.upper == Fraction(10, 17)
    assert nx.edge_expansion(graph, result.set) == 10 / 17
    assert (result.vertices, result.edges, result.backend) == (34, 78, "cpu")
    assert result.notes == ("dropped weights (weighted=True uses them)",)


def test_sets_hold_the_callers_own_objects(client):
    odd = [(0, 1), frozenset({2}), 1, "1", object(), "\udc80", 2.5]
    graph = nx.relabel_nodes(nx.barbell_graph(7, 1), dict(enumerate(odd)) | {7: "x", 8: "y"})
    graph.add_edge("x", 14)
    result = client.solve(graph)
    assert result.value == Fraction(1, 7)
    assert {id(node) for node in result.set} == {id(node) for node in odd}


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_numpy_array,
        lambda graph: nx.to_numpy_array(graph).astype(bool),
        lambda graph: np.triu(nx.to_numpy_array(graph)),
        lambda graph: scipy.sparse.csr_matrix(nx.to_numpy_array(graph)).todense(),
        lambda graph: scipy.sparse.lil_matrix(nx.to_numpy_array(graph)),
        lambda graph: np.array(graph.edges),
        lambda graph: igraph.Graph(list(graph.edges)),
        lambda graph: graph.edges,
        lambda graph: iter(graph.edges(data=True)),
        lambda graph: [list(edge) for edge in graph.edges],
        nx.to_scipy_sparse_array,
        nx.laplacian_matrix,
        nx.DiGraph,
        nx.MultiGraph,
    ],
)
def test_every_kind_of_graph_gives_the_same_answer(client, convert):
    result = client.solve(convert(nx.lollipop_graph(5, 3)))
    assert (result.value, result.set) == (Fraction(1, 3), {5, 6, 7})
    assert all(type(node) is int for node in result.set)


def test_igraph_names_are_its_nodes(client):
    graph = igraph.Graph.TupleList([*SQUARE, ("a", "e", 0.01)], weights=True)
    result = client.solve(graph, weighted=True)
    assert (result.value, result.set) == (Fraction(1, 100), {"e"})


def test_files_and_families(client, tmp_path):
    path = tmp_path / "edges.csv.gz"
    path.write_bytes(gzip.compress("".join(f"{u},{v},{w}\n" for u, v, w in SQUARE).encode()))
    assert client.solve(str(path)).value == 1
    result = client.solve(path, weighted=True)
    assert result.value == Fraction(7, 40) and result.set in ({"a", "b"}, {"c", "d"})
    assert client.solve("petersen", objective="conductance").value == Fraction(1, 3)
    (tmp_path / "points").write_text("0 0\n0 1\n1 0\n1 1\n")
    assert client.solve(tmp_path / "points", format="points").edges == 4
    with pytest.raises(FileNotFoundError, match="missing"):
        client.solve("missing.txt")


def test_advice_on_a_file_can_be_pasted_into_the_call(client, tmp_path):
    path = tmp_path / "graph.txt"
    path.write_text("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n")
    with pytest.raises(ValueError, match='with format="edgelist" or format="rudy"'):
        client.solve(path)
    assert client.solve(path, format="edgelist").edges == 6
    assert client.solve(path, format="rudy").edges == 5


def test_a_member_of_an_archive(client, tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("path.txt", "a b\nb c\n")
        archive.writestr("triangle.txt", "a b\nb c\nc a\n")
    assert client.solve(tmp_path / "both.zip", member="path.txt").value == 1
    assert client.solve(tmp_path / "both.zip", member="triangle.txt").value == 2


def test_a_symmetric_graph_reports_its_group(client):
    result = client.solve("paley:101")
    assert (result.value, result.automorphisms) == (23, 5050)


@pytest.mark.parametrize("kind", [float, np.float32, Decimal, Fraction, str])
def test_weights_are_read_exactly(client, kind):
    graph = nx.Graph((u, v, {"cost": kind(str(w))}) for u, v, w in SQUARE)
    assert client.solve(graph, weighted=True, weight="cost").value == Fraction(7, 40)
    assert client.solve(graph).value == 1
    assert client.solve(graph, weighted=True).notes == ("gave weight 1 to 4 edges without one",)


def test_an_edge_seen_from_both_ends_counts_once(client):
    def cut(graph):
        return client.bisect(graph, 1, weighted=True).value

    assert cut(np.array([[0, 0.1], [0.1, 0]], dtype=np.float32)) == Fraction(1, 10)
    assert cut([(0, 1, 3), (1, 0, 3)]) == 3
    assert cut(nx.DiGraph([(0, 1, {"weight": 3}), (1, 0, {"weight": 4})])) == 7
    assert cut(nx.MultiGraph([(0, 1), (1, 0), (0, 0)])) == 2


def test_random_weighted_graphs_agree_with_enumeration(client):
    rng = random.Random(8)
    for _ in range(15):
        graph = nx.connected_watts_strogatz_graph(rng.randint(5, 9), 4, 0.5, seed=rng)
        graph = nx.relabel_nodes(graph, lambda v: (v % 3, str(v)))
        for edge in graph.edges.values():
            edge["weight"] = Fraction(rng.randint(1, 9), rng.randint(1, 7))
        sets = [s for k in range(1, len(graph)) for s in itertools.combinations(graph, k)]
        for objective, ratio in [("expansion", nx.edge_expansion), ("conductance", nx.conductance)]:
            result = client.solve(graph, weighted=True, objective=objective)
            assert result.value == min(ratio(graph, s, weight="weight") for s in sets)
            assert result.value == ratio(graph, result.set, weight="weight")
        heaviest = max(nx.cut_size(graph, s, weight="weight") for s in sets)
        assert client.maxcut(graph).value == heaviest


def test_components(client):
    graph = nx.Graph([("x", "y"), *nx.lollipop_graph(5, 3).edges])
    whole = client.solve(graph)
    assert (whole.value, whole.set) == (0, {"x", "y"})
    assert "largest_component=True" in whole.notes[-1]
    part = client.solve(graph, largest_component=True)
    assert (part.value, part.set, part.vertices) == (Fraction(1, 3), {5, 6, 7}, 8)


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], "rows of a matrix"),
        (((0, 1, 1), (1, 0, 1), (1, 1, 0)), "rows of a matrix"),
        (list(1 - np.eye(3)), "rows of a matrix"),
        (np.ones((4, 4)).tolist(), "numpy.array"),
        (np.array([[0, 1], [2, 3]]), "two edges or a matrix"),
        (np.ones((4, 3)), "square"),
        (np.full((3, 3), np.nan), "NaN"),
        (["ab", "bc"], "an edge is"),
        ([(0, 1, -1)], "only maxcut"),
        ([(0, 1, float("inf"))], r"edge \(0, 1\)"),
        ([(0, 1, "1e999999999")], "not a number"),
        (nx.empty_graph(1), "two vertices"),
        ([], "two vertices"),
        ("nofamily", "not a family"),
    ],
)
def test_unusable_graphs_are_refused(client, graph, words):
    with pytest.raises(cheeger.InvalidInput, match=words):
        client.solve(graph, weighted=True)


def test_other_objects_are_no_graphs(client):
    for thing in (5, None, b"ab", memoryview(b"ab")):
        with pytest.raises(TypeError, match="a graph is"):
            client.solve(thing)
