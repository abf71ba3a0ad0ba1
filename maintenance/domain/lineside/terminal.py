"""A control terminal: a station on the ring, and a radio."""

import struct
from typing import NamedTuple

from maintenance.domain.lineside import frames
from maintenance.domain.lineside.frames import CHANNELS, OFF, ON, SECOND, SLOT_HEAD, Gate
from maintenance.domain.lineside.layout import Post
from maintenance.domain.lineside.messages import ALL_BLOCKS, Assembler, Kind, Message, pieces
from maintenance.domain.lineside.sending import Carousel, Outbox, SpeechQueue

LISTENING = struct.Struct(">HHBH")
"""How a handset's burst begins: its address, its site's, a bulk message's number and the blocks of it that it lacks."""
REMEMBER_LISTENER = 5 * SECOND
_STUCK = bytes(byte | 0x10 for byte in range(256))


class _Listener(NamedTuple):
    site: int
    sequence: int
    lacking: int
    heard: int


class Terminal:
    def __init__(self, post: Post) -> None:
        self.post = post
        self.dead = self.stuck = self.cut = False
        self.in_service = True
        """The centre takes a faulty terminal off the air."""
        self.wire, self.radio = Gate(), Gate()
        self.sent = 0
        self.uplink_bits = 0
        """What is left of the time in which its handsets may send."""
        self.speech_down = [SpeechQueue() for _ in range(CHANNELS)]
        self.speech_up = [SpeechQueue() for _ in range(CHANNELS)]
        self._frame: bytes | None = None
        self._listeners: dict[int, _Listener] = {}
        self._assembler = Assembler()
        self._carousel = Carousel(self._lacking)
        self._to_centre = Outbox()
        self._down, self._up = frames.DOWN[post.slot], frames.UP[post.slot]

    @property
    def on_air(self) -> bool:
        return self.in_service and not self.dead

    def receive(self, frame: bytes, head: bytes) -> None:
        if self.wire.admits(frame, head):
            self._frame = frame

    def pass_on(self, head: bytes, now: int) -> bytes:
        """Take its part and write its own. With no sound frame it begins one, which shows where the ring failed."""
        frame, self._frame = self._frame, None
        if frame is None:
            out = frames.blank_ring_frame(head, self.post.slot + 1)
        else:
            out = bytearray(frame[: frames.RING_BODY])
            if (order := frame[self._down.start + 1]) in (ON, OFF):
                self.in_service = order == ON
            if self._listeners:
                self._take(frame, now)
            for channel, place in enumerate(frames.VOICE_DOWN):
                if frame[place.start] == self.post.slot + 1:
                    self.speech_down[channel].put(frames.read_voice_slot(frame[place]))
        slot = bytes((out[self._down.start] ^ 0xFF, self.post.slot + 1))
        if self._listeners:
            slot += self._to_centre.fill(frames.UP_SLOT - SLOT_HEAD)
            for place, queue in zip(frames.VOICE_UP, self.speech_up, strict=True):
                if queue.waiting:
                    out[place] = self._written(frames.voice_slot(self.post.slot, queue.take()))
        out[self._up] = self._written(slot.ljust(frames.UP_SLOT, b"\0"))
        return frames.with_crc(out)

    def _take(self, frame: bytes, now: int) -> None:
        sites = {listener.site for listener in self._listeners.values()}
        for piece in pieces(frame[frames.TRAIN_DATA]):
            wanted = piece.kind in (Kind.URGENT, Kind.BULK) and piece.address in sites
            if wanted and not self._carousel.holds(*piece[:3]) and (message := self._assembler.add(piece)):
                self._carousel.put(message, now)
        for piece in pieces(frame[self._down][SLOT_HEAD:]):
            if piece.kind == Kind.REPLY and (message := self._assembler.add(piece)):
                self._carousel.replies.put(message)

    def _written(self, data: bytes) -> bytes:
        return data.translate(_STUCK) if self.stuck else data

    def data_frame(self, now: int) -> bytes:
        self.sent += 1
        data = self._written(self._carousel.fill(frames.RADIO_ROOM, now))
        return frames.with_crc(frames.radio_head(frames.SYNC_DOWN, self.post, now) + data)

    def voice_frame(self, now: int) -> bytes:
        waiting = [(channel, queue) for channel, queue in enumerate(self.speech_down) if queue.waiting]
        calls = [(channel, self._written(queue.take())) for channel, queue in waiting[: frames.CALLS_A_TERMINAL]]
        return frames.voice_frame(calls, frames.radio_head(frames.SYNC_DOWN, self.post, now), frames.RADIO_VOICE_BITS)

    def hear(self, burst: bytes, now: int) -> None:
        if not self.radio.admits(burst, frames.radio_head(frames.SYNC_UP, self.post, now), shared=True):
            return
        address, site, sequence, lacking = LISTENING.unpack_from(burst, frames.RADIO_HEAD)
        self._listeners[address] = _Listener(site, sequence, lacking, now)
        for piece in pieces(burst[frames.RADIO_HEAD + LISTENING.size : -2]):
            if piece.kind in (Kind.STATUS, Kind.CONTROL) and len(piece.data) == piece.total:
                self._to_centre.put(Message(piece.kind, piece.address, piece.sequence, piece.data))

    def hear_voice(self, burst: bytes, now: int) -> None:
        head = frames.radio_head(frames.SYNC_UP, self.post, now)
        for channel, speech in frames.read_voice_frame(burst, head).items():
            self.speech_up[channel].put(speech)

    def forget_the_silent(self, now: int) -> None:
        before = {listener.site for listener in self._listeners.values()}
        self._listeners = {key: each for key, each in self._listeners.items() if now - each.heard < REMEMBER_LISTENER}
        for site in before - {listener.site for listener in self._listeners.values()}:
            self._carousel.forget(site)

    def _lacking(self, message: Message) -> int:
        blocks = 0
        for listener in self._listeners.values():
            if listener.site == message.address:
                blocks |= listener.lacking if listener.sequence == message.sequence else ALL_BLOCKS
        return blocks
