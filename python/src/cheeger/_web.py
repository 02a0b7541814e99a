"""gRPC-Web over plain sockets: the channel to the private engine.

grpcio's threads do not survive a fork, and its streaming call costs more than a small solve.
"""

from __future__ import annotations

import os
import socket
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse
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


class WebChannel:
    """Each call has a connection to itself, which a later call may use again."""

    def __init__(self, target: str, token: str) -> None:
        self._target = target
        self._headers = {
            "content-type": "application/grpc-web+proto",
            "authorization": f"Bearer {token}",
        }
        self._idle: list[HTTPConnection] = []
        self._owner = os.getpid()

    def open(self, path: str, request: bytes, timeout: float | None) -> WebCall:
        if self._owner != os.getpid():
            # The parent goes on using the connections that a fork has copied.
            self.close()
            self._owner = os.getpid()
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = HTTPConnection(self._target)
        body = _FRAME.pack(0, len(request)) + request
        return WebCall(connection, self._idle, (path, body, self._headers), timeout)

    def close(self) -> None:
        idle, self._idle = self._idle, []
        for connection in idle:
            connection.close()


class WebCall:
    """Iterating gives the responses. Any thread may cancel it."""

    def __init__(
        self,
        connection: HTTPConnection,
        idle: list[HTTPConnection],
        request: tuple[str, bytes, dict[str, str]],
        timeout: float | None,
    ) -> None:
        self._connection: HTTPConnection | None = connection
        self._idle = idle
        self._request = request
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._lock = threading.Lock()
        self._cancelled = False

    def __iter__(self) -> Iterator[bytes]:
        try:
            yield from self._exchange()
        except TimeoutError:
            raise WebError(StatusCode.DEADLINE_EXCEEDED, "the deadline passed") from None
        except (OSError, HTTPException, struct.error) as error:
            raise WebError(StatusCode.UNAVAILABLE, str(error)) from None

    def _exchange(self) -> Iterator[bytes]:
        connection = self._connection
        if connection is None:
            raise WebError(StatusCode.CANCELLED, "the call is closed")
        reused = connection.sock is not None
        try:
            response = self._send(connection)
        except ConnectionError:
            if not reused:
                raise
            # The engine closes a connection that has been idle for long.
            with self._lock:
                connection.close()
            response = self._send(connection)
        # A call that is refused has its status among the headers, and no body.
        status = {name.lower(): text for name, text in response.getheaders()}
        while "grpc-status" not in status:
            self._keep_deadline(connection)
            flags, length = _FRAME.unpack(response.read(_FRAME.size))
            payload = response.read(length)
            if flags & _TRAILERS:
                lines = (line.partition(":") for line in payload.decode().splitlines())
                status = {name: text for name, _, text in lines}
            else:
                yield payload
        self._release(response)
        code = _CODES.get(status["grpc-status"], StatusCode.UNKNOWN)
        if code != StatusCode.OK:
            raise WebError(code, unquote(status.get("grpc-message", "")))

    def _send(self, connection: HTTPConnection) -> HTTPResponse:
        if not connection.sock:
            connection.connect()
        if self._cancelled:
            raise WebError(StatusCode.CANCELLED, "the call was cancelled")
        self._keep_deadline(connection)
        connection.request("POST", *self._request)
        return connection.getresponse()

    def _keep_deadline(self, connection: HTTPConnection) -> None:
        left = None if self._deadline is None else self._deadline - time.monotonic()
        if left is not None and left <= 0:
            raise TimeoutError
        if connection.sock and connection.sock.gettimeout() != left:
            connection.sock.settimeout(left)

    def _release(self, response: HTTPResponse) -> None:
        response.read()
        with self._lock:
            if self._connection and not self._cancelled:
                self._idle.append(self._connection)
                self._connection = None

    def cancel(self) -> None:
        """Wakes the reader, and tells the engine even if a fork holds a copy of the socket."""
        with self._lock:
            self._cancelled = True
            if self._connection and self._connection.sock:
                with suppress(OSError):
                    self._connection.sock.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        """For the reading thread, once it is done."""
        self.cancel()
        with self._lock:
            connection, self._connection = self._connection, None
        if connection:
            connection.close()
