"""A websocket that costs the server a bounded amount, whatever its client does or fails to do."""

import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from autobahn.websocket.protocol import PreparedMessage
from daphne.ws_protocol import WebSocketProtocol
from twisted.internet import tcp

logger = logging.getLogger(__name__)

MOST_BEHIND = 2**20
"""Bytes that may wait for a client. One message may be larger."""
LONGEST_BEHIND = 20
"""Seconds. A client that is closed for either starts again from a snapshot, which is better than old news."""
IN_KERNEL = 2**16
"""Unsent bytes that the kernel takes. Left to itself it would hide megabytes for each client."""
MOST_UNHANDLED = 2**20
"""Bytes from a client that may wait for the application before the server stops reading."""
MESSAGE_OVERHEAD = 256
AT_ONCE = 16
"""Handshakes under way for one path."""


class Turnstile:
    """Lets a crowd in a few at a time, so that those inside are served in between.

    Each path has its own queue: a phone or a gateway does not wait behind a thousand screens.
    """

    def __init__(self) -> None:
        self._inside: dict[bytes, set[object]] = {}
        self._waiting: dict[bytes, dict[object, Callable[[], None]]] = {}

    def enter(self, path: bytes, who: object, admit: Callable[[], None]) -> None:
        self._inside.setdefault(path, set())
        self._waiting.setdefault(path, {})[who] = admit
        self._turn(path)

    def leave(self, path: bytes, who: object) -> None:
        """Whether it is inside, still waiting or already gone."""
        if path in self._inside:
            self._inside[path].discard(who)
            self._waiting[path].pop(who, None)
            self._turn(path)

    def _turn(self, path: bytes) -> None:
        inside, waiting = self._inside[path], self._waiting[path]
        while waiting and len(inside) < AT_ONCE:
            inside.add(who := next(iter(waiting)))
            waiting.pop(who)()
        if not inside:
            del self._inside[path], self._waiting[path]


class _Frames:
    """The last text that was framed. One that goes to every socket is encoded once, and held once."""

    text = ""
    frame = b""

    @classmethod
    def of(cls, text: str) -> bytes:
        if text is not cls.text:
            cls.text, cls.frame = text, _frame(text.encode(), binary=False)
        return cls.frame


def _frame(payload: bytes, binary: bool) -> bytes:
    frame: bytes = PreparedMessage(payload, binary, applyMask=False, doNotCompress=True).payloadHybi
    return frame


class BoundedSocket(WebSocketProtocol):  # type: ignore[misc]
    """It is its transport's producer, and so is told when the buffer fills and when it has emptied."""

    path = b""
    _behind_since: float | None = None
    _behind = 0
    _unhandled = 0
    _deaf = False

    def connectionMade(self) -> None:
        super().connectionMade()
        # The HTTP channel that the socket was upgraded from is still registered.
        self.transport.unregisterProducer()
        self.transport.registerProducer(self, True)
        self._plain = isinstance(self.transport, tcp.Connection)
        with suppress(AttributeError, OSError):
            self._tcp.getHandle().setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, IN_KERNEL)

    @property
    def _tcp(self) -> Any:
        return self.transport if self._plain else self.transport.transport

    def dataReceived(self, data: bytes) -> None:
        if self.state == self.STATE_CONNECTING and self.path:
            # A client has to wait for the answer to its handshake. Autobahn would keep whatever came.
            self.dropConnection(abort=True)
        else:
            super().dataReceived(data)

    def connectionLost(self, reason: Any) -> None:
        # Daphne goes on checking it for a while, and one error there would end the checks of all sockets for good.
        self.stopProducing()
        super().connectionLost(reason)

    def applicationCreateWorked(self, application_queue: Any) -> None:
        self.application_queue = application_queue
        begin = super().applicationCreateWorked
        self.server.turnstile.enter(self.path, self, lambda: begin(application_queue))

    def serverAccept(self, subprotocol: str | None = None) -> None:
        super().serverAccept(subprotocol)
        self.server.turnstile.leave(self.path, self)

    def serverReject(self) -> None:
        super().serverReject()
        self.server.turnstile.leave(self.path, self)

    def onClose(self, *details: Any) -> None:
        if hasattr(self, "server"):
            self.server.turnstile.leave(self.path, self)
            super().onClose(*details)

    def onMessage(self, payload: bytes, binary: bool) -> None:
        self._unhandled = len(payload) + MESSAGE_OVERHEAD + (0 if self.application_queue.empty() else self._unhandled)
        super().onMessage(payload, binary)
        if self._unhandled > MOST_UNHANDLED and not self._deaf:
            self._deaf = True
            self.transport.pauseProducing()
            self._listen_again()

    def _listen_again(self) -> None:
        if self.state == self.STATE_CLOSED:
            return
        if self.application_queue.empty():
            self._deaf = False
            self.transport.resumeProducing()
        else:
            self.factory.reactor.callLater(0.02, self._listen_again)

    def serverSend(self, content: Any, binary: bool = False) -> None:
        if self.state != self.STATE_OPEN:
            return
        frame = _frame(content, binary=True) if binary else _Frames.of(content)
        # By way of the reactor, a write is three system calls, and each lets a busy thread take the interpreter.
        while frame and self._plain and not (self.transport.dataBuffer or self.transport._tempDataLen):
            written = self.transport.writeSomeData(frame)
            if not isinstance(written, int) or written <= 0:
                break
            frame = frame[written:]
        if frame:
            self.sendData(frame)

    def sendData(self, data: bytes, *_options: Any, **_named: Any) -> None:
        """Everything that has to wait passes here, the answers to pings included."""
        if self._behind_since is not None:
            if self._behind > MOST_BEHIND:
                self._give_up()
                return
            self._behind += len(data)
        self.transport.write(data)

    def check_timeouts(self) -> None:
        if self._behind_since is not None and time.monotonic() - self._behind_since > LONGEST_BEHIND:
            self._give_up()
        super().check_timeouts()

    def _give_up(self) -> None:
        if self.state != self.STATE_CLOSED:
            logger.info("The socket %s of %s is too far behind, and is closed", self.path.decode(), self.client_addr)
            self.dropConnection(abort=True)
        else:
            # A clean close waits for the buffer to empty, which it never will.
            self.transport.abortConnection()

    def pauseProducing(self) -> None:
        if self._behind_since is None:
            self._behind_since = time.monotonic()

    def resumeProducing(self) -> None:
        self._behind_since, self._behind = None, 0

    def stopProducing(self) -> None:
        self.resumeProducing()
