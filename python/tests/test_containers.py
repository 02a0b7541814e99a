"""Graphs in frames, dicts and strings, and those of rustworkx and SageMath."""

import io
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx

import cheeger

LOLLIPOP = nx.lollipop_graph(5, 3)
SQUARE = nx.Graph()
SQUARE.add_weighted_edges_from(
    [("a", "b", 2.5), ("b", "c", 0.25), ("c", "d", 1.5), ("d", "a", 0.1)]
)


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()), index_col=0)


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_pandas_edgelist,
        nx.to_pandas_adjacency,
        lambda graph: nx.to_pandas_adjacency(graph).iloc[::-1],
        lambda graph: through_csv(nx.to_pandas_adjacency(graph)),
        lambda graph: nx.to_pandas_edgelist(graph).reset_index(),
        lambda graph: pd.DataFrame(graph.edges),
        nx.to_dict_of_lists,
        nx.to_dict_of_dicts,
        lambda graph: graph.adj,
        lambda graph: {u: {v for v in graph[u] if v > u} for u in range(7)},
        rustworkx.networkx_converter,
        lambda graph: rustworkx.PyGraph.from_adjacency_matrix(nx.to_numpy_array(graph)),
        nx.to_graph6_bytes,
        lambda graph: nx.to_graph6_bytes(graph, header=False).decode(),
        lambda graph: nx.to_sparse6_bytes(graph, header=False).decode(),
    ],
)
def test_each_gives_the_same_answer(convert):
    result = cheeger.solve(convert(LOLLIPOP))
    assert (result.value, result.set, result.edges) == (Fraction(1, 3), {5, 6, 7}, 13)
    assert all(type(node) is int for node in result.set)


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (nx.to_pandas_edgelist(SQUARE), {}),
        (nx.to_pandas_edgelist(SQUARE).astype({"weight": np.float32}), {}),
        (nx.to_pandas_edgelist(SQUARE).set_axis(["x", "y", "w"], axis=1), {"weight": "w"}),
        (nx.to_pandas_edgelist(SQUARE).set_axis(["x", "y", "w"], axis=1), {"columns": "2,x,3"}),
        (pd.DataFrame(SQUARE.edges(data="weight")), {}),
        (nx.to_pandas_adjacency(SQUARE)[["d", "b", "a", "c"]], {}),
        (nx.to_dict_of_dicts(SQUARE), {}),
        ({u: {v: edge["weight"] for v, edge in SQUARE[u].items()} for u in SQUARE}, {}),
        (nx.get_edge_attributes(SQUARE, "weight"), {}),
        (rustworkx.networkx_converter(SQUARE), {}),
    ],
)
def test_each_keeps_its_weights(graph, options):
    result = cheeger.solve(graph, weighted=True, **options)
    assert result.value == Fraction(7, 40) and result.set in ({"a", "b"}, {"c", "d"})


def test_isolated_nodes_and_gaps_count():
    assert cheeger.solve({1: [2], 2: [3], 4: []}).set == {4}
    graph = rustworkx.generators.path_graph(6)
    graph.remove_node(0)
    result = cheeger.solve(graph)
    assert result.vertices == 5 and result.set in ({1, 2}, {4, 5})


def test_graph6_of_every_length_is_told_from_names(tmp_path, monkeypatch):
    for n in (2, 3, 4, 5, 62, 63, 70):
        text = nx.to_graph6_bytes(nx.star_graph(n - 1), header=False).decode().strip()
        assert cheeger.bisect(text, 1).vertices == n
    monkeypatch.chdir(tmp_path)
    (tmp_path / "C~").write_text("a b\n")
    assert cheeger.solve("C~").vertices == 2


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (pd.DataFrame({"id": [1, 2], "x": [2, 3], "y": [3, 4]}), "columns="),
        (pd.DataFrame([(0, 1, 1), (1, 2, 1), (2, 0, 1)]), "rows of a matrix"),
        (pd.DataFrame(np.ones((4, 4)), columns=list("abcd")), "same labels"),
        (pd.DataFrame({"source": [1, 2], "target": [2, None]}), "missing end"),
        (pd.DataFrame({"u": [1, 2], "v": [2, 3], "weight": [1, None]}), "not a number"),
        ({"a": "bc"}, "list them"),
        ({"a": 1}, "neighbours"),
        ({"a": [("b", 2)], "b": [("a", 2)]}, "pairs"),
        ({0: [0, 1, 1], 1: [1, 0, 0], 2: [1, 0, 0]}, "rows of a matrix"),
    ],
)
def test_what_could_be_misread_is_refused(graph, words):
    with pytest.raises(cheeger.InvalidInput, match=words):
        cheeger.solve(graph, weighted=True)


def test_sage_graphs_agree_with_sages_own_values():
    import passagemath_graphs as sage

    graph = sage.graphs.Grid2dGraph(3, 3)
    assert cheeger.solve(graph).value == Fraction(str(graph.edge_isoperimetric_number()))
    result = cheeger.solve(graph, objective="conductance")
    assert result.value == Fraction(str(graph.cheeger_constant())) and result.set < set(graph)
    third, two = sage.QQ("1/3"), sage.ZZ(2)
    path = sage.Graph([("a", "b", two), ("b", "c", third), ("c", "d", None)], weighted=True)
    assert cheeger.solve(path, weighted=True).value == Fraction(1, 6)
    assert cheeger.verify(path, third / two, weighted=True)
    doubled = sage.Graph([(0, 1), (0, 1)], multiedges=True)
    assert cheeger.bisect(doubled, sage.ZZ(1), weighted=True).value == 2
    assert cheeger.solve(sage.digraphs.Circuit(6)).notes == ("dropped directions",)
