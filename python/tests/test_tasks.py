"""Each computation, its options and its result."""

import pickle
from fractions import Fraction

import networkx as nx
import pytest
from support import UNSOLVABLE, check

import cheeger


def test_verify(client):
    graph = nx.cycle_graph(40)
    for threshold in (0.1, "1/10", Fraction(1, 11), 0):
        holds = client.verify(graph, at_least=threshold)
        assert holds and holds.verdict and holds.verdict == "holds" and holds.set is None
    fails = client.verify(graph, "0.1000001")
    assert not fails and not fails.verdict and fails.verdict == "fails"
    assert nx.edge_expansion(graph, fails.set) == 0.1
    with pytest.warns(UserWarning, match="Fraction"):
        client.verify(graph, 1 / 30)


def test_what_is_unknown_passes_for_nothing(client):
    unknown = client.verify(UNSOLVABLE, "1/5", time_limit=0.1)
    assert (unknown.status, unknown.verdict, unknown.set) == ("limit", "unknown", None)
    assert f"{unknown.verdict} {unknown.status!s}" == "unknown limit"
    for test in (lambda: bool(unknown), lambda: not unknown.verdict, lambda: all([unknown])):
        with pytest.raises(cheeger.Undecided):
            test()
    stopped = client.solve(UNSOLVABLE, time_limit=0.1)
    assert stopped.status == "limit" and stopped.lower < stopped.upper and stopped.set
    with pytest.raises(cheeger.Undecided, match="lower"):
        _ = stopped.value


def test_bisect_and_maxcut(client):
    grid = nx.grid_2d_graph(5, 6)
    corner = client.bisect(grid, size=4)
    assert corner.value == nx.cut_size(grid, corner.set) == 4 == len(corner.set)
    signed = client.maxcut([("a", "b", 3), ("b", "c", 2.5), ("c", "a", -4)])
    assert (signed.value, signed.set) == (Fraction(11, 2), {"b"})


def test_bounds(client):
    graph = nx.petersen_graph()
    bounds = client.bounds(graph)
    assert bounds.spectral == pytest.approx(1, abs=1e-3) and bounds.mincut == pytest.approx(3 / 5)
    assert [row.size for row in bounds.sizes] == [1, 2, 3, 4, 5]
    for row in bounds.sizes:
        assert (
            max(row.cheap, row.dnn) <= client.bisect(graph, row.size).value / row.size <= row.upper
        )


def test_the_methods_report_their_work(client):
    graph = nx.karate_club_graph()
    split, dinkelbach = (client.solve(graph, method=method) for method in ("split", "dinkelbach"))
    assert split.split.lower <= split.value == Fraction(10, 17) <= split.split.upper
    assert dinkelbach.value == dinkelbach.dinkelbach[-1].gamma == Fraction(10, 17)


def test_solve_many_keeps_the_order(client):
    lengths = [60, *range(3, 30)] * 3
    jobs = len(client.jobs())
    results = client.solve_many(nx.cycle_graph(n) for n in lengths)
    assert [result.value for result in results] == [Fraction(2, n // 2) for n in lengths]
    assert len(client.jobs()) == jobs
    assert client.solve_many([]) == []


@pytest.mark.parametrize("bad", [nx.empty_graph(1), ["not an edge"]])
def test_solve_many_names_a_bad_graph_and_keeps_the_results_before_it(client, bad):
    with pytest.raises(cheeger.InvalidInput, match=r"graphs\[2\]") as caught:
        client.solve_many(["cycle:4", "cycle:6", bad, UNSOLVABLE])
    assert [result.value for result in caught.value.results] == [1, Fraction(2, 3)]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"timelimit": 1}, TypeError, "did you mean 'time_limit'"),
        ({"directions": "both"}, cheeger.InvalidInput, "mean"),
        ({"objective": "cheeger"}, cheeger.InvalidInput, "conductance"),
        ({"seed": -1}, cheeger.InvalidInput, "seed"),
        ({"time_limit": float("nan")}, cheeger.InvalidInput, "time_limit"),
        ({"size": 10}, cheeger.InvalidInput, "size"),
        ({"at_least": "one"}, cheeger.InvalidInput, "7/9"),
        ({"task": "verify"}, TypeError, "at_least"),
        ({"threads": 999}, cheeger.LimitExceeded, "threads"),
    ],
)
def test_bad_options_say_what_to_do(client, options, error, words):
    with pytest.raises(error, match=words):
        client.submit("petersen", **options)


def test_certificates_check_against_the_saved_graph(client, tmp_path):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda v: ("member", v))
    nx.set_edge_attributes(graph, {edge: 0.25 for edge in list(graph.edges)[::3]}, "weight")
    graph.add_edge("apart", "too")
    options = {"weighted": True, "largest_component": True}
    result = client.solve(graph, certificate=tmp_path / "proof", **options)
    report = check(result.save_graph(tmp_path / "graph.rudy"), tmp_path / "proof", "--weighted")
    assert Fraction(report["lower"]) == Fraction(report["upper"]) == result.value

    later = client.verify("hypercube:5", 1, certificate=True)
    assert check("hypercube:5", later.save_certificate(tmp_path / "proof"))["lower"] == "1"


def test_a_certificate_destroys_nothing(client, tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("a b\nb c\n")
    with pytest.raises(cheeger.InvalidInput, match="own file"):
        client.solve(path, certificate=path)
    with pytest.raises(FileNotFoundError):
        client.solve(UNSOLVABLE, certificate=tmp_path / "no" / "folder")
    with pytest.raises(cheeger.InvalidInput, match="certificate"):
        client.solve("petersen").save_certificate(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "a b\nb c\n"


def test_results_can_be_pickled(client):
    for result in (client.solve(nx.grid_2d_graph(3, 3)), client.verify("petersen", 2)):
        assert pickle.loads(pickle.dumps(result)) == result
