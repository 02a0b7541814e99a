"""The link to a daemon at an address, through grpcio: TLS, the token and keepalive."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import grpc

from cheeger._errors import InvalidInput
from cheeger._link import Link

_DEFAULT_PORT = 50051
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    # Notice a connection that died in silence, as when a laptop sleeps.
    ("grpc.keepalive_time_ms", 15_000),
    ("grpc.keepalive_timeout_ms", 15_000),
    # Newer releases of gRPC wait this long for a ping's answer instead, by default a minute.
    ("grpc.http2.ping_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    # A new client must not inherit the back-off of an old one.
    ("grpc.use_local_subchannel_pool", 1),
    # As on the command line: a web proxy is no way to a daemon, and would see the token.
    ("grpc.enable_http_proxy", 0),
]


class NetworkLink(Link):
    def __init__(
        self,
        address: str,
        token: str | None,
        ca_cert: str | os.PathLike[str] | None,
        patience: float,
    ) -> None:
        target, tls = _parse(address, has_authority=bool(ca_cert))
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InvalidInput("the token has characters that no token has; copy it again")
        self._access = (token, ca_cert)
        # The scheme keeps a host called "unix" a host.
        name = f"dns:///{target}"
        if tls:
            roots = Path(ca_cert).expanduser().read_bytes() if ca_cert else _system_roots()
            credentials = grpc.ssl_channel_credentials(roots)
            channel = grpc.secure_channel(name, credentials, _CHANNEL_OPTIONS)
        else:
            channel = grpc.insecure_channel(name, _CHANNEL_OPTIONS)
        url = f"{'https' if tls else 'http'}://{target}"
        super().__init__(url, _Channel(channel, token), patience)

    def reopened(self) -> Link:
        return NetworkLink(self.address, *self._access, patience=0)


class _Channel:
    def __init__(self, channel: grpc.Channel, token: str) -> None:
        self._channel = channel
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()

    def open(self, path: str, request: bytes, timeout: float | None) -> _Call:
        """On the wire, a single answer is a stream of one."""
        method: Any = self._channel.unary_stream(path, None, None)
        return _Call(method(request, metadata=self._metadata, timeout=timeout))

    def close(self) -> None:
        self._channel.close()


class _Call:
    def __init__(self, call: Any) -> None:
        self._call = call

    def __iter__(self) -> Iterator[bytes]:
        yield from self._call

    def cancel(self) -> None:
        self._call.cancel()

    close = cancel


def _parse(address: str, has_authority: bool) -> tuple[str, bool]:
    """The host and port, and whether to use TLS."""
    scheme = "https" if has_authority else "http"
    try:
        url = urlsplit(address.strip() if "://" in address else f"{scheme}://{address.strip()}")
        port = url.port or _DEFAULT_PORT
    except ValueError:
        url = None
    plain = url and not (url.path.strip("/") or url.query or url.username)
    if not (url and plain and url.hostname and url.scheme in ("http", "https")):
        raise InvalidInput(f"{address!r} is not an address such as HOST:PORT or https://HOST:PORT")
    host = f"[{url.hostname}]" if ":" in url.hostname else url.hostname
    return f"{host}:{port}", url.scheme == "https"


def _system_roots() -> bytes | None:
    """The system's authorities, where a lab puts its own; gRPC would use a list of its own."""
    import ssl

    bundle = ssl.get_default_verify_paths().cafile
    return Path(bundle).read_bytes() if bundle else None
