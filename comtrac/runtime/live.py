"""Live publishing. A message is encoded once, and each server process writes it to its own sockets."""

import asyncio
import json
import logging
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from channels.layers import BaseChannelLayer, get_channel_layer
from django.db import transaction

logger = logging.getLogger(__name__)

Listener = Callable[[str], Awaitable[None]]

_loop: asyncio.AbstractEventLoop | None = None
_loop_lock = threading.Lock()


def encode(message: dict[str, Any]) -> str:
    return json.dumps(message, ensure_ascii=False, separators=(",", ":"))


def publish(topic: str, message: dict[str, Any]) -> None:
    """Send to every subscriber once the transaction commits. It never blocks, and delivery is not promised."""
    text = encode(message)
    transaction.on_commit(lambda: tell(topic, text))


def tell(topic: str, text: str) -> None:
    """Send at once, from any thread or loop, without touching the database."""
    sending = _layer().group_send(topic, {"type": "live", "text": text})
    asyncio.run_coroutine_threadsafe(sending, _publishing_loop()).add_done_callback(_log)


def use_loop(loop: asyncio.AbstractEventLoop) -> None:
    """A server names its loop before any worker thread of its own can publish or listen."""
    global _loop
    _loop = loop


def _layer() -> BaseChannelLayer:
    layer = get_channel_layer()
    assert layer is not None
    return layer


def _log(sent: Future[None]) -> None:
    if not sent.cancelled() and (error := sent.exception()):
        logger.warning("A live message was not published: %s", error)


def _publishing_loop() -> asyncio.AbstractEventLoop:
    """The subscribers' loop, since the in-memory layer is not thread-safe; in a process with none, one of our own."""
    global _loop
    with _loop_lock:
        if _loop is None or _loop.is_closed():
            _loop = asyncio.new_event_loop()
            threading.Thread(target=_loop.run_forever, name="publisher", daemon=True).start()
        return _loop


class _Topic:
    """This process's one subscription to a topic."""

    def __init__(self, name: str) -> None:
        self.listeners: set[Listener] = set()
        self.joined = asyncio.Event()
        self.task = asyncio.create_task(self._relay(name))

    async def _relay(self, name: str) -> None:
        layer = _layer()
        while True:
            try:
                channel = await layer.new_channel()
                try:
                    await layer.group_add(name, channel)
                    self.joined.set()
                    while True:
                        text = (await layer.receive(channel))["text"]
                        for listener in list(self.listeners):
                            await listener(text)
                finally:
                    with suppress(Exception):
                        await layer.group_discard(name, channel)
            except Exception as error:
                logger.warning("The subscription to %s failed, and will be renewed: %s", name, error)
                await asyncio.sleep(1)


_topics: dict[str, _Topic] = {}


async def subscribe(topic: str, listener: Listener) -> None:
    use_loop(asyncio.get_running_loop())
    if topic not in _topics or _topics[topic].task.get_loop() is not _loop:
        _topics[topic] = _Topic(topic)
    _topics[topic].listeners.add(listener)
    await _topics[topic].joined.wait()


def unsubscribe(topic: str, listener: Listener) -> None:
    if topic in _topics:
        _topics[topic].listeners.discard(listener)
        if not _topics[topic].listeners:
            _topics.pop(topic).task.cancel()


@contextmanager
def hearing(topic: str) -> Iterator["SimpleQueue[str]"]:
    """For a job's thread: what is published from now on, in order."""
    heard: SimpleQueue[str] = SimpleQueue()
    loop = _publishing_loop()

    async def keep(text: str) -> None:
        heard.put(text)

    try:
        asyncio.run_coroutine_threadsafe(subscribe(topic, keep), loop).result(timeout=10)
        yield heard
    finally:
        loop.call_soon_threadsafe(unsubscribe, topic, keep)
