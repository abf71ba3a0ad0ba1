"""The two ends of a handset's link: its own radio, and the centre's record of it."""

from collections import Counter, deque
from typing import NamedTuple

from maintenance.domain.lineside import frames
from maintenance.domain.lineside.events import Control, Delivery, Status
from maintenance.domain.lineside.frames import SECOND, Gate
from maintenance.domain.lineside.layout import Post
from maintenance.domain.lineside.messages import (
    ALL_BLOCKS,
    Assembler,
    Guard,
    Kind,
    Message,
    Sealer,
    control_word,
    pieces,
    read_control_word,
    whole,
)
from maintenance.domain.lineside.terminal import LISTENING

TURN = SECOND // 2
CONTROL_PATIENCE = 10 * SECOND
TICKET = 2
"""The bytes of the number by which a handset tells its controls apart, whatever serials its user gives them."""


class _Asked(NamedTuple):
    serial: int
    content: bytes
    ticket: bytes
    until: int


class Portable:
    """A handset's radio."""

    def __init__(self, handset: int, address: int, refused: Counter[str], now: int) -> None:
        self.id, self.address = handset, address
        self.gate = Gate()
        self.due = now
        self._refused = refused
        self._site = 0
        self._guards: dict[int, Guard] = {Kind.REPLY: Guard(Kind.REPLY, address, handset, refused, now)}
        self._assembler = Assembler()
        self._sealers = {kind: Sealer(kind, address, handset) for kind in (Kind.STATUS, Kind.CONTROL)}
        self._status: tuple[bytes, int] | None = None
        self._asked: deque[_Asked] = deque()
        self._tickets = 0

    def join(self, site: int, address: int) -> None:
        self._site = address
        self._guards |= {kind: Guard(kind, address, site, self._refused) for kind in (Kind.URGENT, Kind.BULK)}

    def report(self, data: bytes, now: int) -> None:
        self._status = data, now

    def ask(self, serial: int, control: int, data: bytes, now: int) -> None:
        content = control_word(control) + data
        if all((each.serial, each.content) != (serial, content) or each.until <= now for each in self._asked):
            self._tickets = (self._tickets + 1) % 256**TICKET
            self._asked.append(_Asked(serial, content, self._tickets.to_bytes(TICKET), now + CONTROL_PATIENCE))

    def burst(self, post: Post, now: int) -> bytes:
        self.due = now + TURN
        bulk = self._guards[Kind.BULK]
        complete = (bulk.sequence, 0 if bulk.time >= 0 else ALL_BLOCKS)
        out = LISTENING.pack(self.address, self._site, *self._assembler.lacking(Kind.BULK, self._site) or complete)
        if self._status:
            # A status goes once, with the time at which it was given: a repeat would make a dead phone look alive.
            out += whole(self._sealers[Kind.STATUS].seal(*self._status))
            self._status = None
        while self._asked and self._asked[0].until <= now:
            self._asked.popleft()
        if self._asked:
            out += whole(self._sealers[Kind.CONTROL].seal(self._asked[0].ticket + self._asked[0].content, now))
        return frames.with_crc(frames.radio_head(frames.SYNC_UP, post, now) + out)

    def hear(self, frame: bytes, head: bytes, now: int) -> list[Delivery]:
        if not self.gate.admits(frame, head):
            return []
        found = []
        for piece in pieces(frame[frames.RADIO_HEAD : -2]):
            guard = self._guards.get(piece.kind)
            if guard is None or piece.address != guard.address:
                continue
            if piece.sequence == guard.sequence and guard.time >= 0:
                continue
            if (message := self._assembler.add(piece)) is None or (data := guard.open(message, now)) is None:
                continue
            if piece.kind != Kind.REPLY:
                found.append(Delivery(self.id, guard.kind.name.lower(), data))
            elif self._asked and self._asked[0].ticket == data[:TICKET]:
                found.append(Delivery(self.id, "reply", bytes([self._asked.popleft().serial]) + data[TICKET:]))
        return found


class Subscriber:
    """The centre's record of a handset."""

    def __init__(self, handset: int, address: int, refused: Counter[str], now: int) -> None:
        self.id = handset
        self.post: Post | None = None
        """The terminal through which it was last heard."""
        self.reply: Message | None = None
        self.reply_due = False
        self._refused = refused
        self._guards: dict[int, Guard] = {
            kind: Guard(kind, address, handset, refused, now) for kind in (Kind.STATUS, Kind.CONTROL)
        }
        self._sealer = Sealer(Kind.REPLY, address, handset)
        self._copy = self._acted = b""

    def receive(self, post: Post, message: Message, now: int) -> Status | Control | None:
        guard = self._guards.get(message.kind)
        if guard is None or (data := guard.open(message, now)) is None:
            return None
        self.post = post
        if message.kind == Kind.STATUS:
            return Status(self.id, data)
        ticket, control = data[:TICKET], read_control_word(data[TICKET : TICKET + 4])
        if control is None:
            self._refused["control"] += 1
        elif ticket == self._acted:
            self.reply_due = True
        elif data != self._copy:
            self._copy = data
        else:
            self._acted, self.reply = ticket, None
            return Control(self.id, control, data[TICKET + 4 :], ticket)
        return None

    def answer(self, control: Control, reply: bytes, now: int) -> None:
        if control.ticket == self._acted:
            self.reply, self.reply_due = self._sealer.seal(control.ticket + reply, now), True
