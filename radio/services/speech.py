"""Speech on the channel layer. A message costs far more than a frame, so a server sends its frames in bundles."""

import asyncio
from base64 import b64decode, b64encode
from collections.abc import Awaitable, Callable, Iterable, Iterator
from typing import NamedTuple

from comtrac.runtime import live

BUNDLE = 0.01
"""The longest that a frame waits for others, in seconds."""


class Frame(NamedTuple):
    call: int
    speaker: str
    sound: bytes


Ear = Callable[[Frame], Awaitable[None]]


def topic(railway: int) -> str:
    return f"radio.{railway}.speech"


def send(railway: int, frames: Iterable[Frame]) -> None:
    if text := "\n".join(f"{call} {speaker} {b64encode(sound).decode()}" for call, speaker, sound in frames):
        live.tell(topic(railway), text)


def unpack(text: str) -> Iterator[Frame]:
    for line in text.split("\n"):
        call, speaker, sound = line.split(" ")
        yield Frame(int(call), speaker, b64decode(sound))


class Line:
    """One server's end of a railway's speech. It gives each frame to the sockets of that call, and to no others."""

    _open: dict[int, "Line"] = {}

    def __init__(self, railway: int) -> None:
        self._railway = railway
        self._ears: dict[int, set[Ear]] = {}
        self._waiting: list[Frame] = []

    @classmethod
    async def join(cls, railway: int, call: int, ear: Ear) -> "Line":
        line = cls._open.setdefault(railway, cls(railway))
        line._ears.setdefault(call, set()).add(ear)
        await live.subscribe(topic(railway), line._deliver)
        return line

    @classmethod
    def leave(cls, railway: int, call: int, ear: Ear) -> None:
        line = cls._open[railway]
        line._ears[call].discard(ear)
        if not line._ears[call]:
            del line._ears[call]
        if not line._ears:
            live.unsubscribe(topic(railway), cls._open.pop(railway)._deliver)

    def speak(self, frame: Frame) -> None:
        if not self._waiting:
            asyncio.get_running_loop().call_later(BUNDLE, self._flush)
        self._waiting.append(frame)

    def _flush(self) -> None:
        frames, self._waiting = self._waiting, []
        send(self._railway, frames)

    async def _deliver(self, text: str) -> None:
        for frame in unpack(text):
            for ear in list(self._ears.get(frame.call, ())):
                await ear(frame)
