"""Sending a large download no faster than it is read. Daphne by itself would queue all of it in memory."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any


class _Valve:
    """A push producer, which Twisted pauses while the connection's buffer is full."""

    def __init__(self) -> None:
        self.open = asyncio.Event()
        self.open.set()
        self.pauseProducing = self.open.clear
        self.resumeProducing = self.stopProducing = self.open.set


def is_download(request: Any, message: dict[str, Any]) -> bool:
    """Pages are left out, since a request keeps its database connection for as long as it waits."""
    if message["type"] != "http.response.body" or not message.get("more_body") or not request.channel:
        return False
    return bool(request.responseHeaders.getRawHeaders(b"content-type") == [b"application/octet-stream"])


async def paced(request: Any, write: Callable[[], Awaitable[None]]) -> None:
    """Write, and wait until the connection has room again."""
    valve = _Valve()
    request.registerProducer(valve, True)
    try:
        await write()
        await valve.open.wait()
    finally:
        if request.channel:
            request.unregisterProducer()
