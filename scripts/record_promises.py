"""Records what a release promises, as the samples that tests/promises holds later ones to.

    python scripts/record_promises.py RELEASE_BINARY RELEASE_CHECKOUT tests/promises/VERSION

It needs buf. Run it once for each release; a sample is never rewritten.
"""

import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

FILES = {
    "weights.txt": "a b 0.5\nb c 2\nc d 0.25\nd a 1\na c 3\n",
    "parts.txt": "1 2\n2 3\n3 1\n4 5\n",
    "three.g6": "Cl\nC~\nCh\n",
}
# SERVER stands for a daemon's address, and JOB for the id that was printed last.
RUNS = """\
solve petersen --json --certificate p.proof
check petersen p.proof --json
check cycle:10 p.proof --json
solve cycle:30 --json --method split --threads 1
solve cycle:30 --json --method dinkelbach --threads 1
solve weights.txt --weighted --objective conductance --json
solve weights.txt --weighted --objective sparsest --json
solve parts.txt --json
solve parts.txt --largest-component --json
solve three.g6 --json
solve regular:3,1000 --time-limit 0 --json
verify petersen --at-least 1 --json
verify petersen --at-least 1.5 --json
verify three.g6 --at-least 1 --json
verify regular:3,1000 --at-least 1/10 --time-limit 0 --json
bisect petersen --size 3 --json --certificate b.proof
check petersen b.proof --json
maxcut weights.txt --json
bounds cycle:8 --json
info weights.txt --weighted --json
info three.g6 --json
info grlex:4 --json
info grevlex:4 --json
info hypercube:3 --json
info path:5 --json
info complete:5 --json
info bipartite:2,3 --json
info complete-bipartite:2,3 --json
info grid:2,3 --json
info torus:3,4 --json
info rand01:4,9 --json
export petersen --as bisection --output e.txt --json
export petersen --as dinkelbach --gamma 1 --output e.txt --json
export petersen --as miqcp --output e.txt --json
bench petersen --repeat 1 --certificates --json
devices --json
solve absent.txt --json
solve petersen --no-such-flag
solve petersen --backend gpu --gpu-adapter no-such-adapter --json
solve petersen --json --server SERVER
solve petersen --json --detach --certificate j.proof --server SERVER
jobs result JOB --json --certificate j.proof --server SERVER
jobs watch JOB --json --server SERVER
jobs cancel JOB --json --server SERVER
jobs list --limit 1 --json --server SERVER
jobs delete JOB --server SERVER
jobs result JOB --server SERVER
"""
SAMPLE_VALUES = {"ADDRESS": "127.0.0.1:1", "URL": "localhost"}
FLAG = re.compile(r"^ {2,6}(?:(-\w), )?(--[\w-]+)(?: <(\w+)>)?", re.MULTILINE)


def usages(binary: str, command: list[str], seen: set[tuple[str, ...]]) -> Iterator[str]:
    """Lines that use every flag, value and variable of a command and of those below it."""
    text = subprocess.check_output([binary, *command, "-h"], text=True)
    variables = sorted(set(re.findall(r"CHEEGER_\w+(?==?\])", text)))
    found = list(FLAG.finditer(text.split("\nObjectives")[0]))
    uses = []
    for flag, following in itertools.zip_longest(found, found[1:]):
        short, name, kind = flag.groups()
        about = " ".join(text[flag.end() : following.start() if following else None].split())
        listed = re.search(r"(?:possible values|detecting it): ([\w-]+(?:, [\w-]+)*)", about)
        values = listed[1].split(", ") if listed else [SAMPLE_VALUES.get(kind, "1")]
        forms = [f"{name} {value}" for value in values] if kind else [name]
        forms += [forms[0].replace(name, short)] if short else []
        if name not in ("--help", "--version"):
            uses.append(forms[:1] if tuple(forms) in seen else forms)
            seen.add(tuple(forms))
    for row in itertools.zip_longest(*uses):
        yield " ".join([*command, *filter(None, row), *(f"${name}" for name in variables)])
        variables = []
    if below := re.search(r"^Commands:\n(.*?)\n\n", text, re.MULTILINE | re.DOTALL):
        for name in re.findall(r"^  (\w+)", below[1], re.MULTILINE):
            if name != "help":
                yield from usages(binary, [*command, name], seen)


def runs(binary: str, folder: str) -> Iterator[object]:
    for name, content in FILES.items():
        Path(folder, name).write_text(content)
        yield {"file": name, "content": content}
    serve = [binary, "serve", "--listen=127.0.0.1:0", "--data-dir=data", "--exit-on-stdin-close"]
    pipe = subprocess.PIPE
    with subprocess.Popen(serve, cwd=folder, stdin=pipe, stdout=pipe, text=True) as daemon:
        assert daemon.stdout
        server, job = daemon.stdout.readline().split()[-1], ""
        for line in RUNS.splitlines():
            words = line.replace("SERVER", server).replace("JOB", job).split()
            run = subprocess.run([binary, *words], cwd=folder, capture_output=True, check=False)
            objects = [json.loads(text) for text in run.stdout.splitlines()]
            job = objects[0].get("job", job) if objects else job
            yield {"run": line, "exit": run.returncode, "objects": objects}


def main(binary: str, checkout: str, target: str) -> None:
    binary, out = os.path.abspath(binary), Path(target).resolve()
    out.mkdir(parents=True)
    (out / "flags.txt").write_text("".join(f"{line}\n" for line in usages(binary, [], set())))
    with tempfile.TemporaryDirectory() as folder:
        lines = (json.dumps(run, separators=(",", ":")) + "\n" for run in runs(binary, folder))
        (out / "runs.jsonl").write_text("".join(lines))
    contract = ["buf", "build", "--path=cheeger/v1", "--exclude-source-info", "--output"]
    subprocess.run([*contract, out / "contract.binpb"], cwd=Path(checkout, "proto"), check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
