"""The trains that share sets at the station, taken alone: what they take up, and what is wrong among themselves."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from shunting.domain.contradictions import Contradiction, Detail, Kind
from shunting.domain.plan import Link, Shunt, Visit
from shunting.domain.uses import (
    Event,
    Phase,
    Use,
    after_shunt,
    before_shunt,
    in_siding,
    shunt_move,
    standing,
    train_moves,
)
from shunting.domain.yard import Yard


class Part(NamedTuple):
    """A link, with what follows from the other links of its two trains."""

    link: Link
    inward: Visit
    outward: Visit
    shunt: Shunt | None
    splits: bool
    couples: bool
    length: int

    def soonest(self, yard: Yard) -> int:
        """For it to leave the arrival's track."""
        return self.inward.arrival + max(yard.rules.alight, yard.rules.split * self.splits)

    def latest(self, yard: Yard) -> int:
        """For it to be on the departure's track."""
        return self.outward.departure - max(yard.rules.board, yard.rules.couple * self.couples)

    def least_away(self, yard: Yard, siding: str) -> int:
        moves = yard.shunt_seconds(self.inward.track, siding) + yard.shunt_seconds(self.outward.track, siding)
        return moves + yard.rules.reverse


class Working:
    """Trains joined by links: a through train, a turnaround, or all that are coupled and split together."""

    __slots__ = ("faults", "moves", "parts", "sidings", "stays", "visits")

    def __init__(self, yard: Yard, visits: Mapping[str, Visit], links: Mapping[Link, Shunt | None]) -> None:
        self.visits = visits
        self.parts = [_part(visits, list(links), link, shunt) for link, shunt in links.items()]
        self.moves = [move for visit in visits.values() for move in train_moves(yard, visit)]
        self.stays: list[Use] = [] if links else [standing(yard, visit, visit) for visit in visits.values()]
        self.sidings: list[Use] = []
        self.faults = [fault for visit in visits.values() for fault in _train_faults(yard, visit, self.parts)]
        for part in self.parts:
            self._lay_out(yard, part)
            self.faults += _part_faults(yard, part)

    def _lay_out(self, yard: Yard, part: Part) -> None:
        link, inward, outward, shunt = part[:4]
        if shunt:
            self.stays += before_shunt(yard, link, inward, shunt.leaves), after_shunt(yard, link, outward, shunt.back)
            self.sidings.append(in_siding(link, shunt, part.length))
            self.moves.append(shunt_move(yard, Event(Phase.LEAVE, link), inward.track, shunt.siding, shunt.leaves))
            self.moves.append(shunt_move(yard, Event(Phase.BACK, link), outward.track, shunt.siding, shunt.back))
        elif inward.track == outward.track:
            self.stays.append(standing(yard, inward, outward))
        else:
            self.stays += standing(yard, inward, inward), standing(yard, outward, outward)


def _part(visits: Mapping[str, Visit], links: Sequence[Link], link: Link, shunt: Shunt | None) -> Part:
    inward, outward = visits[link.arriving], visits[link.leaving]
    formed = [visits[each.leaving].length for each in links if each.arriving == link.arriving]
    couples = sum(each.leaving == link.leaving for each in links) > 1
    share = inward.length * outward.length // sum(formed) if all(formed) else inward.length // len(formed)
    length = share if inward.length or couples else outward.length
    return Part(link, inward, outward, shunt, len(formed) > 1, couples, length)


def _train_faults(yard: Yard, visit: Visit, parts: Sequence[Part]) -> Iterator[Contradiction]:
    where = (visit.name,), visit.track, visit.arrival, visit.departure
    for _passage, other, way in yard.train_ways(visit):
        if not way:
            yield Contradiction(Kind.NO_ROUTE, *where, other=other)
    if not yard.suits(visit):
        yield Contradiction(Kind.NO_ROUTE, *where, Detail.UNSUITED)
    length = max(visit.length, sum(part.length for part in parts if part.outward is visit))
    if (track := yard.tracks.get(visit.track)) and 0 < track.length < length:
        yield Contradiction(Kind.TOO_LONG, *where, short=length - track.length)
    if not parts and not visit.depot:
        yield Contradiction(Kind.NO_WORKING, *where, Detail.NONE if visit.origin else Detail.NO_SET)


def _part_faults(yard: Yard, part: Part) -> Iterator[Contradiction]:
    link, inward, outward, shunt = part[:4]
    rules, trains = yard.rules, tuple(dict.fromkeys(link))
    least, detail = yard.least_turn(link), Detail.TURN
    if not shunt and (work := rules.split * part.splits + rules.couple * part.couples) > least:
        least, detail = work, Detail.SPLIT if part.splits else Detail.COUPLE
    needs = [(detail, inward.track, inward.arrival, outward.departure, inward.arrival + least - outward.departure)]
    if shunt:
        siding, leaves, back = shunt.siding, shunt.leaves, shunt.back
        early, late = part.soonest(yard) - leaves, back - part.latest(yard)
        needs += (
            (Detail.SPLIT if part.splits else Detail.LEAVE, inward.track, inward.arrival, leaves, early),
            (Detail.REVERSE, siding, leaves, back, leaves + part.least_away(yard, siding) - back),
            (Detail.COUPLE if part.couples else Detail.BACK, outward.track, back, outward.departure, late),
        )
        for track, time in (inward.track, leaves), (outward.track, back):
            if not yard.shunt_way(track, siding):
                yield Contradiction(Kind.NO_ROUTE, trains, track, time, time, other=siding)
        if 0 < (room := yard.sidings[siding].length) < part.length:
            yield Contradiction(Kind.TOO_LONG, trains, siding, leaves, back, short=part.length - room)
    elif inward.track != outward.track:
        times = inward.arrival, outward.departure
        yield Contradiction(Kind.NO_ROUTE, trains, inward.track, *times, Detail.STRANDED, outward.track)
    for detail, place, start, end, short in needs:
        if short > 0:
            yield Contradiction(Kind.TIME, trains, place, min(start, end), max(start, end), detail, short=short)
