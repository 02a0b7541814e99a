"""Checking certificates on the caller's own graph."""

from fractions import Fraction

import networkx as nx
import pytest

import cheeger


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof"


def test_the_statement_is_in_the_callers_labels_and_weights(proof):
    graph = nx.relabel_nodes(nx.lollipop_graph(5, 3), lambda v: ("v", v))
    nx.set_edge_attributes(graph, Fraction(1, 3), "weight")
    graph.edges[("v", 0), ("v", 2)]["weight"] = 2
    graph.add_edge("apart", "too")
    options = {"weighted": True, "largest_component": True}
    result = cheeger.solve(graph, certificate=proof, **options)
    checked = cheeger.check(graph, proof, **options)
    assert checked and checked.statement == "edge expansion = 1/9"
    assert (checked.lower, checked.upper, checked.set) == (result.lower, result.upper, result.set)

    assert "weighted=True" in cheeger.check(graph, proof, largest_component=True).reason
    assert not cheeger.check(graph, proof, objective="conductance", **options)
    graph.edges[("v", 0), ("v", 1)]["weight"] = Fraction(2, 3)
    assert not cheeger.check(graph, proof, **options)


def test_files_families_and_strings_are_checked(proof, tmp_path):
    (tmp_path / "edges").write_text("a b\nb c\nc d\n")
    for graph in (tmp_path / "edges", "regular:3,12", "IheA@GUAo"):
        result = cheeger.solve(graph, certificate=proof, seed=3)
        assert cheeger.check(graph, certificate=proof, seed=3).set == result.set


def test_what_is_no_proof_is_invalid_and_a_bad_graph_an_error(proof):
    with pytest.raises(FileNotFoundError):
        cheeger.check("petersen", proof)
    cheeger.solve("petersen", certificate=proof)
    proof.write_bytes(proof.read_bytes()[:-1])
    checked = cheeger.check("petersen", proof)
    assert not checked and checked.statement is None and "invalid" in repr(checked)
    with pytest.raises(cheeger.InvalidInput, match="not a family"):
        cheeger.check("nofamily", proof)
