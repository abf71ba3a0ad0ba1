"""A server that lets its requests finish before it stops. Importing it installs Twisted's reactor."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from daphne.ws_protocol import WebSocketProtocol
from twisted.internet.defer import Deferred

from comtrac.runtime.life import GRACE
from comtrac.runtime.listener import Listener
from comtrac.runtime.pacing import is_download, paced


class DrainingListener(Listener):
    when_drained: Callable[[], None]
    """Called in a thread, while the loop still runs."""
    _port: Any = None

    def listen_success(self, port: Any) -> None:
        self._port = port
        super().listen_success(port)

    async def handle_reply(self, protocol: Any, message: dict[str, Any]) -> None:
        if is_download(protocol, message):
            await paced(protocol, partial(super().handle_reply, protocol, message))
        else:
            await super().handle_reply(protocol, message)

    def open_sockets(self) -> list[Any]:
        """From any thread."""
        return [
            each
            for each in list(getattr(self, "connections", ()))
            if isinstance(each, WebSocketProtocol) and each.state == each.STATE_OPEN
        ]

    def kill_all_applications(self) -> "Deferred[None]":
        """Daphne calls this on SIGTERM or SIGINT, and Twisted waits for it."""
        return Deferred.fromFuture(asyncio.ensure_future(self._drain()))

    async def _drain(self) -> None:
        if self._port:
            self._port.stopListening()
        deadline = time.monotonic() + GRACE
        while True:
            for each in self.open_sockets():
                each.serverClose()
            # Also the time for the last answers to be written.
            busy = self._is_busy()
            await asyncio.sleep(0.1)
            if not busy or time.monotonic() > deadline:
                break
        await asyncio.to_thread(self.when_drained)

    def _is_busy(self) -> bool:
        running = (details.get("application_instance") for details in self.connections.values())
        return any(each is not None and not each.done() for each in running)
