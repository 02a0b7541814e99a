"""Jobs that outlast a call, a connection or a daemon."""

import re
import socket
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import pytest
from support import HANG, UNSOLVABLE, check, until

import cheeger


def test_a_job_is_watched_and_cancelled(client):
    job = client.submit(UNSOLVABLE, name="hard")
    first = next(progress for progress in job if progress.upper)
    assert first.lower < first.upper and not job.done()
    with pytest.raises(TimeoutError):
        job.wait(timeout=0.1)
    with pytest.raises(cheeger.InvalidInput):
        job.delete()
    assert [(other.id, other.name) for other in client.jobs(active_only=True)] == [(job.id, "hard")]

    result = job.cancel()
    assert (
        result.status == "cancelled" and first.lower <= result.lower < result.upper <= first.upper
    )
    assert job.done() and job.wait() == client.job(job.id).wait() == result
    assert [progress.state for progress in job] == ["finished"]
    assert result.history[-1].upper == pytest.approx(float(result.upper))
    job.delete()
    with pytest.raises(cheeger.JobNotFound, match="jobs"):
        client.job(job.id)


def test_a_job_is_picked_up_by_its_id(daemon):
    graph = nx.relabel_nodes(nx.lollipop_graph(5, 3), lambda v: (v, "x"))
    with cheeger.connect(daemon.start().address) as client:
        job_id = client.submit(graph).id
    with cheeger.connect(daemon.address) as client:
        tail = {(5, "x"), (6, "x"), (7, "x")}
        assert client.job(job_id).wait().set == set(map(str, tail))
        assert client.job(job_id, graph).wait().set == tail
        assert client.job(job_id, list(graph.edges)[::-1]).wait().set == tail
        with pytest.raises(cheeger.InvalidInput, match="job's graph"):
            client.job(job_id, nx.path_graph(8)).wait()


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_solve_outlasts_a_restart(daemon, how, tmp_path):
    proof = tmp_path / "proof"

    def restarted_midway(graph):
        """The result, or None if the search was over too soon to be caught."""
        solving = pool.submit(client.solve, graph, threads=1, certificate=proof)
        (job,) = until(client.jobs)
        until(lambda: job.done() or job.progress().nodes)
        caught = not job.done()
        daemon.stop(how)
        daemon.start()
        caught = caught and not job.done()
        result = solving.result(HANG)
        assert [other.id for other in client.jobs()] == [result.job_id]
        job.delete()
        return result if caught else None

    with cheeger.connect(daemon.start().address) as client, ThreadPoolExecutor() as pool:
        for graph in ("grevlex:14", "grevlex:15", "grevlex:17"):
            if result := restarted_midway(graph):
                break
    proved = check(graph, proof)
    assert result.value == Fraction(proved["lower"]) == Fraction(proved["upper"])


def test_solve_many_outlasts_a_restart(daemon):
    def graphs():
        for n in range(4, 40):
            if n == 20:
                daemon.stop()
            if n == 30:
                daemon.start()
            yield f"cycle:{n}"

    with cheeger.connect(daemon.start().address) as client:
        values = [result.value for result in client.solve_many(graphs())]
    assert values == [Fraction(2, n // 2) for n in range(4, 40)]


def test_a_daemon_that_stays_away_leaves_the_jobs_id(daemon):
    with cheeger.connect(daemon.start().address, reconnect_timeout=0.3) as client:
        job = client.submit(UNSOLVABLE)
        daemon.stop()
        with pytest.raises(cheeger.Unreachable, match=job.id):
            job.wait()


def test_an_interrupt_cancels_and_keeps_the_bounds(client, interrupted):
    with pytest.warns(UserWarning, match="interrupted"):
        result = client.solve(UNSOLVABLE)
    assert result.status == "cancelled" and result.lower < result.upper
    assert client.jobs(active_only=True) == []


def test_a_second_interrupt_stops_the_caller_too(client, interrupted, monkeypatch):
    monkeypatch.setattr("cheeger._interrupts._last_interrupt", time.monotonic() + HANG)
    with pytest.raises(KeyboardInterrupt):
        client.solve(UNSOLVABLE)
    assert client.jobs()[0].wait().status == "cancelled"


def test_an_interrupt_leaves_a_job_that_was_only_picked_up(client, interrupted):
    job = client.submit(UNSOLVABLE)
    for found in (client.job(job.id), client.jobs()[0]):
        with pytest.raises(KeyboardInterrupt):
            found.wait()
        assert not job.done()
    job.cancel()


def test_jobs_show_as_a_table(client):
    client.solve("cycle:6", name="<b>\x1b")
    jobs = client.jobs()
    head, row = (line.split() for line in repr(jobs).splitlines()[:2])
    assert list(zip(head, row, strict=True))[1:6] == [
        ("name", r"<b>\x1b"),
        ("task", "solve"),
        ("state", "optimal"),
        ("lower", "2/3"),
        ("upper", "2/3"),
    ]
    assert isinstance(jobs, list) and "<td>&lt;b&gt;" in jobs._repr_html_()


def test_an_interrupt_of_solve_many_cancels_its_jobs(daemon):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        metrics = f"127.0.0.1:{probe.getsockname()[1]}"

    def running():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{metrics}/metrics") as page:
            return int(
                re.search(r"^cheeger_busy_threads (\d+)", page.read().decode(), re.MULTILINE)[1]
            )

    def graphs():
        yield UNSOLVABLE
        until(running)
        raise KeyboardInterrupt

    with cheeger.connect(daemon.start(f"--metrics-listen={metrics}").address) as client:
        with pytest.raises(cheeger.Interrupted) as caught:
            client.solve_many(graphs())
        assert caught.value.results == []
        until(lambda: running() == 0)
