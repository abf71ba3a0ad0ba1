"""Daphne, as it is run here. Importing it installs Twisted's reactor, which only a server has a use for."""

import json
from functools import partial
from typing import Any

from daphne.http_protocol import HTTPFactory, WebRequest
from daphne.server import Server
from django.conf import settings

from comtrac.runtime.limits import raise_open_files_limit
from comtrac.runtime.wire import BoundedSocket, Turnstile

LARGEST_MESSAGE = 2**20
"""From a client. A gateway's snapshot of every circuit is the largest; a frame of speech is under a kilobyte."""
HANDSHAKE_SECONDS = 30
"""Long enough to wait behind every screen of a server that has just come back."""
BACKLOG = 4096
"""Connections that the kernel holds until they are accepted. At Twisted's 50, the rest would retry seconds later."""
ACCEPTED_AT_ONCE = 8
LINGER = 5
"""Seconds for which a refused body is thrown away as it comes, so that its sender gets to read the answer."""


class Listener(Server):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        limits = {
            "websocket_max_message_size": LARGEST_MESSAGE,
            "websocket_max_frame_size": LARGEST_MESSAGE,
            "websocket_handshake_timeout": HANDSHAKE_SECONDS,
            "websocket_connect_timeout": HANDSHAKE_SECONDS,
            "request_buffer_size": 2**16,
        }
        super().__init__(*arguments, **limits | options)
        self.turnstile = Turnstile()
        raise_open_files_limit()

    def listen_success(self, port: Any) -> None:
        # Daphne makes its factories as it starts to run. This is the one hook before the first connection.
        self.ws_factory.protocol = BoundedSocket
        self.http_factory.buildProtocol = partial(_build_channel, self.http_factory)
        port.socket.listen(BACKLOG)
        port.doRead = partial(_accept_a_few, port)
        super().listen_success(port)


def _accept_a_few(port: Any) -> None:
    """Twisted would take hundreds in one turn of the loop, and read all their requests in the next."""
    port.numberAccepts = ACCEPTED_AT_ONCE
    type(port).doRead(port)


def _build_channel(factory: HTTPFactory, address: Any) -> Any:
    channel = HTTPFactory.buildProtocol(factory, address)
    channel.requestFactory = _BoundedRequest
    return channel


class _BoundedRequest(WebRequest):  # type: ignore[misc]
    """Daphne takes in a whole body before Django sees the request, so its size has to be judged here."""

    def __init__(self, *arguments: Any) -> None:
        # Django parses forms. Twisted would do so too, in memory and on the loop that serves every socket.
        super().__init__(*arguments, parsePOSTFormSubmission=False)
        self._received, self._refused = 0, False

    def gotLength(self, length: int | None) -> None:
        if length and length > settings.MAX_BODY_BYTES:
            self.requestHeaders.removeHeader(b"expect")
            self._refuse()
        else:
            super().gotLength(length)

    def handleContentChunk(self, data: bytes) -> None:
        self._received += len(data)
        if self._refused:
            return
        if self._received > settings.MAX_BODY_BYTES:
            self.content.close()
            self._refuse()
        else:
            super().handleContentChunk(data)

    def requestReceived(self, *request_line: bytes) -> None:
        if not self._refused:
            super().requestReceived(*request_line)

    def _refuse(self) -> None:
        self._refused = True
        cause = f"The request is too large. The most that it may carry is {settings.MAX_BODY_BYTES:,} bytes."
        body = json.dumps({"detail": cause})
        head = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\nConnection: close"
        self.transport.write(f"HTTP/1.1 413 Content Too Large\r\n{head}\r\n\r\n{body}".encode())
        self.channel.dataReceived = lambda data: None
        self.channel.callLater(LINGER, self.transport.abortConnection)
