"""The package's own functions, and the private engine behind them."""

import asyncio
import os
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from support import HANG, UNSOLVABLE, is_listening, until

import cheeger


def run(script, tmp_path):
    """What a new Python prints. Its temporary files go to `tmp_path`."""
    env = {**os.environ, "TMPDIR": str(tmp_path)}
    source = Path(cheeger.__file__).parents[1]
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=source, env=env, text=True, timeout=HANG)


def engine_process():
    return cheeger.default_client()._link._daemon._process


def test_each_task_needs_no_client():
    graph = nx.petersen_graph()
    assert cheeger.solve(nx.karate_club_graph()).value == Fraction(10, 17)
    assert cheeger.verify(graph, 1) and not cheeger.verify(graph, at_least=2)
    assert (cheeger.bisect(graph, 3).value, cheeger.maxcut(graph).value) == (5, 12)
    assert cheeger.bounds(graph).mincut == pytest.approx(3 / 5)
    verdicts = cheeger.verify_many(["cycle:4", "cycle:6", graph], at_least=1)
    assert [each.verdict for each in verdicts] == ["holds", "fails", "holds"]
    assert pickle.loads(pickle.dumps(cheeger.solve)) is cheeger.solve
    with pytest.raises(cheeger.InvalidInput, match="“é” 100%"):
        cheeger.solve("petersen:“é” 100%")


def test_threads_share_the_engine():
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(cheeger.solve, map(nx.cycle_graph, range(4, 40))))
    assert [result.value for result in results] == [Fraction(2, n // 2) for n in range(4, 40)]


def test_a_connection_that_was_closed_while_idle_is_replaced():
    cheeger.solve("petersen")
    idle = cheeger.default_client()._link._channel.idle
    assert idle
    for connection in idle:
        connection.socket.shutdown(socket.SHUT_RDWR)
    assert cheeger.solve("petersen").value == 1


def test_long_messages_arrive_whole():
    graph = nx.path_graph([f"{v}" * 100_000 for v in range(20)])
    assert cheeger.solve(graph).value == Fraction(1, 10)


def test_a_named_server_is_used(daemon, monkeypatch):
    monkeypatch.setenv("CHEEGER_TOKEN", daemon.add_token("ada"))
    monkeypatch.setenv("CHEEGER_SERVER", daemon.start().address)
    result = cheeger.solve("petersen")
    with cheeger.connect() as client:
        assert [job.id for job in client.jobs()] == [result.job_id]
    monkeypatch.delenv("CHEEGER_SERVER")
    assert cheeger.solve("petersen").job_id is None


def test_other_users_are_kept_out():
    with pytest.raises(cheeger.AccessDenied):
        cheeger.connect(cheeger.default_client().address)


def test_small_jobs_touch_no_file_and_nothing_is_left(tmp_path):
    script = """
import cheeger, os, pathlib
folder = pathlib.Path(os.environ["TMPDIR"])
def files():
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
cheeger.solve("petersen")
before = files()
assert before and not any(path.stat().st_mode & 0o77 for path in folder.iterdir())
for n in range(4, 24):
    cheeger.solve([(v, (v + 1) % n) for v in range(n)])
assert files() == before and not cheeger.jobs()
"""
    run(script, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_it_ends_with_a_python_that_is_killed_although_a_fork_lives_on(tmp_path):
    script = """
import cheeger, os, signal, time
address = cheeger.default_client().address
if not (child := os.fork()):
    os.close(1), os.close(2), time.sleep(300), os._exit(0)
print(address, child, flush=True)
os._exit(0)
"""
    address, child = run(script, tmp_path).split()
    try:
        until(lambda: not is_listening(address) and not list(tmp_path.iterdir()))
    finally:
        os.kill(int(child), signal.SIGKILL)


def test_it_survives_forks(tmp_path):
    script = """
import cheeger, multiprocessing, os, sys
address = cheeger.default_client().address
job = cheeger.default_client().submit("cycle:8")
if not (child := os.fork()):
    sys.exit(job.wait().value != cheeger.solve("cycle:8").value)
assert os.waitpid(child, 0)[1] == 0
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*(result.value for result in pool.map(cheeger.solve, ["cycle:4", "cycle:6", "cycle:8"])))
print(cheeger.solve("cycle:10").value, cheeger.default_client().address == address)
"""
    assert run(script, tmp_path).split() == ["1", "2/3", "1/2", "2/5", "True"]
    until(lambda: not list(tmp_path.iterdir()))


def test_it_survives_an_interrupt_which_keeps_the_bounds(interrupted):
    process = engine_process()
    assert os.getpgid(process.pid) != os.getpgid(0)
    with pytest.warns(UserWarning, match="interrupted"):
        result = cheeger.solve(UNSOLVABLE, progress=True)
    assert result.status == "cancelled" and result.lower < result.upper and result.history
    with pytest.raises(KeyboardInterrupt):
        cheeger.solve(UNSOLVABLE, progress=True)
    assert cheeger.solve("petersen").value == 1 and engine_process() is process


def test_an_engine_that_dies_or_is_closed_is_replaced():
    job = cheeger.default_client().submit(UNSOLVABLE)
    with pytest.raises(TimeoutError):
        job.wait(timeout=0.1)
    process = engine_process()
    process.terminate()
    process.wait(HANG)
    with pytest.raises(cheeger.Unreachable, match="private engine"):
        job.done()
    assert cheeger.solve("petersen").value == 1
    cheeger.default_client().close()
    assert cheeger.solve("petersen").value == 1


def test_a_job_that_is_not_kept_still_has_its_history():
    result = cheeger.solve(UNSOLVABLE, time_limit=0.3)
    assert result.history[-1].upper == pytest.approx(float(result.upper))
    assert result.history[0].seconds < result.history[-1].seconds


def test_jobs_are_awaited_and_outlive_a_cancelled_wait():
    client = cheeger.default_client()

    async def main():
        results = await asyncio.gather(*(client.submit(f"cycle:{n}") for n in (4, 6)))
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(long, 0.05)
        return [result.value for result in results]

    long = client.submit(UNSOLVABLE)
    assert asyncio.run(main()) == [1, Fraction(2, 3)]
    assert not long.done() and long.cancel().status == "cancelled"
