"""HTML, progress bars and plots."""

import io
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from support import UNSOLVABLE

import cheeger
from cheeger._text import decimal

HOSTILE = ["<script>alert(1)</script>", r"$\nocommand$", "\x1b[2J"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def lollipop():
    return nx.relabel_nodes(nx.lollipop_graph(5, 3), dict(enumerate(HOSTILE, 5)))


def drawn(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_html_escapes_labels(client, lollipop):
    for answer in (client.solve(lollipop), client.verify(lollipop, 1)):
        page = answer._repr_html_()
        assert "1/3" in page and "&lt;script&gt;" in page and r"\x1b[2J" in page
        assert "<script" not in page and "\x1b" not in page


def test_only_an_optimum_is_shown_as_an_equation(client):
    assert repr(client.solve("cycle:6")) == "<Result: edge expansion = 2/3, optimal, set of 3>"
    stopped = client.solve(UNSOLVABLE, time_limit=0)
    assert "≤ edge expansion ≤" in repr(stopped) and "time limit" in stopped._repr_html_()


def test_decimals_round_outwards():
    assert decimal(Fraction(2, 3), math.floor) == "0.666666"
    assert decimal(Fraction(1, 3000), math.ceil) == "0.000333334"
    assert (decimal(0.29, math.floor), decimal(Fraction(1_200_000))) == ("0.29", "1200000")


def test_the_bar_shows_both_bounds_only_when_someone_looks(client, capsys):
    client.solve(UNSOLVABLE, time_limit=0.4)
    assert capsys.readouterr().err == ""
    job = client.submit(UNSOLVABLE)
    next(progress for progress in job if progress.upper)
    with pytest.raises(TimeoutError):
        job.wait(timeout=2, progress=True)
    job.cancel()
    out, err = capsys.readouterr()
    assert out == "" and "| [0" in err and "gap" in err and err.endswith(" \r")


def test_the_cut_is_drawn(client, lollipop):
    lollipop.add_edge("apart", "too")
    result = client.solve(lollipop, largest_component=True)
    ax = result.plot()
    assert drawn(ax) == ["cut: 1 edge", "$S$: 3 vertices", "the rest: 5 vertices"]
    assert HOSTILE[1] in [text.get_text() for text in ax.texts]

    pos = {node: (index, index**2) for index, node in enumerate(lollipop)}
    inside = result.plot(pos=pos, labels=False).collections[2].get_offsets()
    assert {tuple(point) for point in inside.tolist()} == {pos[node] for node in HOSTILE}


def test_cuts_of_files_and_of_odd_graphs_are_drawn(client, tmp_path):
    (tmp_path / "edges").write_text("x y\na b\nb c\nc a\nc d\nd e\n")
    ax = client.solve(tmp_path / "edges", largest_component=True).plot()
    assert drawn(ax) == ["cut: 1 edge", "$S$: 2 vertices", "the rest: 3 vertices"]
    assert drawn(client.solve(tmp_path / "edges").plot())[0] == "cut: 0 edges"
    assert drawn(client.solve([(0, 1)]).plot())[0] == "cut: 1 edge"
    assert drawn(client.maxcut("petersen").plot())[0] == "cut: 12 edges"


def test_widths_follow_weights(client):
    graph = nx.complete_graph(8)
    for u, v, edge in graph.edges(data=True):
        edge["weight"] = 10 if u // 4 == v // 4 else 1
    inside, cut = client.solve(graph, weighted=True).plot().collections[:2]
    assert max(cut.get_linewidths()) == pytest.approx(min(inside.get_linewidths()) / 10)
    assert len(client.solve(graph).plot().collections[0].get_linewidths()) == 1


def test_positions_may_be_an_array(client, lollipop):
    points = np.arange(24.0).reshape(8, 3)
    result = client.solve(lollipop)
    assert result.plot(pos=points).collections[2].get_offsets().tolist() == points[5:, :2].tolist()
    for pos in (points[1:], points[:, 0], {0: (0, 0)}):
        with pytest.raises(cheeger.InvalidInput, match="pos"):
            result.plot(pos=pos)


def test_a_result_is_drawn_after_its_client_has_closed(daemon, monkeypatch):
    with cheeger.connect(daemon.start().address) as client:
        result = client.solve("cycle:6")
    with monkeypatch.context() as without_engine:
        cheeger.default_client().close()
        without_engine.setenv("CHEEGER_BIN", "missing")
        assert drawn(result.plot())[0] == "cut: 2 edges"
    daemon.stop()
    assert drawn(result.plot())[0] == "cut: 2 edges"


def test_the_history_ends_at_the_result(client):
    result = client.solve(UNSOLVABLE, time_limit=0.3)
    ax = result.plot_history()
    assert drawn(ax) == ["upper bound", "lower bound"]
    ends = [line.get_ydata()[-1] for line in ax.lines]
    assert ends == pytest.approx([float(result.upper), float(result.lower)])


def test_the_bounds_of_each_size_are_drawn(client):
    bounds = client.bounds("petersen")
    ax = bounds.plot()
    assert len(drawn(ax)) == 4
    assert list(ax.lines[0].get_ydata()) == pytest.approx([3, 2, 5 / 3, 3 / 2, 1])
    assert "<td>5/3</td>" in bounds._repr_html_()
