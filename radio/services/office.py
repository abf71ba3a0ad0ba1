"""One railway's exchange with everything around it: the trains, the seats, the log and the texts."""

import time
from collections import deque
from itertools import count

from dispatch.models import Railway, Simulation
from dispatch.services.simulation import keep_real_time
from radio.domain.air import Air
from radio.domain.calls import CREW, Call, Cause, Party, Priority, Role, State
from radio.domain.exchange import Exchange
from radio.models import Text
from radio.services import link, speech
from radio.services.equipment import directory_of, setup_of, supervise
from radio.services.log import Recorder, store_calls
from radio.services.seats import Seats, speaker_tag
from radio.services.stand_ins import StandIns
from radio.services.texts import Postbag

RECENT = 30
PIECE = 10
"""Seconds between stores of a recording."""
READ_BACK_AFTER = 2
"""Seconds that a simulated cab takes over a text."""


class Office:
    """It is handed the time, in real seconds."""

    def __init__(self, railway: Railway, now: float) -> None:
        self.railway, self.setup = railway, setup_of(railway)
        # Numbers must differ from those of the railway's earlier exchanges, whose voice may still be about.
        self.exchange = Exchange(self.setup.coverage, self.setup.rules, None, count(int(time.time() * 1000)).__next__)
        self.exchange.now = now
        self.seats, self.stand_ins, self.postbag = Seats(self.exchange), StandIns(self.exchange), Postbag(railway)
        self.recent: deque[Call] = deque(maxlen=RECENT)
        self.recorders: dict[int, Recorder] = {}
        self.clock = self.pace = 0
        self._logged: dict[int, object] = {}
        self._attended: dict[tuple[int, Party], float] = {}
        self._arrived: dict[int, float] = {}
        self.look_around()

    def look_around(self) -> None:
        """Read the database. Once a second is enough."""
        railway, exchange = self.railway, self.exchange
        self.setup = setup_of(railway)
        if self.setup.coverage is not exchange.coverage and exchange.calls.keys() <= self.stand_ins.passengers.keys():
            self.stop()
            exchange.coverage, exchange.mobiles = self.setup.coverage, {}
            exchange.air, exchange.faulty = Air(exchange.coverage), set()
        exchange.rules, exchange.air.noise = self.setup.rules, self.setup.noise
        self.clock, self.directory = railway.now(), directory_of(railway, exchange.coverage)
        onward = {train: self.directory.onward(train) for train in exchange.mobiles}
        exchange.track(self.directory.sightings(exchange.coverage), onward)
        exchange.air.broken = supervise(railway, exchange.coverage, exchange.faulty)
        self.seats.refresh(self.directory)
        self.post()
        if railway.simulated:
            self._simulate()

    def _simulate(self) -> None:
        seated, now = self.seats.parties, self.exchange.now
        if any(seated.intersection(call.parties) for call in self.exchange.calls.values()):
            keep_real_time(self.railway)
        self.pace = Simulation.objects.only("speed", "real_time_until").get(railway=self.railway).pace
        self.stand_ins.make_calls(seated, self.setup.settings.traffic and self.pace == 1)
        crewed = {party.train for party in seated if party.role in CREW}
        unread = [text for text in self.postbag.unconfirmed() if text.to_train and self.train_of(text) not in crewed]
        self._arrived = {text.pk: self._arrived.get(text.pk, now) for text in unread}
        self.postbag.confirm([text for text in unread if now - self._arrived[text.pk] >= READ_BACK_AFTER], "")

    def train_of(self, text: Text) -> str:
        return self.directory.onward(text.run)

    def post(self) -> None:
        def reachable(text: Text) -> bool:
            # An order is for its own run, and is no use to the next one of that set.
            mobile = self.exchange.mobiles.get(text.run if text.change else self.train_of(text))
            return mobile.zone is not None if mobile else not text.to_train

        self.postbag.refresh()
        self.postbag.deliver(reachable)

    def work(self, heard: list[speech.Frame]) -> bool:
        """Do what goes with the exchange's latest step, and say whether any call has changed."""
        seated = self.seats.parties
        if self.railway.simulated:
            self.stand_ins.answer(seated)
        self._put_down_abandoned(seated)
        self._record(heard)
        self._read_back(heard, seated)
        return self._log()

    def _put_down_abandoned(self, seated: set[Party]) -> None:
        exchange, attended = self.exchange, {}
        for call in list(exchange.calls.values()):
            for party in list(call.parties):
                last = exchange.now if party in seated else self._attended.get((call.id, party))
                if last is None or (call.group and party.train):
                    continue
                if exchange.now - last < link.GONE_AFTER:
                    attended[call.id, party] = last
                elif call.priority is Priority.EMERGENCY:
                    call.members.remove(party)
                else:
                    exchange.release(call, Cause.HUNG_UP)
        self._attended = attended

    def _record(self, heard: list[speech.Frame]) -> None:
        now, recorders = self.exchange.now, self.recorders
        for call in self.exchange.calls.values() if self.setup.settings.keep_days else ():
            if call.id not in recorders and call.state is State.TALKING and call.priority is not Priority.PUBLIC:
                recorders[call.id] = Recorder(self.railway, call)
        for frame in heard:
            if recorder := recorders.get(frame.call):
                recorder.mixer.add(frame.speaker, now - recorder.call.placed, frame.sound)
        for number, recorder in list(recorders.items()):
            if recorder.call.over:
                recorders.pop(number).store(now)
        # One at a time, so that calls that began together do not hold up a beat together.
        if due := next((each for each in recorders.values() if now - each.stored >= PIECE), None):
            due.store(now)

    def _read_back(self, heard: list[speech.Frame], seated: set[Party]) -> None:
        now = self.exchange.now
        for number, cab in self.stand_ins.cabs.items():
            call, own = self.exchange.calls.get(number), speaker_tag(cab.party)
            if call and cab.party not in seated and self.in_contact(call, cab.party):
                cab.hear([frame.sound for frame in heard if frame.call == number and frame.speaker != own], now)
                speech.send(self.railway.pk, (speech.Frame(number, own, sound) for sound in cab.read_back(now)))

    def in_contact(self, call: Call, party: Party) -> bool:
        """Whether speech gets to and from this party now."""
        if call.state is not State.TALKING or party not in call.parties:
            return False
        if call.group and party.train:
            mobile = self.exchange.mobiles.get(party.train)
            return mobile is not None and mobile.zone in call.held
        return call.signal or not party.train

    def worker(self, member: str) -> Party | None:
        return next((p for p in self.seats.parties if p.role is Role.WORKER and p.place == member), None)

    def _log(self) -> bool:
        exchange = self.exchange
        marks: dict[int, object] = {
            call.id: (call.state, call.steps[-1:], len(call.members), call.inside) for call in exchange.calls.values()
        }
        changed = [call for call in exchange.calls.values() if marks[call.id] != self._logged.get(call.id)]
        if changed := [*changed, *exchange.ended]:
            store_calls(self.railway, changed, exchange.now)
        self.recent += exchange.ended
        self._logged, exchange.ended = marks, []
        return bool(changed)

    def stop(self) -> None:
        for call in list(self.exchange.calls.values()):
            self.exchange.release(call, Cause.STOPPED)
            self.exchange.end(call)
        self._record([])
        self._log()
