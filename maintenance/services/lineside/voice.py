"""The voice channels. None of this touches the database, so it may be called from a loop or a thread."""

import json
from base64 import b64decode, b64encode
from collections import defaultdict
from typing import NamedTuple

from comtrac.runtime import live
from dispatch.models import Railway
from maintenance.domain.lineside.codec import Codec, check_pcm
from maintenance.domain.lineside.events import CallEnded, End, Line, Speech
from maintenance.domain.lineside.layout import Handset
from maintenance.domain.lineside.network import Network
from maintenance.services.lineside.link import tell


class Sound(NamedTuple):
    end: End
    """Where it has come out."""
    frames: list[bytes]
    """Of 20 ms each. They come a few at a time, since the radio sends every 100 ms."""


def voice_topic(railway: Railway, handset: int) -> str:
    """Subscribe to it before seizing, and give each of its messages to `read_voice`."""
    return f"lineside.{railway.pk}.voice.{handset}"


def read_voice(text: str) -> Line | Sound:
    message = json.loads(text)
    if "line" in message:
        return Line(message["line"])
    return Sound(End(message["end"]), [b64decode(frame) for frame in message["frames"]])


def seize(railway: Railway, handset: Handset, peer: int | None = None) -> None:
    """Ask for one of the ring's channels, or keep it; each call is answered with a `Line`.

    Repeat it every second or so: a channel is freed 5 s after the last. With a `peer`, the handset's speech goes
    straight to that handset's channel, and does not come out at the centre.
    """
    tell(railway, "seize", handset, peer)


def release(railway: Railway, handset: int) -> None:
    tell(railway, "release", handset)


def speak(railway: Railway, handset: int, end: End, pcm: bytes) -> None:
    """Put in 20 ms of 8 kHz, 16-bit, little-endian sound at one end of a handset's channel."""
    check_pcm(pcm)
    tell(railway, "speak", handset, end, b64encode(pcm).decode())


class Vocoders:
    """The emulator's side: a coder and a decoder at each end of each channel in use."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._codecs: defaultdict[tuple[int, End], Codec] = defaultdict(Codec)

    def seize(self, network: Network, handset: Handset, peer: int | None) -> None:
        self.say(handset.id, network.seize(handset, peer))

    def release(self, network: Network, handset: int) -> None:
        network.release(handset)
        self.arrived(CallEnded(handset, Line.RELEASED))

    def speak(self, network: Network, handset: int, end: End, pcm: str) -> None:
        if handset in network.handsets and network.handsets[handset].call:
            network.speak(handset, end, self._codecs[handset, end].encode(b64decode(pcm)))

    def arrived(self, event: Speech | CallEnded) -> None:
        if isinstance(event, CallEnded):
            for end in End:
                self._codecs.pop((event.handset, end), None)
            self.say(event.handset, event.cause)
        else:
            frames = [b64encode(pcm).decode() for pcm in self._codecs[event.handset, event.end].decode(event.data)]
            live.tell(voice_topic(self._railway, event.handset), live.encode({"end": event.end, "frames": frames}))

    def say(self, handset: int, line: Line) -> None:
        live.tell(voice_topic(self._railway, handset), live.encode({"line": line}))
