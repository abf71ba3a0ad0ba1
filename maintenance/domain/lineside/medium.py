"""The wire and the air, and what can go wrong with them."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from random import Random
from typing import Any, Self

from maintenance.domain.lineside.frames import CYCLE

WIRE_RATE = 156_000
RADIO_RATE = 9_600
REMEMBERED = 200


@dataclass(frozen=True, slots=True)
class Faults:
    """The defaults are a healthy network."""

    wire_errors: float = 1e-7
    """The share of bits turned over, on each length of cable."""
    radio_errors: float = 1e-4
    wire_bursts: float = 0
    """How many a minute, on average."""
    radio_bursts: float = 0
    burst_ms: int = 200
    strays: float = 0
    """The share of frames whose place is taken by an earlier one, for this receiver or another."""
    dead: frozenset[int] = frozenset()
    """Terminals without power. A relay passes the ring through them."""
    stuck: frozenset[int] = frozenset()
    """Terminals with one data line stuck at 1, ahead of the circuit that adds the CRC."""
    cut: frozenset[int] = frozenset()
    """Terminals whose incoming cable is cut."""

    def as_json(self) -> dict[str, Any]:
        return {name: sorted(value) if isinstance(value, frozenset) else value for name, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        known |= {name: frozenset(value) for name, value in known.items() if isinstance(value, list)}
        return cls(**known)


class Medium:
    def __init__(self, bits_a_second: int, random: Random) -> None:
        self.flipped = 0
        self._bits_a_second = bits_a_second
        self._random = random
        self._errors = self._bursts = self._burst_seconds = self._strays = 0.0
        self._gap = math.inf
        """The sound bits before the next error."""
        self._burst_left = 0.0
        self._earlier: deque[bytes] = deque(maxlen=REMEMBERED)

    def set(self, errors: float, bursts: float, burst_ms: int, strays: float) -> None:
        self._bursts, self._burst_seconds, self._strays = bursts, burst_ms / 1000, strays
        if not bursts:
            self._burst_left = 0
        if errors != self._errors:
            self._errors = errors
            self._gap = self._draw_gap()

    def tick(self) -> None:
        self._burst_left -= CYCLE
        if self._bursts and self._random.random() < self._bursts / 60 * CYCLE:
            self._burst_left = max(self._burst_left, self._burst_seconds)

    def carry(self, frame: bytes, bits: int) -> Iterable[bytes]:
        """What arrives when this frame is sent. Its last `bits` are the ones that travel."""
        if self._strays:
            self._earlier.append(frame)
            if self._random.random() < self._strays:
                frame = self._random.choice([each for each in self._earlier if len(each) == len(frame)])
        errors = 0
        while self._gap < bits:
            errors |= 1 << int(self._gap)
            self._gap += 1 + self._draw_gap()
        self._gap -= bits
        if self._burst_left > 1e-9:
            length = bits if self._burst_left >= CYCLE else min(round(self._burst_left * self._bits_a_second), bits)
            errors ^= self._random.getrandbits(length) << self._random.randint(0, bits - length)
        if not errors:
            return (frame,)
        self.flipped += errors.bit_count()
        return ((int.from_bytes(frame) ^ errors).to_bytes(len(frame)),)

    def _draw_gap(self) -> float:
        if self._errors <= 0:
            return math.inf
        return math.log(1 - self._random.random()) // math.log1p(-self._errors) if self._errors < 1 else 0
