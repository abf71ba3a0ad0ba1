"""What comes out of the network. `handset` is always a handset's id."""

from dataclasses import dataclass
from enum import StrEnum


class End(StrEnum):
    HANDSET = "handset"
    CENTRE = "centre"


class Line(StrEnum):
    """What became of a request for a voice channel."""

    SEIZED = "seized"
    BUSY = "busy"
    NO_SIGNAL = "no-signal"
    RELEASED = "released"


@dataclass(frozen=True, slots=True)
class Status:
    """At the centre."""

    handset: int
    data: bytes


@dataclass(frozen=True, slots=True)
class Control:
    """At the centre, which acts on it and passes it to `Network.answer`."""

    handset: int
    control: int
    data: bytes
    ticket: bytes


@dataclass(frozen=True, slots=True)
class Delivery:
    """At a handset."""

    handset: int
    kind: str
    """One of urgent, bulk and reply. A reply begins with its control's serial."""
    data: bytes


@dataclass(frozen=True, slots=True)
class Speech:
    """Coded speech, which has arrived at one end of a handset's voice channel."""

    handset: int
    end: End
    data: bytes


@dataclass(frozen=True, slots=True)
class CallEnded:
    """A handset has lost its voice channel without asking to."""

    handset: int
    cause: Line


Event = Status | Control | Delivery | Speech | CallEnded
