"""One worker against two on a graph with a deep tree, and what a unit costs the daemon.

    python3 benches/cluster.py [GRAPH] [--binary target/release/cheeger]

Everything runs on loopback, with `nats-server` from PATH. Each worker has one thread, and so has
the daemon, which then only checks. It needs two idle cores. The exit status is 1 if two workers
miss the target. Linux only.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

SPEEDUP_TARGET = 1.6
PATIENCE = 60
# The metrics are on loopback, whatever proxy the environment names.
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Run:
    value: str
    seconds: float
    nodes: int
    worker_cpu: float
    metrics: dict[str, float]


def eventually(probe: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (answer := probe()):
        if time.monotonic() > deadline:
            sys.exit("the cluster did not come up")
        time.sleep(0.05)
    return answer


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def solve(binary: str, graph: str, workers: int) -> Run:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def start(name: str, *command: str) -> int:
            log = stack.enter_context((folder / name).open("w"))
            process = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(process.terminate)
            return process.pid

        def logged(name: str, pattern: str) -> str:
            return eventually(lambda: re.search(pattern, (folder / name).read_text()))[1]

        def metrics() -> dict[str, float]:
            with DIRECT.open(logged("daemon", r"(http://\S+/metrics)")) as page:
                pairs = re.findall(
                    r"^cheeger_cluster_(\S+) (\S+)$", page.read().decode(), re.MULTILINE
                )
            return {name: float(number) for name, number in pairs}

        start("nats", "nats-server", "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", str(folder))
        shared = ["--nats", logged("nats", r"client connections on (\S+)"), "--threads", "1"]
        listen = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
        start("daemon", binary, "serve", *shared, *listen, "--data-dir", str(folder / "data"))
        server = logged("daemon", r"listening on (\S+)")
        pids = [
            start(f"worker{i}", binary, "worker", *shared, "--backend=cpu") for i in range(workers)
        ]
        eventually(lambda: metrics()["threads"] == workers)

        proof = str(folder / "certificate")
        options = ["--server", server, "--backend=cpu", "--certificate", proof, "--json"]
        began = time.monotonic()
        answer = json.loads(subprocess.check_output([binary, "solve", graph, *options]))
        seconds = time.monotonic() - began
        run = Run(answer["upper"], seconds, answer["nodes"], sum(map(cpu_seconds, pids)), metrics())
        subprocess.run([binary, "check", graph, proof], check=True, stdout=subprocess.DEVNULL)
        return run


def describe_units(run: Run) -> None:
    units = run.metrics.get('units_total{event="confirmed"}')
    if not units:
        sys.exit("the job never reached the workers: choose a graph with a deeper tree")
    names = ("unit_bytes", "report_bytes", "check_seconds")
    sent, received, checking = (run.metrics[f"{name}_total"] / units for name in names)
    work = run.worker_cpu / units
    print(f"{units:.0f} units, on average {work:.2f} s of a worker's CPU time each,")
    print(
        f"  {sent / 1e3:.0f} kB out, {received / 1e3:.0f} kB back, {checking * 1e3:.1f} ms to check"
    )
    print(f"estimate: one thread of the daemon feeds {work / checking:.0f} workers' threads,")
    print(f"  and 1 Gbit/s feeds {125e6 * work / max(sent, received):.0f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", nargs="?", default="regular:48,120", help="a file or a family")
    parser.add_argument("--binary", default="target/release/cheeger")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()

    runs: dict[int, list[Run]] = {1: [], 2: []}
    for workers in [1, 2] * args.repeats:
        run = solve(args.binary, args.graph, workers)
        runs[workers].append(run)
        print(f"workers {workers}: {run.value} in {run.seconds:.1f} s and {run.nodes} nodes")
    if len({run.value for run in runs[1] + runs[2]}) != 1:
        sys.exit("the values differ")
    describe_units(runs[2][-1])
    one, two = (statistics.median(run.seconds for run in runs[count]) for count in (1, 2))
    print(f"two workers are {one / two:.2f} times as fast as one (target {SPEEDUP_TARGET})")
    return int(one / two < SPEEDUP_TARGET)


if __name__ == "__main__":
    sys.exit(main())
