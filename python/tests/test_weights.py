"""Real weights, vertex weights, loops, directions and chains."""

import itertools
import json
import os
import random
import subprocess
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import cheeger

PATH = nx.path_graph("abcd")
MASSES = {"a": 0.5, "b": 1, "c": 1.5, "d": 6}


def ratio(graph, side, objective):
    """In exact arithmetic, with each float as the decimal that it prints as."""
    edges = [(u, v, Fraction(str(weight))) for u, v, weight in graph.edges(data="weight")]
    cut = sum(weight for u, v, weight in edges if (u in side) != (v in side))
    volume = sum(weight * ((u in side) + (v in side)) for u, v, weight in edges)
    rest = 2 * sum(weight for _, _, weight in edges) - volume
    if objective == "normalized":
        return cut / volume + cut / rest
    sizes = (len(side), len(graph) - len(side))
    return cut / min(sizes if objective == "expansion" else (volume, rest))


@pytest.mark.parametrize("objective", ["expansion", "conductance", "normalized"])
def test_any_weights_get_true_bounds_and_a_certificate(objective, tmp_path):
    rng = random.Random(objective)
    for scale in (1.0, 1e-200, 1e200, Fraction(1, 3**50)):
        graph = nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=rng)
        for edge in graph.edges.values():
            edge["weight"] = scale * Fraction(rng.random() * 10 ** rng.randint(-15, 15))
        options = {"weighted": True, "objective": objective}
        result = cheeger.solve(graph, certificate=tmp_path / "proof", **options)
        sets = (set(side) for k in (1, 2, 3) for side in itertools.combinations(graph, k))
        least = min(ratio(graph, side, objective) for side in sets)
        assert result.lower <= least <= ratio(graph, result.set, objective) <= result.upper
        assert result.upper <= result.lower * Fraction(1_000_001, 1_000_000)
        assert result.status == "within_gap" and result.rounded and len(repr(result)) < 100
        checked = cheeger.check(graph, tmp_path / "proof", **options)
        assert checked.lower <= least <= checked.upper <= checked.lower * Fraction("1.000001")


def test_a_rounded_graph_is_drawn_by_its_weights_and_not_saved(tmp_path):
    result = cheeger.solve(
        [("a", "b", 3**0.5), ("b", "c", 3 / 7), ("c", "d", 3**0.5)], weighted=True
    )
    inside, cut = result.plot().collections[:2]
    assert cut.get_linewidths()[0] / inside.get_linewidths()[0] == pytest.approx(3 / 7 / 3**0.5)
    with pytest.raises(cheeger.InvalidInput, match=r"cheeger\.check"):
        result.save_graph(tmp_path / "graph")


def test_directions_are_combined_by_one_rule():
    def cut(matrix, **options):
        return cheeger.bisect(np.array(matrix), 1, weighted=True, **options)

    uneven = [[0, 3, 9], [3, 0, 0], [1, 0, 0]]
    assert cut(uneven).value == 6 and "directions=" in " ".join(cut(uneven).notes)
    assert cut(uneven, directions="mean").value == 3 == cut(uneven, directions="max").value
    nearly = [[0, 1, 9], [1.000001, 0, 9], [9, 9, 0]]
    assert 10 <= cut(nearly).upper < 10.00001
    undirected = nx.Graph([(0, 1, {"weight": 3})])
    assert cheeger.bisect(undirected, 1, weighted=True, directions="mean").value == 3


def test_loops_count_on_request():
    matrix, options = np.array([[9, 1], [1, 9]]), {"weighted": True, "objective": "conductance"}
    assert cheeger.solve(matrix, loops=True, **options).value == Fraction(1, 10)
    without = cheeger.solve(matrix, **options)
    assert without.value == 1 and "loops=True" in " ".join(without.notes)


@pytest.mark.parametrize(
    "chain",
    [
        np.array([[0.9, 0.1], [0.3, 0.7]]),
        scipy.sparse.csr_array([[0.9, 0.1], [0.3, 0.7]]),
        np.array([[-0.1, 0.1], [0.3, -0.3]]),
        pd.DataFrame([[0.9, 0.1], [0.3, 0.7]], index=["sun", "rain"], columns=["sun", "rain"]),
        {"sun": {"sun": 0.9, "rain": 0.1}, "rain": {"sun": 0.3, "rain": 0.7}},
    ],
)
def test_a_chain_gets_its_bottleneck_ratio(chain, tmp_path):
    result = cheeger.solve(chain, markov=True, certificate=tmp_path / "proof")
    assert result.lower <= Fraction(3, 10) <= result.upper < result.lower * Fraction("1.000001")
    assert result.objective == "conductance" and result.set in ({1}, {"rain"})
    assert cheeger.check(chain, tmp_path / "proof", markov=True).set == result.set


def test_notes_point_to_the_options_that_were_perhaps_meant():
    chain = np.array([[2, 1, 1], [1, 2, 1], [1, 1, 2]]) / 4
    assert "markov=True" in " ".join(cheeger.solve(chain, weighted=True).notes)
    assert "complete graph" in " ".join(cheeger.solve(chain).notes)
    with pytest.raises(cheeger.InvalidInput, match="row"):
        cheeger.solve(chain * [[1], [2], [1]], markov=True)


def with_attribute():
    graph = PATH.copy()
    nx.set_node_attributes(graph, MASSES, "mass")
    return graph


@pytest.mark.parametrize(
    ("graph", "weights"),
    [
        (PATH, MASSES),
        (PATH, np.array(list(MASSES.values()))),
        (PATH, pd.Series(MASSES).iloc[::-1]),
        (with_attribute(), "mass"),
        (igraph.Graph.from_networkx(with_attribute(), vertex_attr_hashable="name"), "mass"),
        (PATH, "masses"),
        ("edges", "masses"),
        ("edges", MASSES),
        ("edges", list(MASSES.values())),
        ("graph.gml", "mass"),
    ],
)
def test_vertex_weights_come_in_every_form(graph, weights, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "masses").write_text("".join(f"{v} {mass}\n" for v, mass in MASSES.items()))
    nx.write_edgelist(PATH, "edges", data=False)
    nx.write_gml(with_attribute(), "graph.gml")
    result = cheeger.solve(graph, vertex_weights=weights)
    assert (result.value, result.set) == (Fraction(1, 3), {"a", "b", "c"})


@pytest.mark.parametrize("weights", [{"a": 1}, [1, 2], "absent", [1, 1, 0, 1], [1, 1, "x", 1]])
def test_unusable_vertex_weights_are_refused(weights):
    with pytest.raises(cheeger.InvalidInput, match="weight"):
        cheeger.solve(PATH, vertex_weights=weights)


def test_the_largest_component_keeps_the_callers_nodes():
    edges = [("x", "y", 0.1), *((u, v, 2**0.5) for u, v in nx.lollipop_graph(5, 3).edges)]
    result = cheeger.solve(edges, weighted=True, largest_component=True, start=[7])
    assert result.set == {5, 6, 7}


def test_a_files_columns_and_weight_are_chosen(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("id,cost,p,q\n1,2.5,a,b\n2,0.5,b,c\n3,2.5,c,d\n")
    assert cheeger.solve(path, columns=("p", "q")).value == Fraction(1, 2)
    assert cheeger.solve(path, columns="p,q,cost").value == Fraction(1, 4)
    assert cheeger.solve(path, columns="3,4", weight="cost").value == Fraction(1, 4)
    path.write_text("a,b,2\nb,c,3\n")
    assert cheeger.solve(path, weighted=True, weight="weight").value == 2


@pytest.mark.parametrize("flags", ["--weighted --loops --objective normalized", "--markov"])
def test_the_command_line_sends_them_to_a_daemon_whole(daemon, tmp_path, flags):
    weights = np.random.default_rng(1).random((5, 5))
    np.savetxt(tmp_path / "chain.csv", weights / weights.sum(axis=1, keepdims=True), delimiter=",")

    def run(*words):
        command = [
            os.environ["CHEEGER_BIN"],
            *words,
            "--json",
            *flags.split()[: 2 if "check" in words else None],
        ]
        return json.loads(subprocess.check_output(command, cwd=tmp_path)) | {"seconds": 0}

    solve = ["solve", "chain.csv", "--threads=1", "--certificate=proof"]
    here = run(*solve)
    assert here == run(*solve, "--server", daemon.start().address)
    assert here["status"] == "within_gap" and run("check", "chain.csv", "proof")["valid"]
