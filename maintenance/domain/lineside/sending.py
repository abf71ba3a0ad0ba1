"""What goes into the room that a frame has. The ring and the radio share these rules."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from maintenance.domain.lineside.frames import CODED, CODED_AT_ONCE
from maintenance.domain.lineside.messages import (
    ALL_BLOCKS,
    BLOCKS,
    LIFE,
    LONGEST_PIECE,
    PIECE_HEAD,
    Kind,
    Message,
    block_size,
    piece,
    whole,
)

LONGEST_QUEUE = 24
REPEAT_URGENT = 6
REPAIRS = 2
PATIENCE = 3
"""After this many frames that warnings have all but filled, one goes to the rest."""
LONGEST_SPEECH = 10 * CODED


class Transfer:
    """Some blocks of a message, on their way out."""

    def __init__(self, message: Message, blocks: int = ALL_BLOCKS) -> None:
        self.message = message
        self.spans: deque[tuple[int, int]] = deque()
        total = len(message.body)
        if blocks == ALL_BLOCKS:
            self.spans.append((0, total))
            return
        size = block_size(total)
        for start in (n * size for n in range(BLOCKS) if blocks >> n & 1 and n * size < total):
            joined = self.spans.pop()[0] if self.spans and self.spans[-1][1] == start else start
            self.spans.append((joined, min(start + size, total)))

    def fill(self, room: int) -> bytes:
        out = b""
        while self.spans and (free := room - len(out) - PIECE_HEAD) > 0:
            start, end = self.spans.popleft()
            length = min(end - start, free, LONGEST_PIECE)
            out += piece(self.message, start, length)
            if start + length < end:
                self.spans.appendleft((start + length, end))
        return out


class Outbox:
    """Messages that go once each, in order. Their senders repeat them, so one that finds it full is dropped."""

    def __init__(self) -> None:
        self.waiting: deque[Transfer] = deque()

    def put(self, message: Message) -> None:
        if len(self.waiting) < LONGEST_QUEUE and all(each.message != message for each in self.waiting):
            self.waiting.append(Transfer(message))

    def fill(self, room: int) -> bytes:
        out = b""
        while self.waiting and room - len(out) > PIECE_HEAD:
            out += self.waiting[0].fill(room - len(out))
            if not self.waiting[0].spans:
                self.waiting.popleft()
        return out


@dataclass(slots=True)
class _Latest:
    message: Message
    until: int
    sent: int
    """When the site last had its turn."""
    fresh: bool = True


class Carousel:
    """Each site's latest messages, round and round: new warnings, then replies, then train data, then repeats.

    `lacking` says which blocks of a bulk message the listeners still want.
    """

    def __init__(self, lacking: Callable[[Message], int] = lambda message: 0) -> None:
        self.replies = Outbox()
        self._lacking = lacking
        self._latest: dict[int, dict[int, _Latest]] = {Kind.URGENT: {}, Kind.BULK: {}}
        self._transfer: Transfer | None = None
        self._repairs = 0
        self._crowded = 0

    def holds(self, kind: int, address: int, sequence: int) -> bool:
        latest = self._latest[kind].get(address)
        return latest is not None and latest.message.sequence == sequence

    def put(self, message: Message, now: int) -> None:
        sites = self._latest[message.kind]
        before = sites.get(message.address)
        if before is None or before.message != message:
            sites[message.address] = _Latest(message, now + LIFE[message.kind], before.sent if before else -1)

    def forget(self, address: int) -> None:
        for sites in self._latest.values():
            sites.pop(address, None)

    def fill(self, room: int, now: int) -> bytes:
        urgent = self._in_turn(Kind.URGENT, now)
        out = b""
        others_wait = self.replies.waiting or self._next_transfer(now, repeat=False)
        if self._crowded < PATIENCE or not others_wait:
            out = self._whole([each for each in urgent if each.fresh or now - each.sent >= REPEAT_URGENT], room, now)
        self._crowded = self._crowded + 1 if len(out) > room * 2 // 3 else 0
        out += self.replies.fill(room - len(out))
        while room - len(out) > PIECE_HEAD and (transfer := self._next_transfer(now, repeat=False)):
            out += transfer.fill(room - len(out))
        out += self._whole([each for each in urgent if each.sent < now], room - len(out), now)
        if room - len(out) > PIECE_HEAD and (transfer := self._next_transfer(now, repeat=True)):
            out += transfer.fill(room - len(out))
        return out.ljust(room, b"\0")

    def _in_turn(self, kind: Kind, now: int) -> list[_Latest]:
        alive = (each for each in self._latest[kind].values() if now <= each.until)
        return sorted(alive, key=lambda each: (not each.fresh, each.sent))

    def _whole(self, candidates: list[_Latest], room: int, now: int) -> bytes:
        out = b""
        for each in candidates:
            if len(out) + PIECE_HEAD + len(each.message.body) <= room:
                out += whole(each.message)
                each.sent, each.fresh = now, False
        return out

    def _next_transfer(self, now: int, repeat: bool) -> Transfer | None:
        """A new version is finished and repaired before the next is begun, or one that keeps changing never ends."""
        transfer = self._transfer
        if transfer and self._repairs <= REPAIRS:
            if transfer.spans and not self._repairs:
                return transfer
            if blocks := self._lacking(transfer.message):
                if not transfer.spans:
                    self._repairs += 1
                    self._transfer = transfer = Transfer(transfer.message, blocks)
                if self._repairs <= REPAIRS:
                    return transfer
            else:
                self._repairs = REPAIRS + 1
                transfer.spans.clear()
        latest = next(iter(self._in_turn(Kind.BULK, now)), None)
        if latest and latest.fresh:
            self._transfer, self._repairs = Transfer(latest.message), 0
        elif not (latest and repeat):
            return None
        elif transfer and transfer.spans:
            return transfer
        else:
            self._transfer, self._repairs = Transfer(latest.message), REPAIRS + 1
        latest.sent, latest.fresh = now, False
        return self._transfer


class SpeechQueue:
    """Coded speech that waits for its frame. A backlog loses its oldest part, since late speech is of no use."""

    def __init__(self) -> None:
        self.waiting = b""

    def put(self, speech: bytes) -> None:
        self.waiting = (self.waiting + speech)[-LONGEST_SPEECH:]

    def take(self) -> bytes:
        size = CODED * CODED_AT_ONCE
        speech, self.waiting = self.waiting[:size], self.waiting[size:]
        return speech
