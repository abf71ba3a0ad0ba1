"""Speech on the channel layer.

A message costs far more than a frame, so a server publishes its frames in bundles. It hands them to its own sockets at
once: beside a busy job, each of the layer's turns of the loop would cost tens of milliseconds.
"""

import asyncio
import secrets
from base64 import b64decode, b64encode
from collections.abc import Awaitable, Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from comtrac.runtime import live

BUNDLE = 0.02
"""The longest that a frame waits for others, in seconds."""


class Frame(NamedTuple):
    call: int
    speaker: str
    sound: bytes


Ear = Callable[[Frame], Awaitable[None]]


def topic(railway: int) -> str:
    return f"radio.{railway}.speech"


def send(railway: int, frames: Iterable[Frame], sender: str = "") -> None:
    if lines := [f"{call} {speaker} {b64encode(sound).decode()}" for call, speaker, sound in frames]:
        live.tell(topic(railway), "\n".join([sender, *lines]))


def unpack(text: str) -> Iterator[Frame]:
    for line in text.split("\n")[1:]:
        call, speaker, sound = line.split(" ")
        yield Frame(int(call), speaker, b64decode(sound))


class Line:
    """One server's end of a railway's speech. It gives each frame to the sockets of that call, and to no others."""

    def __init__(self, railway: int) -> None:
        self._railway, self._name = railway, secrets.token_hex(8)
        self._ears: dict[int, set[Ear]] = {}
        self._waiting: list[Frame] = []

    async def join(self, call: int, ear: Ear) -> None:
        self._ears.setdefault(call, set()).add(ear)
        await live.subscribe(topic(self._railway), self._take)

    def leave(self, call: int, ear: Ear) -> None:
        self._ears[call].discard(ear)
        if not self._ears[call]:
            del self._ears[call]
        if not self._ears:
            live.unsubscribe(topic(self._railway), self._take)

    async def speak(self, frame: Frame) -> None:
        if not self._waiting:
            asyncio.get_running_loop().call_later(BUNDLE, self._flush)
        self._waiting.append(frame)
        await self._deliver(frame)

    def _flush(self) -> None:
        frames, self._waiting = self._waiting, []
        send(self._railway, frames, self._name)

    async def _take(self, text: str) -> None:
        for frame in () if text.startswith(self._name) else unpack(text):
            await self._deliver(frame)

    async def _deliver(self, frame: Frame) -> None:
        for ear in list(self._ears.get(frame.call, ())):
            await ear(frame)


line_of = cache(Line)
"""This process's, for a railway's id."""
