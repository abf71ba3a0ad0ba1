"""Feeds damaged frames to the receivers of a working lineside network, and looks for anything wrong coming out."""

from collections import Counter, deque
from collections.abc import Iterator
from random import Random

from dispatch.domain.railway.network import Section
from maintenance.domain.lineside import frames
from maintenance.domain.lineside.ends import CONTROL_PATIENCE, TURN
from maintenance.domain.lineside.events import Control, Delivery, Event, Status
from maintenance.domain.lineside.frames import SECOND
from maintenance.domain.lineside.layout import Handset, Layout
from maintenance.domain.lineside.medium import Medium
from maintenance.domain.lineside.messages import CONTROLS, LIFE, Kind
from maintenance.domain.lineside.network import Network

POLYNOMIAL = 0x11021
PLACES = (900, 900, 1100, 2500, 5000, 5200)
"""Metres along a line of two rings. Neighbours in this list share a site."""


class _Vandal(Medium):
    """Sends damaged copies ahead of each frame.

    A `cunning` share of frames also get copies that are made to pass the CRC: two, since a control must come twice.
    """

    def __init__(self, random: Random, head: int, copies: int, cunning: float) -> None:
        super().__init__(0, random)
        self.counts: Counter[str] = Counter()
        self._head, self._copies, self._cunning = head, copies, cunning
        self._past: deque[bytes] = deque(maxlen=600)

    def carry(self, frame: bytes, bits: int) -> Iterator[bytes]:
        random = self._random
        for _ in range(self._copies):
            copy = self._damaged(frame, bits)
            if copy != frame:
                self.counts["damaged"] += 1
                yield copy
        if self._past and random.random() < self._cunning:
            for copy in [self._blind(frame)] * 2 if random.random() < 0.5 else self._replayed(frame):
                self.counts.update(("damaged", "forged"))
                yield copy
        self._past.append(frame)
        yield frame

    def _damaged(self, frame: bytes, bits: int) -> bytes:
        random = self._random
        way = random.random()
        if way < 0.2 and self._past:
            # The one before is a repeat or a neighbour's. Any other is late, and mostly misdirected too.
            return self._past[-1] if way < 0.05 else random.choice(self._past)
        if way < 0.6:
            errors = sum({1 << random.randrange(bits) for _ in range(random.randint(1, 8))})
        else:
            length = random.randint(2, bits)
            errors = (random.getrandbits(length) | 1) << random.randint(0, bits - length)
        copy = _with_errors(frame, errors)
        self.counts["past_crc"] += not frames.crc(copy)
        return copy

    def _blind(self, frame: bytes) -> bytes:
        """The CRC cannot see errors that are a multiple of its polynomial. They are aimed at bytes in use."""
        used = [at for at in range(self._head, len(frame)) if frame[at]]
        shift = 8 * (len(frame) - 1 - self._random.choice(used)) + self._random.randrange(8)
        return _with_errors(frame, POLYNOMIAL << shift)

    def _replayed(self, frame: bytes) -> list[bytes]:
        """What a faulty repeater would send: old contents, perhaps another's, under the right address and time."""
        head = self._head
        alike = [old for old in self._past if old[:2] == frame[:2] and old[head:-2] != frame[head:-2]]
        alike = alike[self._random.randrange(len(alike) or 1) :]
        # A burst begins with its handset's address.
        run = [old for old in alike if old[head : head + 2] == alike[0][head : head + 2]][:2]
        return [frames.with_crc(frame[:head] + old[head:-2]) for old in run]


def _with_errors(frame: bytes, errors: int) -> bytes:
    return (int.from_bytes(frame) ^ errors).to_bytes(len(frame))


class _Traffic:
    """Keeps the network busy with messages that are all different, and judges what arrives by what was sent."""

    def __init__(self, network: Network, random: Random) -> None:
        self.network, self.random = network, random
        self.handsets = [Handset(n, n // 2, "A", "B", metres) for n, metres in enumerate(PLACES)]
        self.counts: Counter[str] = Counter()
        self._expected: dict[tuple[int, str, bytes], int] = {}
        """When each message was sent, until it has arrived."""
        self._latest: dict[tuple[int, str], int] = {}
        self._serials: dict[bytes, int] = {}

    def send(self) -> None:
        network, random, now = self.network, self.random, self.network.now
        for handset in self.handsets:
            if now % TURN == 0:
                network.send_status(handset, self._new(handset.id, "status", b"", 8))
            if (now + 7 * handset.id) % (4 * SECOND) == 0:
                control, serial = random.randrange(CONTROLS), random.randrange(256)
                data = self._new(handset.id, "control", bytes([control]), random.randint(8, 64))
                self._serials[data] = serial
                network.send_control(handset, serial, control, data)
        if now % 5 == 0:
            for site in {handset.site for handset in self.handsets}:
                urgent, bulk = random.randbytes(random.randint(8, 40)), random.randbytes(random.randint(8, 200))
                for member in (each.id for each in self.handsets if each.site == site):
                    self._expected[member, "urgent", urgent] = self._expected[member, "bulk", bulk] = now
                network.broadcast(site, urgent, bulk)

    def _new(self, handset: int, kind: str, prefix: bytes, size: int) -> bytes:
        data = self.random.randbytes(size)
        self._expected[handset, kind, prefix + data] = self.network.now
        return data

    def judge(self, event: Event) -> None:
        if isinstance(event, Status):
            self._arrived(event.handset, "status", event.data, LIFE[Kind.STATUS])
        elif isinstance(event, Delivery):
            self._arrived(event.handset, event.kind, event.data, LIFE[Kind[event.kind.upper()]])
        elif isinstance(event, Control):
            self._arrived(event.handset, "control", bytes([event.control]) + event.data, CONTROL_PATIENCE + 2 * SECOND)
            serial = bytes([self._serials.get(event.data, 0)])
            self.network.answer(event, self._new(event.handset, "reply", serial, self.random.randint(8, 40)))

    def _arrived(self, handset: int, kind: str, data: bytes, life: int) -> None:
        """It is wrong if it was never sent to or by this handset, or comes again, out of order or late."""
        sent = self._expected.pop((handset, kind, data), None)
        if sent is None or sent < self._latest.get((handset, kind), 0) or self.network.now - 1 - sent > life:
            self.counts["wrong_controls" if kind == "control" else "wrong_messages"] += 1
        else:
            self._latest[handset, kind] = sent
            self.counts["controls" if kind == "control" else "messages"] += 1


def measure_frames(count: int = 1_000_000, seed: int = 1) -> dict[str, int]:
    """`forged_frames` are among the damaged ones; `frames_past_crc` got past the CRC by chance."""
    random = Random(seed)
    network = Network(Layout([Section("A", "B", 8500)]), seed)
    wire = network.wire = _Vandal(random, frames.ORIGIN, copies=1, cunning=0.01)
    radio = network.radio = _Vandal(random, frames.RADIO_HEAD, copies=6, cunning=0.15)
    traffic = _Traffic(network, random)
    while wire.counts["damaged"] + radio.counts["damaged"] < count:
        traffic.send()
        for event in network.step():
            traffic.judge(event)
    counts = wire.counts + radio.counts
    return {
        "damaged_frames": counts["damaged"],
        "damaged_ring_frames": wire.counts["damaged"],
        "frames_past_crc": counts["past_crc"],
        "forged_frames": counts["forged"],
        "refused_messages": network.refused.total(),
        "right_controls": traffic.counts["controls"],
        "wrong_controls": traffic.counts["wrong_controls"],
        "right_messages": traffic.counts["messages"],
        "wrong_messages": traffic.counts["wrong_messages"],
    }
