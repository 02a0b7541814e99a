"""The normalized cut, a gap, a largest size, a set to start from, and probable bounds."""

import copy
import dataclasses
import json
import os
import subprocess
from fractions import Fraction

import networkx as nx
import pytest
from support import UNSOLVABLE

import cheeger


@pytest.fixture
def dumbbell():
    graph = nx.relabel_nodes(nx.barbell_graph(3, 0), lambda v: (v,))
    nx.set_edge_attributes(graph, 1.5, "weight")
    graph.edges[(2,), (3,)]["weight"] = 0.5
    return graph


def test_the_normalized_cut(dumbbell):
    result = cheeger.solve(dumbbell, weighted=True, objective="normalized")
    assert result.value == Fraction(2, 19) and "normalized cut = 2/19" in repr(result)
    assert nx.normalized_cut_size(dumbbell, result.set, weight="weight") == pytest.approx(2 / 19)


def test_a_largest_size_is_part_of_every_statement(dumbbell, tmp_path):
    options = {"weighted": True, "objective": "conductance"}
    proof = tmp_path / "proof"
    result = cheeger.solve(dumbbell, max_size=6, certificate=proof, **options)
    assert (result.value, result.max_size) == (Fraction(1, 2), 6) and "up to 6" in repr(result)
    assert "up to 6" in cheeger.check(dumbbell, proof, max_size=6, **options).statement
    assert not cheeger.check(dumbbell, proof, **options)


def test_a_gap_gives_bounds_and_no_value():
    result = cheeger.solve("regular:3,100", gap=20, no_symmetry=True)
    assert result.status == "within_gap" and result.lower < result.upper <= 21 * result.lower
    assert result.automorphisms is None and "within the gap" in result._repr_html_()
    with pytest.raises(cheeger.Undecided, match="upper"):
        _ = result.value


def test_a_start_is_in_the_callers_nodes():
    graph = nx.relabel_nodes(nx.cycle_graph(1000), lambda v: (v,))
    start = [(v,) for v in range(7, 507)]
    assert cheeger.solve(graph, start=iter(start), time_limit=0).upper == Fraction(1, 250)
    assert cheeger.solve("cycle:1000", start=range(7, 507), time_limit=0).upper == Fraction(1, 250)
    for bad in ([7], [], "ab"):
        with pytest.raises(cheeger.InvalidInput, match="start"):
            cheeger.solve(graph, start=bad)


def test_a_probable_bound_is_always_shown_as_not_proved():
    stopped = cheeger.solve(UNSOLVABLE, time_limit=0)
    assert "proved" not in repr(stopped)
    result = dataclasses.replace(stopped, probable_lower=0.0625, error_probability=1e-12)
    legend = [text.get_text() for text in result.plot_history().get_legend().get_texts()]
    progress = cheeger.Progress("running", "", result.lower, result.upper, 0, 0, 0, 0, 0, 0.0625)
    for text in (repr(result), result._repr_html_(), str(progress), " ".join(legend)):
        assert "not proved" in text


def test_an_old_daemon_is_not_asked_what_it_would_skip(client, monkeypatch):
    old = copy.copy(client._server)
    old.revision = 0
    monkeypatch.setattr(client, "_server", old)
    assert client.solve("petersen", no_symmetry=True).value == 1
    for options in ({"max_size": 2}, {"gap": 0.1}, {"start": [1]}):
        with pytest.raises(cheeger.ServerError, match="too old"):
            client.solve("petersen", **options)


@pytest.mark.parametrize(
    "flags",
    ["--objective normalized", "--objective conductance --max-size 6", "--start set --gap 0.5"],
)
def test_the_command_line_gets_the_same_answer_from_a_daemon(daemon, tmp_path, dumbbell, flags):
    nx.write_weighted_edgelist(nx.convert_node_labels_to_integers(dumbbell), tmp_path / "g")
    (tmp_path / "set").write_text("0\n1\n")

    def answer(*more):
        command = [os.environ["CHEEGER_BIN"], "solve", "g", "--weighted", "--json", "--threads=1"]
        output = subprocess.check_output([*command, *flags.split(), *more], cwd=tmp_path)
        return json.loads(output) | {"seconds": 0}

    assert answer() == answer("--server", daemon.start().address)
