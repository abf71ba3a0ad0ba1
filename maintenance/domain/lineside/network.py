"""The whole network, without a clock: hand it what is to be sent, and call `step` for each 50 ms."""

from collections import Counter
from dataclasses import dataclass, field
from random import Random

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _
from maintenance.domain.lineside import frames
from maintenance.domain.lineside.ends import Portable, Subscriber
from maintenance.domain.lineside.events import CallEnded, Control, End, Event, Line, Speech
from maintenance.domain.lineside.frames import SECOND
from maintenance.domain.lineside.layout import Handset, Layout, Post
from maintenance.domain.lineside.medium import RADIO_RATE, WIRE_RATE, Faults, Medium
from maintenance.domain.lineside.messages import ADDRESSES, Kind, Message, Sealer, check_control, check_size
from maintenance.domain.lineside.ring import Ring
from maintenance.domain.lineside.sending import SpeechQueue
from maintenance.domain.lineside.terminal import Terminal

SILENCE = 5 * SECOND
"""After this long a handset is dropped, a voice channel is freed, and a ring with no listener stops."""
BULK_AGAIN = 2 * SECOND
"""Bulk data that has not changed is sealed anew after this long, so that it never grows late."""


class _Site:
    def __init__(self, site: int, address: int) -> None:
        self.address = address
        self.urgent, self.bulk = Sealer(Kind.URGENT, address, site), Sealer(Kind.BULK, address, site)
        self.latest: dict[int, Message] = {}
        self.bulk_data, self.bulk_time = b"", -BULK_AGAIN


@dataclass(slots=True)
class Call:
    ring: Ring
    channel: int
    peer: int | None
    used: int
    mouth: SpeechQueue = field(default_factory=SpeechQueue)


@dataclass(slots=True)
class Attached:
    handset: Handset
    posts: list[Post]
    portable: Portable
    subscriber: Subscriber
    heard: int
    terminal: Terminal | None = None
    call: Call | None = None
    reports: bool = False
    """It has sent a status, so that is where its place is taken from."""


class Network:
    def __init__(self, layout: Layout, seed: int = 0, faults: Faults | None = None) -> None:
        self.layout = layout
        self.now = 0
        self.rings: dict[int, Ring] = {}
        """Those that are being emulated."""
        self.handsets: dict[int, Attached] = {}
        self.refused: Counter[str] = Counter()
        """The messages that came in sound frames and were still thrown away, by cause."""
        random = Random(seed)
        self.wire, self.radio = Medium(WIRE_RATE, random), Medium(RADIO_RATE, random)
        self._by_address: dict[int, Attached] = {}
        self._sites: dict[int, _Site] = {}
        self._needed: dict[int, int] = {}
        self._next_address = 0
        self._events: list[Event] = []
        self.set_faults(faults or Faults())

    def set_faults(self, faults: Faults) -> None:
        self.faults = faults
        self.wire.set(faults.wire_errors, faults.wire_bursts, faults.burst_ms, faults.strays)
        self.radio.set(faults.radio_errors, faults.radio_bursts, faults.burst_ms, faults.strays)
        for ring in self.rings.values():
            ring.suffer(faults)

    def send_status(self, handset: Handset, data: bytes) -> None:
        check_size(Kind.STATUS, data)
        attached = self._attach(handset)
        attached.reports = True
        attached.portable.report(data, self.now)

    def send_control(self, handset: Handset, serial: int, control: int, data: bytes) -> None:
        check_control(serial, control, data)
        self._attach(handset).portable.ask(serial, control, data, self.now)

    def answer(self, control: Control, reply: bytes) -> None:
        check_size(Kind.REPLY, reply)
        if attached := self.handsets.get(control.handset):
            attached.subscriber.answer(control, reply, self.now)

    def broadcast(self, site: int, urgent: bytes, bulk: bytes) -> None:
        """It goes nowhere if no handset of the site is attached. Blank `bulk` is not sent."""
        check_size(Kind.URGENT, urgent)
        check_size(Kind.BULK, bulk)
        if (known := self._sites.get(site)) is None:
            return
        known.latest[Kind.URGENT] = known.urgent.seal(urgent, self.now)
        if bulk and (bulk != known.bulk_data or self.now - known.bulk_time >= BULK_AGAIN):
            known.latest[Kind.BULK] = known.bulk.seal(bulk, self.now)
            known.bulk_data, known.bulk_time = bulk, self.now

    def seize(self, handset: Handset, peer: int | None = None) -> Line:
        """Take a voice channel, or keep it. With a `peer`, its speech goes to that handset and not to the centre."""
        known = self.handsets.get(handset.id)
        attached = self._attach(known.handset if known and known.reports else handset)
        if attached.call:
            attached.call.peer, attached.call.used = peer, self.now
            return Line.SEIZED
        return self._connect(attached, peer, self.now)

    def release(self, handset: int) -> None:
        if (attached := self.handsets.get(handset)) and (call := attached.call):
            call.ring.clear_channel(call.channel)
            attached.call = None

    def speak(self, handset: int, end: End, speech: bytes) -> None:
        """Put coded speech in at one end of a handset's channel. Without a channel it is lost."""
        if len(speech) % frames.CODED:
            raise ValueError(f"coded speech comes in frames of {frames.CODED} bytes, and this has {len(speech)}")
        if (attached := self.handsets.get(handset)) and (call := attached.call):
            (call.mouth if end == End.HANDSET else call.ring.speech_down[call.channel]).put(speech)

    def step(self) -> list[Event]:
        """Run one cycle, and give what has arrived by its end. Each hop, on the wire or by radio, takes a cycle."""
        self.wire.tick()
        self.radio.tick()
        if self.now % SECOND == 0:
            self._tidy()
        cells: dict[Terminal, list[Attached]] = {}
        for attached in self.handsets.values():
            if terminal := self._tune(attached):
                cells.setdefault(terminal, []).append(attached)
                self._offer(attached, self.rings[terminal.post.ring])
        for terminal, listeners in cells.items():
            (self._voice_down if self.now % 2 else self._data_down)(terminal, listeners)
        self._go_round()
        for terminal, listeners in cells.items():
            (self._data_up if self.now % 2 else self._voice_up)(terminal, listeners)
        self.now += 1
        events, self._events = self._events, []
        return events

    def _attach(self, handset: Handset) -> Attached:
        attached = self.handsets.get(handset.id)
        if attached is None or attached.handset != handset:
            posts = self.layout.in_range(handset)
            if handset.site not in self._sites:
                taken = {site.address for site in self._sites.values()}
                self._sites[handset.site] = _Site(handset.site, self._free_address(taken))
            joins = attached is None or attached.handset.site != handset.site
            if attached is None:
                ends = (handset.id, self._free_address(set(self._by_address)), self.refused, self.now)
                attached = Attached(handset, posts, Portable(*ends), Subscriber(*ends), self.now)
                self.handsets[handset.id] = self._by_address[attached.portable.address] = attached
            attached.handset, attached.posts = handset, posts
            if joins:
                attached.portable.join(handset.site, self._sites[handset.site].address)
        attached.heard = self.now
        return attached

    def _free_address(self, taken: set[int]) -> int:
        """In rotation, so that terminals have forgotten an address before it comes round again."""
        for _step in range(ADDRESSES):
            self._next_address = (self._next_address + 1) % ADDRESSES
            if self._next_address not in taken:
                return self._next_address
        raise InputError(_("the lineside network has no address left for another handset"))

    def _tidy(self) -> None:
        for handset, attached in list(self.handsets.items()):
            if attached.call and self.now - attached.call.used >= SILENCE:
                self.release(handset)
                self._events.append(CallEnded(handset, Line.RELEASED))
            if self.now - attached.heard >= SILENCE:
                del self.handsets[handset], self._by_address[attached.portable.address]
        for site in self._sites.keys() - {attached.handset.site for attached in self.handsets.values()}:
            del self._sites[site]
        for number, ring in list(self.rings.items()):
            if self.now - self._needed[number] >= SILENCE:
                del self.rings[number], self._needed[number]
            for terminal in ring.terminals:
                terminal.forget_the_silent(self.now)

    def _terminal(self, post: Post) -> Terminal:
        if post.ring not in self.rings:
            self.rings[post.ring] = Ring(post.ring, self.layout.rings[post.ring])
            self.rings[post.ring].suffer(self.faults)
        self._needed[post.ring] = self.now
        return self.rings[post.ring].terminals[post.slot]

    def _strongest(self, attached: Attached) -> Terminal | None:
        return next((terminal for terminal in map(self._terminal, attached.posts) if terminal.on_air), None)

    def _with_voice_room(self, attached: Attached, ring: Ring) -> Terminal | None:
        """The air has room for two calls a terminal, so a third goes to the next strongest."""
        own = attached.call.channel if attached.call else None
        others = [post for channel, post in enumerate(ring.calls) if channel != own]
        near = (ring.terminals[post.slot] for post in attached.posts if post.ring == ring.number)
        return next((each for each in near if each.on_air and others.count(each.post) < frames.CALLS_A_TERMINAL), None)

    def _connect(self, attached: Attached, peer: int | None, used: int) -> Line:
        if (strongest := self._strongest(attached)) is None:
            return Line.NO_SIGNAL
        ring = self.rings[strongest.post.ring]
        if None not in ring.calls or (terminal := self._with_voice_room(attached, ring)) is None:
            return Line.BUSY
        attached.call = Call(ring, ring.calls.index(None), peer, used)
        ring.calls[attached.call.channel] = terminal.post
        return Line.SEIZED

    def _tune(self, attached: Attached) -> Terminal | None:
        terminal = self._strongest(attached)
        if call := attached.call:
            same_ring = terminal and terminal.post.ring == call.ring.number
            if not (same_ring and self._with_voice_room(attached, call.ring)):
                self.release(attached.handset.id)
                if (line := self._connect(attached, call.peer, call.used)) != Line.SEIZED:
                    self._events.append(CallEnded(attached.handset.id, line))
        if (call := attached.call) and (terminal := self._with_voice_room(attached, call.ring)):
            call.ring.calls[call.channel] = terminal.post
        if terminal is not attached.terminal:
            attached.terminal, attached.portable.due = terminal, self.now
        return terminal

    def _offer(self, attached: Attached, ring: Ring) -> None:
        for message in self._sites[attached.handset.site].latest.values():
            ring.train_data.put(message, self.now)
        subscriber = attached.subscriber
        if subscriber.reply_due and subscriber.reply and subscriber.post and subscriber.post.ring in self.rings:
            self.rings[subscriber.post.ring].reply(subscriber.post, subscriber.reply)
        subscriber.reply_due = False

    def _go_round(self) -> None:
        for ring in self.rings.values():
            for post, message in ring.go_round(self.wire, self.now):
                if (sender := self._by_address.get(message.address)) is None:
                    self.refused["address"] += 1
                elif event := sender.subscriber.receive(post, message, self.now):
                    self._events.append(event)
        for handset, attached in self.handsets.items():
            if (call := attached.call) and (speech := call.ring.speech(call.channel)):
                if call.peer is None:
                    self._events.append(Speech(handset, End.CENTRE, speech))
                else:
                    self.speak(call.peer, End.CENTRE, speech)

    def _data_down(self, terminal: Terminal, listeners: list[Attached]) -> None:
        frame, head = terminal.data_frame(self.now), frames.radio_head(frames.SYNC_DOWN, terminal.post, self.now)
        for attached in listeners:
            for copy in self.radio.carry(frame, frames.RADIO_DATA_BITS):
                self._events += attached.portable.hear(copy, head, self.now)

    def _data_up(self, terminal: Terminal, listeners: list[Attached]) -> None:
        """Handsets share the 540 bits, the longest waiting first. A long burst runs on into the next frame's."""
        terminal.uplink_bits = min(terminal.uplink_bits, 0) + frames.RADIO_DATA_BITS
        for portable in sorted((attached.portable for attached in listeners), key=lambda each: each.due):
            if portable.due > self.now or terminal.uplink_bits <= 0:
                break
            burst = portable.burst(terminal.post, self.now)
            terminal.uplink_bits -= frames.radio_bits(burst)
            for copy in self.radio.carry(burst, frames.radio_bits(burst)):
                terminal.hear(copy, self.now)

    def _voice_down(self, terminal: Terminal, listeners: list[Attached]) -> None:
        if calls := [(attached.handset.id, attached.call) for attached in listeners if attached.call]:
            frame, head = terminal.voice_frame(self.now), frames.radio_head(frames.SYNC_DOWN, terminal.post, self.now)
            for handset, call in calls:
                for copy in self.radio.carry(frame, frames.RADIO_VOICE_BITS):
                    if speech := frames.read_voice_frame(copy, head).get(call.channel):
                        self._events.append(Speech(handset, End.HANDSET, speech))

    def _voice_up(self, terminal: Terminal, listeners: list[Attached]) -> None:
        for attached in listeners:
            if (call := attached.call) and call.mouth.waiting:
                head = frames.radio_head(frames.SYNC_UP, terminal.post, self.now)
                burst = frames.voice_frame([(call.channel, call.mouth.take())], head, frames.VOICE_FIELD_BITS)
                for copy in self.radio.carry(burst, frames.VOICE_FIELD_BITS):
                    terminal.hear_voice(copy, self.now)
