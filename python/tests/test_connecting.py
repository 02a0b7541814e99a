"""Addresses, tokens, TLS and the private daemon."""

import socket
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
import trustme
from support import UNSOLVABLE, is_listening, until

import cheeger


def test_tokens(daemon, monkeypatch):
    ada, bob = daemon.add_token("ada"), daemon.add_token("bob")
    daemon.start()
    for token in (None, "wrong"):
        with pytest.raises(cheeger.AccessDenied, match="CHEEGER_TOKEN"):
            cheeger.connect(daemon.address, token=token)
    monkeypatch.setenv("CHEEGER_SERVER", f"http://{daemon.address}/")
    monkeypatch.setenv("CHEEGER_TOKEN", ada)
    with cheeger.connect() as first, cheeger.connect(token=bob) as second:
        assert ada.strip() not in repr(first)
        with pytest.raises(cheeger.JobNotFound):
            second.job(first.solve("petersen").job_id)


def test_tls(daemon, tmp_path, monkeypatch):
    authority = trustme.CA()
    identity = authority.issue_cert("127.0.0.1")
    cert, key, ours, other = (tmp_path / name for name in ("cert", "key", "ours", "other"))
    identity.cert_chain_pems[0].write_to_path(cert)
    identity.private_key_pem.write_to_path(key)
    authority.cert_pem.write_to_path(ours)
    trustme.CA().cert_pem.write_to_path(other)
    daemon.start(f"--tls-cert={cert}", f"--tls-key={key}")

    for scheme, ca_cert in [("https", other), ("https", None), ("http", None)]:
        with pytest.raises(cheeger.Unreachable, match="TLS"):
            cheeger.connect(f"{scheme}://{daemon.address}", ca_cert=ca_cert, timeout=0)
    with cheeger.connect(daemon.address, ca_cert=ours, timeout=60) as client:
        assert client.solve("petersen").value == 1
    monkeypatch.setenv("SSL_CERT_FILE", str(ours))
    cheeger.connect(f"https://{daemon.address}", timeout=60).close()


def test_no_daemon_is_an_error_that_names_the_address():
    with socket.socket() as bound_and_deaf:
        bound_and_deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{bound_and_deaf.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"{address}.*cheeger serve"):
            cheeger.connect(address, timeout=0)


@pytest.mark.parametrize("address", ["ftp://127.0.0.1", "127.0.0.1:port", "127.0.0.1/path", ":1"])
def test_bad_addresses_are_refused(address):
    with pytest.raises(cheeger.InvalidInput, match="HOST:PORT"):
        cheeger.connect(address)


def test_a_graph_past_the_daemons_limit_is_refused(daemon, tmp_path):
    (tmp_path / "big").write_bytes(b"a b\n" * 300_000)
    with cheeger.connect(daemon.start("--message-mib=1").address) as client:
        for graph in (tmp_path / "big", nx.path_graph(["x" * 2**20, "y"])):
            with pytest.raises(cheeger.LimitExceeded, match="message_mib"):
                client.solve(graph)


def test_a_local_daemon_is_private_and_resumes_its_jobs(tmp_path):
    with cheeger.local(data_dir=tmp_path / "data", threads=1) as client:
        with pytest.raises(cheeger.AccessDenied):
            cheeger.connect(client.address)
        job = client.submit(UNSOLVABLE)
    assert not is_listening(client.address)
    with pytest.raises(cheeger.Unreachable, match="closed"):
        job.done()
    with cheeger.local(data_dir=tmp_path / "data", threads=1) as client:
        assert client.job(job.id).cancel().status == "cancelled"
        with pytest.raises(cheeger.Unreachable, match="did not start"):
            cheeger.local(data_dir=tmp_path / "data")
    with pytest.raises(cheeger.Unreachable, match="CHEEGER_BIN"):
        cheeger.local(binary=tmp_path / "missing")


def test_a_local_daemon_ends_with_a_process_that_dies(tmp_path):
    script = (
        "import cheeger, os, sys; client = cheeger.local(); "
        "assert not {'numpy', 'networkx', 'matplotlib'} & set(sys.modules); "
        "print(client.address, flush=True); os._exit(0)"
    )
    source = Path(cheeger.__file__).parents[1]
    script = f"import tempfile; tempfile.tempdir = {str(tmp_path)!r}; {script}"
    address = subprocess.check_output([sys.executable, "-c", script], cwd=source, text=True)
    until(lambda: not is_listening(address))
