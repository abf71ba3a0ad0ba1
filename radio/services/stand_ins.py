"""On a simulated railway: the crews that nobody plays, and passengers who make calls."""

import random
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from radio.domain.calls import ABOARD, Call, Party, Role, State
from radio.domain.exchange import Exchange
from radio.domain.recording import FRAME_SECONDS
from radio.domain.wording import party_name

ANSWERS_AFTER = 2
READS_BACK_AFTER = 0.6
"""Seconds of silence after which a cab plays back what it was told."""
LONGEST_READ_BACK = 500
"""Frames."""
PASSENGERS_CALLS = 3
BETWEEN_CALLS = 12


@dataclass
class Cab:
    """One that has answered a call."""

    party: Party
    near: str
    kept: deque[bytes] = field(default_factory=lambda: deque(maxlen=LONGEST_READ_BACK))
    last_heard: float = 0
    played_to: float = 0

    @property
    def says(self) -> str:
        words = _("{who}, near {station}. Go ahead, and I will read it back.")
        return words.format(who=party_name(self.party), station=self.near)

    def hear(self, frames: list[bytes], now: float) -> None:
        if frames:
            self.kept += frames
            self.last_heard = now

    def read_back(self, now: float) -> list[bytes]:
        """The frames that are due, a little ahead of time."""
        if now - self.last_heard < READS_BACK_AFTER or not self.kept:
            self.played_to = now
            return []
        due = min(int((now + 0.1 - self.played_to) / FRAME_SECONDS), len(self.kept))
        self.played_to += due * FRAME_SECONDS
        return [self.kept.popleft() for _ in range(due)]


class StandIns:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.cabs: dict[int, Cab] = {}
        self.passengers: dict[int, float] = {}
        """Their calls, and when each will end."""
        self._choose = random.Random()
        self._next_call = 0.0

    def answer(self, seated: set[Party]) -> None:
        exchange = self.exchange
        self.cabs = {number: cab for number, cab in self.cabs.items() if number in exchange.calls}
        for call in list(exchange.calls.values()):
            due = call.state is State.RINGING and exchange.now - call.since >= ANSWERS_AFTER
            if due and call.called not in seated:
                with suppress(InputError):
                    self._answer(call)

    def _answer(self, call: Call) -> None:
        exchange, party = self.exchange, call.called
        if party.role in ABOARD:
            exchange.answer(call, party)
            self.cabs[call.id] = Cab(party, exchange.mobiles[party.train].seen.station)
        elif call.id in self.passengers:
            exchange.answer(call, party)
            if party.role is Role.PUBLIC_BOARD:
                exchange.put_through(call, party, Party(Role.SUBSCRIBER, name=f"#{call.id % 1000:03}"))

    def make_calls(self, seated: set[Party], wanted: bool) -> None:
        exchange = self.exchange
        for number, ends in list(self.passengers.items()):
            call = exchange.calls.get(number)
            if call is None:
                del self.passengers[number]
            elif not wanted or (exchange.now >= ends and not seated.intersection(call.parties)):
                exchange.hang_up(call, call.caller)
        if not wanted or exchange.now < self._next_call or len(self.passengers) >= PASSENGERS_CALLS:
            return
        self._next_call = exchange.now + BETWEEN_CALLS * len(self.passengers)
        played = {party.train for party in seated}
        if trains := [
            train for train, mobile in exchange.mobiles.items() if train not in played and mobile.seen.fields
        ]:
            with suppress(InputError):
                call = exchange.dial(Party(Role.ATTENDANT, self._choose.choice(trains)), Party(Role.PUBLIC_BOARD))
                self.passengers[call.id] = exchange.now + self._choose.uniform(60, 360)
