"""Messages between the centre and the handsets. They are sealed from end to end, and terminals only carry them."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from maintenance.domain.lineside.frames import OFF, ON, SECOND


class Kind(IntEnum):
    URGENT = 1
    BULK = 2
    REPLY = 3
    STATUS = 4
    CONTROL = 5


LONGEST: dict[int, int] = {Kind.URGENT: 40, Kind.BULK: 700, Kind.REPLY: 300, Kind.STATUS: 8, Kind.CONTROL: 64}
LIFE: dict[int, int] = {
    Kind.URGENT: SECOND,
    Kind.BULK: 15 * SECOND,
    Kind.REPLY: 10 * SECOND,
    Kind.STATUS: 2 * SECOND,
    Kind.CONTROL: 2 * SECOND,
}
ADDRESSES = 1024
PIECE_HEAD = 6
LONGEST_PIECE = 127
BLOCKS = 16
"""A handset says which sixteenths of a long message it lacks."""
ALL_BLOCKS = 2**BLOCKS - 1
CONTROLS = 16
_CONTROL_WORDS = [
    sum((ON if n == control else OFF) << 2 * n for n in range(CONTROLS)).to_bytes(4) for control in range(CONTROLS)
]


def check_size(kind: Kind, data: bytes) -> None:
    if len(data) > LONGEST[kind]:
        raise ValueError(f"{kind.name.lower()} data may have {LONGEST[kind]} bytes, and this has {len(data)}")


def check_control(serial: int, control: int, data: bytes) -> None:
    if not 0 <= serial < 256:
        raise ValueError(f"a serial is from 0 to 255, not {serial}")
    if not 0 <= control < CONTROLS:
        raise ValueError(f"a control is from 0 to {CONTROLS - 1}, not {control}")
    check_size(Kind.CONTROL, data)


def control_word(control: int) -> bytes:
    return _CONTROL_WORDS[control]


def read_control_word(word: bytes) -> int | None:
    """The control, if exactly one is on and all the others are off."""
    return _CONTROL_WORDS.index(word) if word in _CONTROL_WORDS else None


class Message(NamedTuple):
    kind: int
    address: int
    sequence: int
    body: bytes
    """The timestamp, the data and the seal."""


def _seal(kind: int, address: int, owner: int, sequence: int, time: int, data: bytes) -> bytes:
    # The owner's full id and the full time are never sent, so a reused address or a wrapped clock cannot pass.
    return zlib.crc32(data, zlib.crc32(struct.pack(">BHqBq", kind, address, owner, sequence, time))).to_bytes(4)


@dataclass(slots=True)
class Sealer:
    """The sending end of one stream of messages. `owner` is the id that the short `address` stands for."""

    kind: Kind
    address: int
    owner: int
    sequence: int = 0

    def seal(self, data: bytes, now: int) -> Message:
        self.sequence = (self.sequence + 1) % 256
        seal = _seal(self.kind, self.address, self.owner, self.sequence, now, data)
        return Message(self.kind, self.address, self.sequence, (now % 2**16).to_bytes(2) + data + seal)


@dataclass(slots=True)
class Guard:
    """The receiving end. It opens each message once, in order, and only while it is fresh."""

    kind: Kind
    address: int
    owner: int
    refused: Counter[str]
    time: int = -1
    sequence: int = 0

    def open(self, message: Message, now: int) -> bytes | None:
        kind, address, sequence, body = message
        time, data = now - (now - int.from_bytes(body[:2])) % 2**16, body[2:-4]
        if (kind, address) != (self.kind, self.address):
            cause = "address"
        elif body[-4:] != _seal(kind, address, self.owner, sequence, time, data):
            cause = "seal"
        elif now - time > LIFE[kind]:
            cause = "late"
        elif time < self.time or (time == self.time and not 0 < (sequence - self.sequence) % 256 < 128):
            cause = "repeated"
        else:
            self.time, self.sequence = time, sequence
            return data
        self.refused[cause] += 1
        return None


class Piece(NamedTuple):
    kind: int
    address: int
    sequence: int
    total: int
    offset: int
    data: bytes


def piece(message: Message, offset: int, length: int) -> bytes:
    kind, address, sequence, body = message
    head = kind << 45 | address << 35 | sequence << 27 | len(body) << 17 | offset << 7 | length
    return head.to_bytes(PIECE_HEAD) + body[offset : offset + length]


def whole(message: Message) -> bytes:
    return piece(message, 0, len(message.body))


def pieces(data: bytes) -> Iterator[Piece]:
    """Up to the padding, or to the first that makes no sense."""
    at = 0
    while at + PIECE_HEAD < len(data) and data[at]:
        head = int.from_bytes(data[at : at + PIECE_HEAD])
        total, offset, length = head >> 17 & 1023, head >> 7 & 1023, head & 127
        at += PIECE_HEAD + length
        if not length or at > len(data) or offset + length > total:
            return
        yield Piece(head >> 45, head >> 35 & 1023, head >> 27 & 255, total, offset, data[at - length : at])


def block_size(total: int) -> int:
    return -(-total // BLOCKS)


@dataclass(slots=True)
class _Partial:
    sequence: int
    body: bytearray
    lacking: int
    """A bit for each byte."""


class Assembler:
    """Puts pieces together, in any order and over several repeats. A new message displaces an unfinished one."""

    def __init__(self) -> None:
        self._partial: dict[tuple[int, int], _Partial] = {}

    def add(self, piece: Piece) -> Message | None:
        kind, address, sequence, total, offset, data = piece
        if len(data) == total:
            return Message(kind, address, sequence, data)
        partial = self._partial.get((kind, address))
        if partial is None or (partial.sequence, len(partial.body)) != (sequence, total):
            partial = self._partial[kind, address] = _Partial(sequence, bytearray(total), (1 << total) - 1)
        partial.body[offset : offset + len(data)] = data
        partial.lacking &= ~((1 << len(data)) - 1 << offset)
        if partial.lacking:
            return None
        del self._partial[kind, address]
        return Message(kind, address, sequence, bytes(partial.body))

    def lacking(self, kind: int, address: int) -> tuple[int, int] | None:
        """The sequence number of an unfinished message, and a bit for each block that it lacks."""
        if (partial := self._partial.get((kind, address))) is None:
            return None
        size = block_size(len(partial.body))
        return partial.sequence, sum(1 << n for n in range(BLOCKS) if partial.lacking >> n * size & (1 << size) - 1)
