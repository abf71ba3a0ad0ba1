"""One ring as the centre works it: it sends the frame round, and watches the units by what comes back."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from maintenance.domain.lineside import frames
from maintenance.domain.lineside.frames import CHANNELS, OFF, ON, SECOND, SLOT_HEAD, Gate
from maintenance.domain.lineside.layout import Post
from maintenance.domain.lineside.medium import Faults, Medium
from maintenance.domain.lineside.messages import Assembler, Message, pieces
from maintenance.domain.lineside.sending import Carousel, Outbox, SpeechQueue
from maintenance.domain.lineside.terminal import Terminal

WATCHDOG = 10
"""The cycles in a row that must go wrong in the same way."""
MISMATCHES = 3
PROBATION = SECOND
TEST_WORDS = (0xA5, 0x5A)
"""They take turns, so every data line carries both values."""


class Trouble(StrEnum):
    SILENT = "silent"
    """The cycle watchdog: the frame passes the terminal, and its slot stays empty."""
    BREAK = "break"
    """The cycle watchdog: no sound frame reaches the terminal, or the centre if the terminal is 0."""
    INVERSION = "inversion"
    """Inverted comparison: the terminal does not return the inverse of the test word."""


class Finding(NamedTuple):
    trouble: Trouble
    terminal: int


class _Watch:
    """What the centre knows of a terminal."""

    def __init__(self) -> None:
        self.outbox = Outbox()
        self.assembler = Assembler()
        self.silent = self.mismatches = self.matches = 0

    def compare(self, sent: int, returned: int) -> None:
        if sent ^ returned != 0xFF:
            self.mismatches, self.matches = self.mismatches + 1, 0
        elif self.mismatches:
            self.matches += 1
            if self.matches >= PROBATION:
                self.mismatches = 0


class Ring:
    def __init__(self, number: int, posts: list[Post]) -> None:
        self.number = number
        self.terminals = [Terminal(post) for post in posts]
        self.train_data = Carousel()
        self.gate = Gate()
        self.sent = self.completed = 0
        self.speech_down = [SpeechQueue() for _ in range(CHANNELS)]
        self.calls: list[Post | None] = [None] * CHANNELS
        """The terminal that each voice channel leads to."""
        self._watches = [_Watch() for _ in posts]
        self._origin, self._same_origin = 0, 0
        self._returned: bytes | None = None

    def suffer(self, faults: Faults) -> None:
        for terminal in self.terminals:
            number = terminal.post.number
            terminal.dead, terminal.stuck = number in faults.dead, number in faults.stuck
            terminal.cut = number in faults.cut

    def reply(self, post: Post, message: Message) -> None:
        self._watches[post.slot].outbox.put(message)

    def clear_channel(self, channel: int) -> None:
        """The next call must not hear the end of this one."""
        self.calls[channel] = None
        self.speech_down[channel] = SpeechQueue()
        for terminal in self.terminals:
            terminal.speech_down[channel], terminal.speech_up[channel] = SpeechQueue(), SpeechQueue()

    def go_round(self, wire: Medium, now: int) -> list[tuple[Post, Message]]:
        """One cycle. It gives the messages that the terminals have finished handing in."""
        head = frames.ring_head(self.number, now)
        frame = self._compose(head, now)
        broken = False
        for terminal in self.terminals:
            broken |= terminal.cut
            if terminal.dead:
                continue
            for copy in () if broken else wire.carry(frame, frames.RING_BITS):
                terminal.receive(copy, head)
            frame, broken = terminal.pass_on(head, now), False
        self._returned = None
        for copy in () if broken else wire.carry(frame, frames.RING_BITS):
            if self.gate.admits(copy, head):
                self._returned = copy
        return self._read(now)

    def _compose(self, head: bytes, now: int) -> bytes:
        self.sent += 1
        frame = frames.blank_ring_frame(head, 0)
        frame[frames.TRAIN_DATA] = self.train_data.fill(frames.TRAIN_DATA.stop - frames.TRAIN_DATA.start, now)
        for place, post, queue in zip(frames.VOICE_DOWN, self.calls, self.speech_down, strict=True):
            if post and queue.waiting:
                frame[place] = frames.voice_slot(post.slot, queue.take())
        for place, watch in zip(frames.DOWN, self._watches, strict=False):
            slot = bytes((TEST_WORDS[now % 2], OFF if watch.mismatches >= MISMATCHES else ON))
            if watch.outbox.waiting:
                slot += watch.outbox.fill(frames.DOWN_SLOT - SLOT_HEAD)
            frame[place.start : place.start + len(slot)] = slot
        return frames.with_crc(frame)

    def _read(self, now: int) -> list[tuple[Post, Message]]:
        frame, size = self._returned, len(self.terminals)
        origin = size + 1 if frame is None else min(frame[frames.ORIGIN], size + 1)
        self._origin, self._same_origin = origin, self._same_origin + 1 if origin == self._origin else 1
        if frame is None:
            return []
        self.completed += not origin
        found = []
        for slot in range(max(origin - 1, 0), size):
            watch, at = self._watches[slot], frames.UP[slot].start
            if not frame[at + 1]:
                watch.silent += 1
                continue
            watch.silent = 0
            if not origin:
                watch.compare(TEST_WORDS[now % 2], frame[at])
            if frame[at + SLOT_HEAD] and watch.mismatches < MISMATCHES:
                for piece in pieces(frame[at + SLOT_HEAD : at + frames.UP_SLOT]):
                    if message := watch.assembler.add(piece):
                        found.append((self.terminals[slot].post, message))
        return found

    def speech(self, channel: int) -> bytes:
        """What came back on a voice channel in the last cycle."""
        post, place = self.calls[channel], frames.VOICE_UP[channel]
        if self._returned is None or post is None or self._returned[place.start] != post.slot + 1:
            return b""
        return frames.read_voice_slot(self._returned[place])

    def findings(self) -> Iterator[Finding]:
        if self._origin and self._same_origin >= WATCHDOG:
            beyond = self.terminals[self._origin - 1 :]
            yield Finding(Trouble.BREAK, beyond[0].post.number if beyond else 0)
        for terminal, watch in zip(self.terminals, self._watches, strict=True):
            if watch.silent >= WATCHDOG:
                yield Finding(Trouble.SILENT, terminal.post.number)
            elif watch.mismatches >= MISMATCHES:
                yield Finding(Trouble.INVERSION, terminal.post.number)
