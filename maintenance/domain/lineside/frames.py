"""The frames on the wire and on the air. A frame is bytes; one that is not whole bytes is padded at the front."""

import struct
from binascii import crc_hqx
from collections.abc import Sequence
from dataclasses import dataclass

from maintenance.domain.lineside.layout import RING_SIZE, Post

CYCLE = 0.05
"""Seconds. All times in this package are counts of cycles."""
SECOND = 20
CHANNELS = 3

CODED = 8
"""The bytes of 40 ms of speech."""
CODED_AT_ONCE = 3

RING_BITS = 7800
RING_SYNC = 0xEB90
ORIGIN = 8
"""The byte that says who began the frame: 0 for the centre, or 1 + the slot of a terminal that got none."""
VOICE_SLOT = 2 + CODED * CODED_AT_ONCE
DOWN_SLOT = 24
UP_SLOT = 40
SLOT_HEAD = 2
TRAIN_DATA = slice(ORIGIN + 1, ORIGIN + 1 + 232)


def _slots(start: int, size: int, count: int) -> list[slice]:
    return [slice(start + n * size, start + (n + 1) * size) for n in range(count)]


VOICE_DOWN = _slots(TRAIN_DATA.stop, VOICE_SLOT, CHANNELS)
VOICE_UP = _slots(VOICE_DOWN[-1].stop, VOICE_SLOT, CHANNELS)
DOWN = _slots(VOICE_UP[-1].stop, DOWN_SLOT, RING_SIZE)
UP = _slots(DOWN[-1].stop, UP_SLOT, RING_SIZE)
RING_BODY = UP[-1].stop

ON, OFF = 0b01, 0b10
"""Every control takes two bits, so that no single error turns it over."""

RADIO_DATA_BITS = 540
RADIO_ROOM = 60
RADIO_HEAD = 6
SYNC_DOWN, SYNC_UP = 0xB38, 0x4C7
RADIO_VOICE_BITS = 420
VOICE_FIELD_BITS = 210
CALLS_A_TERMINAL = RADIO_VOICE_BITS // VOICE_FIELD_BITS
_SPEECH_BITS = 8 * CODED * CODED_AT_ONCE


def crc(data: bytes | bytearray) -> int:
    """x^16 + x^12 + x^5 + 1. It is 0 for a frame that ends with its own CRC."""
    return crc_hqx(data, 0xFFFF)


def with_crc(body: bytes | bytearray) -> bytes:
    return bytes(body) + crc(body).to_bytes(2)


def ring_head(ring: int, now: int) -> bytes:
    return struct.pack(">HHI", RING_SYNC, ring, now % 2**32)


def blank_ring_frame(head: bytes, origin: int) -> bytearray:
    frame = bytearray(RING_BODY)
    frame[: ORIGIN + 1] = head + bytes([origin])
    return frame


def radio_head(sync: int, post: Post, now: int) -> bytes:
    return (sync << 32 | post.number % 2**16 << 16 | post.carrier << 14 | now % 2**14).to_bytes(RADIO_HEAD)


def radio_bits(frame: bytes) -> int:
    return 8 * len(frame) - 4


@dataclass(slots=True)
class Gate:
    """A receiver's check of each frame, with its counts."""

    sound: int = 0
    damaged: int = 0
    stray: int = 0
    """Whole, but repeated, late or meant for another."""
    _last: bytes = b""

    def admits(self, frame: bytes, head: bytes, shared: bool = False) -> bool:
        """`head` is the address and the time that it must carry. Only a `shared` channel has two frames a cycle."""
        if crc(frame):
            self.damaged += 1
            return False
        if not frame.startswith(head) or (head == self._last and not shared):
            self.stray += 1
            return False
        self._last = head
        self.sound += 1
        return True


def voice_slot(slot: int, speech: bytes) -> bytes:
    return (bytes([slot + 1, len(speech) // CODED]) + speech).ljust(VOICE_SLOT, b"\0")


def read_voice_slot(data: bytes) -> bytes:
    return data[2 : 2 + CODED * min(data[1], CODED_AT_ONCE)]


def voice_frame(calls: Sequence[tuple[int, bytes]], head: bytes, bits: int) -> bytes:
    """Each call is a channel and its speech. Only the label is checked: speech bears an error better than a gap."""
    value = 0
    for n, (channel, speech) in enumerate(calls):
        label = (channel + 1) << 2 | len(speech) // CODED
        field = (label << 14 | _label_check(label, head)) << _SPEECH_BITS | int.from_bytes(speech)
        value |= field << bits - (n + 1) * VOICE_FIELD_BITS
    return value.to_bytes(-(-bits // 8))


def read_voice_frame(frame: bytes, head: bytes) -> dict[int, bytes]:
    value, calls = int.from_bytes(frame), {}
    for n in range(8 * len(frame) // VOICE_FIELD_BITS):
        field = value >> n * VOICE_FIELD_BITS & 2**VOICE_FIELD_BITS - 1
        label, check = divmod(field >> _SPEECH_BITS, 2**14)
        if label >> 2 and check == _label_check(label, head):
            size = CODED * (label & 3)
            calls[(label >> 2) - 1] = (field & 256**size - 1).to_bytes(size)
    return calls


def _label_check(label: int, head: bytes) -> int:
    return crc(head + bytes([label])) % 2**14
