import json
import os
import socket
import subprocess
import time

# Far beyond any test's patience, so only a limit or a cancellation ends its search.
UNSOLVABLE = "regular:3,1000"
# Only a hang takes this long.
HANG = 300


def until(condition):
    deadline = time.monotonic() + HANG
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def check(graph, certificate, *flags):
    command = [os.environ["CHEEGER_BIN"], "check", graph, certificate, "--json", *flags]
    return json.loads(subprocess.check_output(command))


def is_listening(address):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) == 0
