"""Whatever the common libraries write with their defaults is read rightly, or refused with a cause.

`pytest -s` prints the share that is refused. WRITER_SEEDS=N draws N times as many graphs.
"""

import json
import os
import pprint
import random
import re
import warnings
from collections import Counter
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import cheeger
from cheeger.v1 import graph_pb2, service_pb2

WORDS = ["ash", "box", "cedar", "elm", "fir", "hazel", "ivy", "lime", "oak", "pine", "rue", "yew"]


def shapes(rng):
    seed = rng.randrange(1 << 30)
    yield nx.random_regular_graph(rng.choice([2, 3, 4]), rng.choice([6, 8, 12]), seed)
    yield nx.from_prufer_sequence([rng.randrange(9) for _ in range(7)])
    tiny = nx.gnp_random_graph(rng.choice([2, 3, 4]), 0.7, seed)
    tiny.add_edge(0, 1)
    yield tiny
    yield nx.gnp_random_graph(rng.choice([5, 7, 10]), rng.choice([0.8, 1]), seed)
    sparse = nx.gnp_random_graph(12, 0.2, seed)
    sparse.add_edge(3, 7)
    yield sparse


def graphs(seed):
    rng = random.Random(seed)
    namings = [lambda v: v, lambda v: v + 1, WORDS.__getitem__, lambda v: divmod(v, 3)]
    for index, shape in enumerate(shapes(rng)):
        for kind, name in enumerate(namings):
            order = rng.sample(list(shape), len(shape)) if rng.random() < 0.5 else sorted(shape)
            graph = nx.Graph()
            graph.add_nodes_from(map(name, order))
            weigh = [None, lambda: rng.randint(1, 9), lambda: rng.randint(1, 40) / 8]
            weigh = weigh[(seed + index + kind) % 3]
            for u, v in shape.edges:
                graph.add_edge(name(u), name(v), **({"weight": weigh()} if weigh else {}))
            yield graph


def text(make):
    return lambda graph, path: path.write_text(make(graph))


def as_igraph(graph):
    places = {v: place for place, v in enumerate(graph)}
    made = igraph.Graph(len(graph), [(places[u], places[v]) for u, v in graph.edges])
    if list(graph) != list(range(len(graph))):
        made.vs["name"] = [str(v).replace(" ", "") for v in graph]
    if nx.is_weighted(graph):
        made.es["weight"] = [weight for *_, weight in graph.edges(data="weight")]
    return made


def by_igraph(method):
    return lambda graph, path: getattr(as_igraph(graph), method)(str(path))


def rows(graph):
    """Each edge's ends, and its weight if it has one."""
    return [(u, v, *data.values()) for u, v, data in graph.edges(data=True)]


def numbered(graph):
    return np.array(rows(nx.convert_node_labels_to_integers(graph)))


def binary(save, make):
    def write(graph, path):
        with path.open("wb") as file:
            save(file, make(graph))

    return write


def frame(make, method, **arguments):
    return lambda graph, path: getattr(make(graph), method)(path, **arguments)


def bare_frame(graph):
    return pd.DataFrame(rows(graph))


def sparse_as(layout):
    return lambda graph: nx.to_scipy_sparse_array(graph).asformat(layout)


# What each keeps: W the weights, I the isolated vertices.
WRITERS = {
    "write_edgelist": (nx.write_edgelist, "W"),
    "write_edgelist without data": (lambda g, path: nx.write_edgelist(g, path, data=False), ""),
    "write_weighted_edgelist": (nx.write_weighted_edgelist, "W"),
    "write_adjlist": (nx.write_adjlist, "I"),
    "generate_adjlist": (text(lambda g: "\n".join(nx.generate_adjlist(g))), "I"),
    "write_multiline_adjlist": (nx.write_multiline_adjlist, "WI"),
    "write_gml": (nx.write_gml, "WI"),
    "write_graphml": (nx.write_graphml, "WI"),
    "write_gexf": (nx.write_gexf, "WI"),
    "write_pajek": (nx.write_pajek, "WI"),
    "write_graph6": (nx.write_graph6, "I"),
    "node_link_data": (text(lambda g: json.dumps(nx.node_link_data(g))), "WI"),
    "printed node_link_data": (text(lambda g: str(nx.node_link_data(g))), "WI"),
    "adjacency_data": (text(lambda g: json.dumps(nx.adjacency_data(g))), "WI"),
    "cytoscape_data": (text(lambda g: json.dumps(nx.cytoscape_data(g))), "WI"),
    "printed edges": (text(lambda g: str(g.edges)), ""),
    "repr of edges": (text(lambda g: repr(g.edges(data=True))), "W"),
    "pprint of rows": (text(lambda g: pprint.pformat(rows(g), width=40)), "W"),
    "an edge a line": (text(lambda g: "\n".join(map(str, rows(g)))), "W"),
    "JSON of rows": (text(lambda g: json.dumps(rows(g))), "W"),
    "to_dict_of_lists": (text(lambda g: str(nx.to_dict_of_lists(g))), "I"),
    "to_dict_of_dicts": (text(lambda g: pprint.pformat(nx.to_dict_of_dicts(g))), "WI"),
    "printed lists": (text(lambda g: "\n".join(f"{v}: {list(g[v])}" for v in g)), "I"),
    "igraph edgelist": (by_igraph("write_edgelist"), ""),
    "igraph ncol": (by_igraph("write_ncol"), "W"),
    "igraph lgl": (by_igraph("write_lgl"), "WI"),
    "igraph adjacency": (by_igraph("write_adjacency"), "I"),
    "igraph dot": (by_igraph("write_dot"), "WI"),
    "igraph gml": (by_igraph("write_gml"), "WI"),
    "igraph graphmlz": (by_igraph("write_graphmlz"), "WI"),
    "igraph leda": (by_igraph("write_leda"), "WI"),
    "igraph pajek": (by_igraph("write_pajek"), "WI"),
    "igraph get_adjlist": (text(lambda g: str(as_igraph(g).get_adjlist())), "I"),
    "edge frame to_csv": (frame(nx.to_pandas_edgelist, "to_csv"), "W"),
    "edge frame without index": (frame(nx.to_pandas_edgelist, "to_csv", index=False), "W"),
    "edge frame to_json": (frame(nx.to_pandas_edgelist, "to_json"), "W"),
    "edge frame to_string": (frame(nx.to_pandas_edgelist, "to_string"), "W"),
    "edge frame to_markdown": (frame(nx.to_pandas_edgelist, "to_markdown"), "W"),
    "edge frame to_excel": (frame(nx.to_pandas_edgelist, "to_excel", engine="openpyxl"), "W"),
    "bare frame to_csv": (frame(bare_frame, "to_csv"), "W"),
    "bare frame to_json": (frame(bare_frame, "to_json"), "W"),
    "bare frame to_string": (frame(bare_frame, "to_string"), "W"),
    "matrix frame to_csv": (frame(nx.to_pandas_adjacency, "to_csv"), "WI"),
    "matrix frame to_json": (frame(nx.to_pandas_adjacency, "to_json"), "WI"),
    "matrix frame to_string": (frame(nx.to_pandas_adjacency, "to_string"), "WI"),
    "matrix frame as ODS": (frame(nx.to_pandas_adjacency, "to_excel", engine="odf"), "WI"),
    "savetxt of a matrix": (binary(np.savetxt, nx.to_numpy_array), "WI"),
    "savetxt of edges": (binary(np.savetxt, numbered), "W"),
    "savetxt of two rows": (binary(np.savetxt, lambda g: numbered(g)[:, :2].T), ""),
    "save of a matrix": (binary(np.save, nx.to_numpy_array), "WI"),
    "save of edges": (binary(np.save, numbered), "W"),
    "savez of two rows": (binary(np.savez, lambda g: numbered(g)[:, :2].T), ""),
    "printed matrix": (text(lambda g: str(nx.to_numpy_array(g))), "WI"),
    "repr of an array": (text(lambda g: repr(numbered(g))), "W"),
    "mmwrite": (binary(scipy.io.mmwrite, nx.to_scipy_sparse_array), "WI"),
    "mmwrite of an array": (binary(scipy.io.mmwrite, nx.to_numpy_array), "WI"),
    "mmwrite of a Laplacian": (binary(scipy.io.mmwrite, nx.laplacian_matrix), "WI"),
    **{
        f"save_npz of {layout}": (binary(scipy.sparse.save_npz, sparse_as(layout)), "WI")
        for layout in ["csr", "csc", "coo", "dia"]
    },
}


def plain(label):
    return "-".join(re.findall(r"\w+", str(label)))


def is_same(read, graph, keeps, weighted):
    """The labels may be the graph's names, or its vertices' places from 0 or from 1."""
    count = read.vertex_count
    labels = list(map(plain, read.labels or range(read.first_label, read.first_label + count)))
    weights = read.weights or [1] * len(read.tails)
    found = {
        frozenset([labels[u], labels[v]]): Fraction(weight, read.weight_scale or 1)
        for u, v, weight in zip(read.tails, read.heads, weights, strict=True)
    }
    namings = [{v: plain(v) for v in graph}]
    for prefix, first in [("", 0), ("", 1), ("n", 0)]:
        namings.append({v: f"{prefix}{place}" for place, v in enumerate(graph, first)})
    return any(
        sorted(labels) == sorted(names[v] for v in graph if "I" in keeps or graph[v])
        and found
        == {
            frozenset([names[u], names[v]]): Fraction(weight if weighted else 1)
            for u, v, weight in graph.edges(data="weight", default=1)
        }
        for names in namings
    )


def outcome(client, content, graph, keeps):
    weighted = "W" in keeps and nx.is_weighted(graph)
    for uses_weights in {False, weighted}:
        file = graph_pb2.GraphFile(content=content, weighted=uses_weights)
        request = service_pb2.InfoRequest(graph=graph_pb2.Graph(file=file), include_edges=True)
        try:
            response = client._link.call(request, service_pb2.InfoResponse)
        except cheeger.InvalidInput as error:
            return "refused", str(error)
        if not is_same(response.edges, graph, keeps, uses_weights):
            return "misread", str(response.info)
    return "right", ""


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_no_file_of_a_common_writer_is_misread(client, tmp_path):
    counts, misread, refused = Counter(), [], []
    for seed in range(int(os.environ.get("WRITER_SEEDS", "1"))):
        for graph in graphs(seed):
            for name, (write, keeps) in WRITERS.items():
                path = tmp_path / "graph"
                with warnings.catch_warnings(action="ignore"):
                    write(graph, path)
                content = path.read_bytes()
                verdict, message = outcome(client, content, graph, keeps)
                counts[verdict] += 1
                case = f"{name}: {content[:300]!r}\n    {message}"
                {"misread": misread, "refused": refused, "right": []}[verdict].append(case)
    print(*refused, sep="\n")
    print(f"refused {counts['refused']} of {counts.total()} files")
    assert not misread, "\n".join(misread)
    assert counts["refused"] <= 0.02 * counts.total()
    assert all(re.search("format|columns", case.rsplit("\n", 1)[-1]) for case in refused), (
        "no option is named"
    )
