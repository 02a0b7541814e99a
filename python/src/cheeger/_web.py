"""gRPC-Web over plain sockets: the channel to the private engine.

grpcio's threads do not survive a fork, and its streaming call costs more than a small solve.
"""

from __future__ import annotations

import os
import socket
import struct
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from urllib.parse import unquote

import grpc
from grpc import StatusCode

_FRAME = struct.Struct(">BI")
_TRAILERS = 0x80
_CODES = {str(code.value[0]): code for code in StatusCode}


class WebError(grpc.RpcError):
    """A call's status, in the form that grpcio gives it."""

    def __init__(self, code: StatusCode, details: str) -> None:
        self._code, self._details = code, details

    def code(self) -> StatusCode:
        return self._code

    def details(self) -> str:
        return self._details


class _Connection:
    """As much of HTTP/1.1 as the engine speaks. http.client would double the cost of a call."""

    def __init__(self, address: tuple[str, int]) -> None:
        self.socket = socket.create_connection(address)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._reader = self.socket.makefile("rb")

    def keep(self, deadline: float | None) -> None:
        left = None if deadline is None else deadline - time.monotonic()
        if left is not None and left <= 0:
            raise TimeoutError
        if left != self.socket.gettimeout():
            self.socket.settimeout(left)

    def post(self, request: bytes) -> dict[str, str]:
        """The response's headers."""
        self.socket.sendall(request)
        return _fields(b"\n".join(iter(self._line, b"")))

    def chunk(self) -> bytes:
        """The next piece of a body; empty at its end."""
        chunk = self._reader.read(int(self._line(), 16))
        self._line()
        return chunk

    def _line(self) -> bytes:
        if not (line := self._reader.readline()).endswith(b"\r\n"):
            raise ConnectionResetError("the connection ended")
        return line[:-2]

    def close(self) -> None:
        self._reader.close()
        self.socket.close()


def _fields(block: bytes) -> dict[str, str]:
    lines = (line.partition(":") for line in block.decode().splitlines())
    return {name.lower(): text.strip() for name, _, text in lines}


class WebChannel:
    """Each call has a connection to itself, which a later call may use again."""

    def __init__(self, target: str, token: str) -> None:
        host, _, port = target.rpartition(":")
        self.address = (host, int(port))
        self.idle: list[_Connection] = []
        self._headers = (
            f"host: {target}\r\nauthorization: Bearer {token}\r\n"
            "content-type: application/grpc-web+proto\r\n"
        )
        self._owner = os.getpid()

    def open(self, path: str, request: bytes, timeout: float | None) -> WebCall:
        if self._owner != os.getpid():
            # The parent goes on using the connections that a fork has copied.
            self.close()
            self._owner = os.getpid()
        length = _FRAME.size + len(request)
        head = f"POST {path} HTTP/1.1\r\n{self._headers}content-length: {length}\r\n\r\n"
        return WebCall(self, head.encode() + _FRAME.pack(0, len(request)) + request, timeout)

    def close(self) -> None:
        idle, self.idle = self.idle, []
        for connection in idle:
            connection.close()


class WebCall:
    """Iterating makes the call, and gives the responses. Any thread may cancel it."""

    def __init__(self, channel: WebChannel, request: bytes, timeout: float | None) -> None:
        self._channel = channel
        self._request = request
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._lock = threading.Lock()
        self._connection: _Connection | None = None
        self._cancelled = False

    def __iter__(self) -> Iterator[bytes]:
        try:
            status = yield from self._exchange()
        except TimeoutError:
            raise WebError(StatusCode.DEADLINE_EXCEEDED, "the deadline passed") from None
        except OSError as error:
            raise WebError(StatusCode.UNAVAILABLE, str(error)) from None
        code = _CODES.get(status.get("grpc-status", ""), StatusCode.UNKNOWN)
        if code != StatusCode.OK:
            raise WebError(code, unquote(status.get("grpc-message", "")))

    def _exchange(self) -> Generator[bytes, None, dict[str, str]]:
        """Returns the trailers. A call that is refused has its status among the headers."""
        try:
            connection, status = self._send(self._channel.idle.pop())
        except (IndexError, ConnectionError):
            # There was no idle connection, or the engine has closed it for being idle too long.
            connection, status = self._send(_Connection(self._channel.address))
        chunked, body = status.get("transfer-encoding") == "chunked", bytearray()
        while chunked and (chunk := connection.chunk()):
            body += chunk
            while len(body) >= _FRAME.size:
                flags, length = _FRAME.unpack_from(body)
                if len(body) < (end := _FRAME.size + length):
                    break
                payload = bytes(body[_FRAME.size : end])
                del body[:end]
                if flags & _TRAILERS:
                    status = _fields(payload)
                else:
                    yield payload
            connection.keep(self._deadline)
        with self._lock:
            if not self._cancelled and "grpc-status" in status:
                self._channel.idle.append(connection)
                self._connection = None
        return status

    def _send(self, connection: _Connection) -> tuple[_Connection, dict[str, str]]:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = connection
            if self._cancelled:
                raise WebError(StatusCode.CANCELLED, "the call was cancelled")
        connection.keep(self._deadline)
        return connection, connection.post(self._request)

    def cancel(self) -> None:
        """Wakes the reader, and tells the engine even if a fork holds a copy of the socket."""
        with self._lock:
            self._cancelled = True
            if self._connection:
                with suppress(OSError):
                    self._connection.socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.cancel()
        with self._lock:
            if self._connection:
                self._connection.close()
