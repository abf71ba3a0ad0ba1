"""What passes between the centre and a phone, as bytes few enough for the lineside radio."""

import json
import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple

from dispatch.domain.railway.network import Direction
from maintenance.domain.lookout import Mover, Threat
from maintenance.domain.sites import Line

STALE = 3
"""Seconds after which a phone no longer believes its data."""
MARGIN = 15
"""Seconds for which everybody should have been clear when a train passes."""
PRE_WARNING = 30
LONGEST_CLEARING = 180
MOST_THREATS = 6
MOST_DESCRIBED = 700
"""Bytes."""


def lead_time(clearing: int) -> int:
    """How long before a train could arrive the warning begins. The link is allowed as long as a phone allows it."""
    return clearing + MARGIN + STALE


class Stage(StrEnum):
    PLANNED = "planned"
    APPROVED = "approved"
    REQUESTED = "requested"
    GRANTED = "granted"
    WORKING = "working"
    ENDED = "ended"
    CANCELLED = "cancelled"


class Feed(StrEnum):
    """Whether warnings can be given at all."""

    GOOD = "good"
    COARSE = "coarse"
    """It has no track circuits, so the crew has never relied on warnings."""
    SLOW = "slow"
    """The gateway speaks too seldom."""
    FROZEN = "frozen"
    CLOCK = "clock"
    """A simulated clock is paused, or not yet at 1x."""
    UNKNOWN_SITE = "unknown_site"
    """The timetable no longer has the site's section."""


class Protection(StrEnum):
    """What a phone says of itself; or `LOST`, when it says nothing."""

    UNARMED = "unarmed"
    PROTECTED = "protected"
    STALE = "stale"
    HIDDEN = "hidden"
    SILENT = "silent"
    COARSE = "coarse"
    """Armed, on a railway whose feed allows no warnings."""
    AWAY = "away"
    """Armed, in a vehicle that is not at the site which the warnings are for."""
    LOST = "lost"


class Control(IntEnum):
    READ_BACK = 1
    REQUEST = 2
    START = 3
    CLEAR = 4
    BACK_ON_TRACK = 5
    COUNT_CLEAR = 6
    HAND_BACK = 7
    OFFER = 8


class Alert(NamedTuple):
    """A threat, as it is sent. Its tag finds its name in the description."""

    tag: int
    seconds: int
    mover: Mover
    direction: Direction
    line: Line | None
    track: int
    """Counted from 1 among the station's tracks."""


class Safety(NamedTuple):
    """All that a phone needs in order to warn. It fits one radio frame."""

    stamp: float
    """The real time as of which it is true."""
    feed: Feed
    stage: Stage
    lead: int
    alerts: tuple[Alert, ...]

    def document(self) -> dict[str, Any]:
        return {"type": "safety", **self._asdict(), "alerts": [alert._asdict() for alert in self.alerts]}


class Status(NamedTuple):
    beat: int
    """Counts round, so that a repeat by the network is not taken for a sign of life."""
    protection: Protection
    moving: bool = False
    metres: int = 0
    """A vehicle's kilometrage."""


_HEAD, _ALERT, _STATUS = struct.Struct(">IBBBB"), struct.Struct(">HBBB"), struct.Struct(">BB?i")
_LINES = (None, *Line)


def tag_of(key: str) -> int:
    return zlib.crc32(key.encode()) & 0xFFFF


def alerts_of(threats: Sequence[Threat], tracks: Sequence[str] = ()) -> tuple[Alert, ...]:
    return tuple(
        Alert(tag_of(key), int(seconds), mover, direction, line, tracks.index(track) + 1 if track in tracks else 0)
        for seconds, key, mover, direction, line, track in threats[:MOST_THREATS]
    )


def pack_safety(safety: Safety) -> bytes:
    stamp, feed, stage = safety.stamp, list(Feed).index(safety.feed), list(Stage).index(safety.stage)
    data = _HEAD.pack(int(stamp), int(stamp % 1 * 100), feed, stage, safety.lead)
    for tag, seconds, mover, direction, line, track in safety.alerts:
        kind = mover << 6 | list(Direction).index(direction) << 4 | _LINES.index(line)
        data += _ALERT.pack(tag, seconds, kind, track if track < 256 else 0)
    return data


def unpack_safety(data: bytes) -> Safety:
    whole, hundredths, feed, stage, lead = _HEAD.unpack_from(data)
    alerts = tuple(
        Alert(tag, seconds, Mover(kind >> 6), list(Direction)[kind >> 4 & 3], _LINES[kind & 15], track)
        for tag, seconds, kind, track in _ALERT.iter_unpack(data[_HEAD.size :])
    )
    return Safety(whole + hundredths / 100, list(Feed)[feed], list(Stage)[stage], lead, alerts)


def pack_status(status: Status) -> bytes:
    return _STATUS.pack(status.beat % 256, list(Protection).index(status.protection), status.moving, status.metres)


def unpack_status(data: bytes) -> Status:
    beat, protection, moving, metres = _STATUS.unpack(data)
    return Status(beat, list(Protection)[protection], moving, metres)


def pack_numbers(numbers: Sequence[int]) -> bytes:
    """What goes with a control."""
    return struct.pack(f">{len(numbers)}i", *numbers)


def unpack_numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f">{len(data) // 4}i", data)


def pack_description(description: dict[str, Any], shorten: Sequence[list[Any]]) -> bytes:
    """`shorten` are lists within it whose last items may be left out, if there is not room for all."""
    while True:
        text = json.dumps(description, ensure_ascii=False, separators=(",", ":"))
        data = zlib.compress(text.encode(), 9, wbits=-15)
        longest = max(shorten, key=len, default=[])
        if len(data) <= MOST_DESCRIBED or not longest:
            return data
        longest.pop()


def unpack_description(data: bytes) -> dict[str, Any]:
    return {"type": "description", **json.loads(zlib.decompress(data, wbits=-15))}


class Level(StrEnum):
    CLEAR = "clear"
    PRE_WARNING = "prewarning"
    WARNING = "warning"
    UNPROTECTED = "unprotected"


def level(safety: Safety | None, now: float) -> Level:
    """What an armed phone shows. The phone's own script has the same rule, and a browser test compares the two."""
    if safety is None or safety.feed is not Feed.GOOD or not -1 <= now - safety.stamp <= STALE:
        return Level.UNPROTECTED
    spare = min((alert.seconds for alert in safety.alerts), default=999) - (now - safety.stamp) - safety.lead
    return Level.WARNING if spare <= 0 else Level.PRE_WARNING if spare <= PRE_WARNING else Level.CLEAR
