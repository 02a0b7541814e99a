"""The connection to a daemon: its address, TLS, the token, and calls that outlast an outage."""

from __future__ import annotations

import os
import time
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from cheeger._errors import CheegerError, InvalidInput, Unreachable, error_for
from cheeger._text import printable
from cheeger.v1 import service_pb2

_Response = TypeVar("_Response", bound=Message)

_DEFAULT_PORT = 50051
_SERVICE = service_pb2.DESCRIPTOR.services_by_name["CheegerService"]
_RETRY_SECONDS = 0.2
# The daemon itself sends only the first; gRPC reports a connection that breaks as any of them.
_OUTAGES = (StatusCode.UNAVAILABLE, StatusCode.UNKNOWN, StatusCode.CANCELLED)
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    # Notice a connection that died in silence, as when a laptop sleeps.
    ("grpc.keepalive_time_ms", 15_000),
    ("grpc.keepalive_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    # A new client must not inherit the back-off of an old one.
    ("grpc.use_local_subchannel_pool", 1),
    # As on the command line: a web proxy is no way to a daemon, and would see the token.
    ("grpc.enable_http_proxy", 0),
]


class Link:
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
        self.address = f"{'https' if tls else 'http'}://{target}"
        self.patience = patience
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._closed = False
        # The scheme keeps a host called "unix" a host.
        target = f"dns:///{target}"
        if tls:
            roots = Path(ca_cert).expanduser().read_bytes() if ca_cert else _system_roots()
            credentials = grpc.ssl_channel_credentials(roots)
            self._channel = grpc.secure_channel(target, credentials, _CHANNEL_OPTIONS)
        else:
            self._channel = grpc.insecure_channel(target, _CHANNEL_OPTIONS)

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def call(
        self,
        request: Message,
        response: type[_Response],
        *,
        patience: float | None = None,
        timeout: float | None = None,
    ) -> _Response:
        """Makes a call that is safe to repeat. `timeout` limits each attempt."""
        outage = Outage(self, patience)
        while True:
            try:
                call = self._method("unary_unary", request, response)
                answer: _Response = call(request, metadata=self._metadata, timeout=timeout)
                return answer
            except grpc.RpcError as error:
                outage.wait_or_raise(error)

    @contextmanager
    def stream(self, request: Message, timeout: float | None = None) -> Generator[Any]:
        """The responses of one attempt at a streaming call. Leaving the block ends the call."""
        response = getattr(service_pb2, _method_name(request) + "Response")
        call = self._method("unary_stream", request, response)
        responses = call(request, metadata=self._metadata, timeout=timeout)
        try:
            yield responses
        finally:
            responses.cancel()

    def _method(self, kind: str, request: Message, response: type[Message]) -> Any:
        if self._closed:
            raise Unreachable("this client is closed; connect again")
        path = f"/{_SERVICE.full_name}/{_method_name(request)}"
        return getattr(self._channel, kind)(
            path, type(request).SerializeToString, response.FromString
        )


class Outage:
    """Counts the time since the daemon last answered."""

    def __init__(self, link: Link, patience: float | None = None) -> None:
        self._address = link.address
        self._patience = link.patience if patience is None else patience
        self._since: float | None = None

    def over(self) -> None:
        self._since = None

    def wait_or_raise(self, error: grpc.RpcError | None) -> None:
        """Returns when it is time to try again. None is a stream that ended too soon."""
        if error is not None and not is_outage(error):
            raise translate(error) from None
        self._since = self._since or time.monotonic()
        if time.monotonic() - self._since >= self._patience:
            cause = printable(error.details() or "") if error else "the stream ended early"
            raise Unreachable(
                f"no answer from {self._address}: check that `cheeger serve` runs there, and that "
                f"the address has https:// exactly if the daemon uses TLS ({cause})"
            ) from None
        time.sleep(_RETRY_SECONDS)


def is_outage(error: grpc.RpcError) -> bool:
    reset = error.code() == StatusCode.INTERNAL and "RST_STREAM" in (error.details() or "")
    return reset or error.code() in (*_OUTAGES, StatusCode.DEADLINE_EXCEEDED)


def translate(error: grpc.RpcError) -> CheegerError:
    return error_for(error.code(), error.details() or error.code().name)


def _method_name(request: Message) -> str:
    return type(request).__name__.removesuffix("Request")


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
