"""Who is at which telephone, and for whom a call rings."""

import zlib
from dataclasses import dataclass

from radio.domain.calls import ABOARD, Call, Party, Priority, Role
from radio.domain.exchange import Exchange
from radio.domain.sighting import Directory
from radio.services.link import GONE_AFTER, Seat

AREA_FIRST = 10
"""Seconds for which a call rings only for the dispatcher of its area."""


@dataclass
class Sitting:
    seat: Seat
    seen: float
    party: Party | None = None
    told: str = ""
    """The last state that it was sent."""


def speaker_tag(party: Party) -> str:
    return f"{zlib.crc32(repr(tuple(party)).encode()):08x}"


class Seats:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.sittings: dict[str, Sitting] = {}

    def greet(self, seat: Seat, directory: Directory) -> Sitting:
        sitting = self.sittings.get(seat.id)
        if sitting is None:
            sitting = self.sittings[seat.id] = Sitting(seat, self.exchange.now)
        sitting.seat, sitting.seen = seat, self.exchange.now
        self._place(sitting, directory)
        return sitting

    def refresh(self, directory: Directory) -> None:
        self.sittings = {id_: s for id_, s in self.sittings.items() if self.exchange.now - s.seen < GONE_AFTER}
        for sitting in self.sittings.values():
            self._place(sitting, directory)

    def _place(self, sitting: Sitting, directory: Directory) -> None:
        seat, coverage = sitting.seat, self.exchange.coverage
        if seat.role in ABOARD and seat.role:
            last = sitting.party.place if sitting.party else seat.place
            sitting.party = Party(seat.role, directory.onward(last) if seat.follows_set else seat.place, seat.name)
        elif seat.role is Role.DISPATCHER and sitting.party is None:
            zones = (coverage.zone_of[station] for station in seat.area if station in coverage.zone_of)
            sitting.party = Party(seat.role, next((coverage.zones[zone].control for zone in zones), ""), seat.name)
        elif seat.role and sitting.party is None:
            sitting.party = Party(seat.role, seat.place, seat.name)

    @property
    def parties(self) -> set[Party]:
        return {sitting.party for sitting in self.sittings.values() if sitting.party}

    def sharing(self, call: Call) -> list[str]:
        """The users at any of a call's telephones that has several. Nobody listens in unseen."""
        users = ({s.seat.username for s in self.sittings.values() if s.party == party} for party in call.parties)
        return sorted(name for names in users if len(names) > 1 for name in names)

    def rings_at(self, call: Call, sitting: Sitting) -> bool:
        """A dispatcher's call goes to whoever has its station in an area of their own, or else to those with none."""
        if sitting.party is None or not self.exchange.rings_for(call, sitting.party):
            return False
        anyone = call.priority is Priority.EMERGENCY or self.exchange.now - call.since >= AREA_FIRST
        if anyone or sitting.seat.role is not Role.DISPATCHER:
            return True
        areas = [each.seat.area for each in self.sittings.values() if each.seat.role is Role.DISPATCHER]
        if any(call.station in area for area in areas):
            return call.station in sitting.seat.area
        return not sitting.seat.area or all(areas)
