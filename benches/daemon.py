"""The daemon under load: a small job's latency beside long ones, and a flood of small jobs.

    python3 benches/daemon.py GRAPHS [--binary target/release/cheeger]

GRAPHS holds frontier/*.rudy, paper/karate.rudy and expected.tsv. Every client is a process of the
command line on loopback, so a latency includes its start, its connection and two writes to disk.
The exit status is 1 if a target is missed. Linux only.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

LATENCY_TARGET = 0.250
# Memory is flat if the last fifth of the flood peaks at most this much above the second fifth.
GROWTH_TARGET = 1.15
SMALL_FILES = ("karate", "dolphins", "lesmis", "chesapeake")


@dataclass
class Daemon:
    binary: str
    url: str
    pid: int
    tokens: list[str]

    def run(self, user: int, *args: str) -> Any:
        """Runs a command as one of the users, and gives its JSON, or its error as a string."""
        env = {**os.environ, "CHEEGER_SERVER": self.url, "CHEEGER_TOKEN": self.tokens[user]}
        done = subprocess.run(
            [self.binary, *args, "--json"], env=env, capture_output=True, text=True, check=False
        )
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr.strip()

    def resident_mib(self) -> float:
        pages = int(Path(f"/proc/{self.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def start(binary: str, users: int) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory() as folder:
        data = ["--data-dir", folder]
        tokens = [
            subprocess.check_output([binary, "token", "add", f"user{i}", *data], text=True).strip()
            for i in range(users)
        ]
        serve = [binary, "serve", "--listen", "127.0.0.1:0", "--exit-on-stdin-close", "--log=warn"]
        with subprocess.Popen(
            [*serve, *data], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process:
            assert process.stdout is not None
            yield Daemon(binary, process.stdout.readline().split()[-1], process.pid, tokens)


def is_right(answer: Any, value: Fraction) -> bool:
    return isinstance(answer, dict) and answer["lower"] == answer["upper"] == str(value)


def latency(binary: str, graphs: Path, known: dict[str, Fraction], samples: int) -> bool:
    karate = str(graphs / "paper/karate.rudy")
    with start(binary, users=2) as daemon:
        hard = sorted((graphs / "frontier").glob("*.rudy"))
        for graph in hard:
            ticket = daemon.run(0, "solve", str(graph), "--detach")
            if isinstance(ticket, str):
                sys.exit(ticket)
        time.sleep(3)
        times, wrong = [], 0
        began, cpu = time.monotonic(), daemon.cpu_seconds()
        for sample in range(samples):
            # Uneven pauses keep the requests out of step with the daemon's turns.
            time.sleep(0.05 + 0.007 * (sample % 10))
            sent = time.monotonic()
            wrong += not is_right(daemon.run(1, "solve", karate), known[karate])
            times.append(time.monotonic() - sent)
        busy = (daemon.cpu_seconds() - cpu) / (time.monotonic() - began)
    p95 = statistics.quantiles(times, n=20, method="inclusive")[-1]
    print(
        f"karate beside {len(hard)} frontier jobs that kept {busy:.2f} of {os.cpu_count()} cores "
        f"busy, {samples} times: median {statistics.median(times) * 1e3:.0f} ms, "
        f"95th percentile {p95 * 1e3:.0f} ms, worst {max(times) * 1e3:.0f} ms, {wrong} wrong"
    )
    return bool(hard) and p95 <= LATENCY_TARGET and wrong == 0


def flood(binary: str, known: dict[str, Fraction], clients: int, jobs: int) -> bool:
    cases = list(known.items())
    cases += [(f"cycle:{n}", Fraction(2, n // 2)) for n in range(5, 17)]
    cases += [(f"complete:{n}", Fraction((n + 1) // 2)) for n in range(5, 13)]
    with start(binary, users=8) as daemon, ThreadPoolExecutor(clients) as pool:

        def one(job: int) -> tuple[bool, bool, float]:
            graph, value = cases[job % len(cases)]
            answer = daemon.run(job % len(daemon.tokens), "solve", graph)
            if isinstance(answer, str):
                print(answer, file=sys.stderr)
                return True, False, daemon.resident_mib()
            return False, not is_right(answer, value), daemon.resident_mib()

        began = time.monotonic()
        errors, wrong, memory = zip(*pool.map(one, range(jobs)), strict=True)
        seconds, cpu = time.monotonic() - began, daemon.cpu_seconds()
    peaks = [max(memory[i * jobs // 5 : (i + 1) * jobs // 5]) for i in range(5)]
    print(
        f"{clients} clients, {jobs} jobs: {seconds:.1f} s, {cpu / jobs * 1e3:.2f} ms of the "
        f"daemon's CPU a job, {sum(errors)} errors, {sum(wrong)} wrong; peak MiB in each fifth: "
        + ", ".join(f"{peak:.0f}" for peak in peaks)
    )
    return not any(errors) and not any(wrong) and bool(peaks[4] <= GROWTH_TARGET * peaks[1])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("graphs", type=Path)
    parser.add_argument("--binary", default="target/release/cheeger")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--clients", type=int, default=64)
    parser.add_argument("--jobs", type=int, default=10_000)
    args = parser.parse_args()
    with (args.graphs / "expected.tsv").open() as table:
        values = {row["file"]: row["h"] for row in csv.DictReader(table, delimiter="\t")}
    files = [f"paper/{name}.rudy" for name in SMALL_FILES]
    known = {str(args.graphs / file): Fraction(values[file]) for file in files if file in values}
    met = [
        latency(args.binary, args.graphs, known, args.samples),
        flood(args.binary, known, args.clients, args.jobs),
    ]
    print("targets met" if all(met) else "a target was missed")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
