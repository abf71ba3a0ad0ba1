"""The steps that the search may take against one contradiction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from shunting.domain.checker import Board, Patch
from shunting.domain.contradictions import Contradiction, Detail, Kind
from shunting.domain.pert import Network, shunts_around
from shunting.domain.placing import placements
from shunting.domain.plan import Link, Shunt, ShuntPlan, Visit
from shunting.domain.uses import Event, Phase, move_gap, track_gap
from shunting.domain.workings import Part

STEP = 30
"""Trains are retimed by multiples of this."""
AROUND = 20 * 60
PARTNERS_WITHIN = 2 * 3600


@dataclass(frozen=True, slots=True)
class Freedom:
    """What the search may change besides shunts."""

    tracks: bool = True
    times: bool = True
    cancel: bool = False


SHUNTS_ONLY = Freedom(tracks=False, times=False)


class Unplaced(NamedTuple):
    """Changed trains whose shunts are yet to be placed, by `Moves.with_shunts`, if that looks worth the time."""

    visits: Mapping[str, Visit]


@dataclass
class Moves:
    board: Board
    reference: ShuntPlan
    """The plan that changes are counted from."""
    freedom: Freedom
    fixed: frozenset[str | Link]
    """Trains and shunts that stay as they are."""
    random: Random

    def against(self, fault: Contradiction) -> Iterator[Patch | Unplaced]:
        board = self.board
        names = [name for name in fault.trains if name in board.visits]
        parts = {p.link: p for name in names for p in board.workings[name].parts if name in p.link}
        shunted = [link for link, part in parts.items() if part.shunt and link not in self.fixed]
        if shunted:
            around = shunts_around(board, fault.start - AROUND, fault.end + AROUND)
            network = Network(board, {link for link in (*around, *shunted) if link not in self.fixed})
            yield Patch(links=network.schedule(network.times.__getitem__))
            for event in network.critical_path(min(shunted, key=lambda link: network.slack(network.tightest(link)))):
                if event.shunts:
                    parts[event.link] = board.parts[event.link]
        for part in parts.values():
            yield from self._reshunted(part)
        for name in fault.trains:
            yield from self.restored(name)
        if fault.kind is Kind.NO_WORKING:
            yield from self._partnered(board.visits[names[0]])
        for name in (name for name in names if name not in self.fixed):
            if self.freedom.tracks:
                yield from self._retracked(board.visits[name])
            if self.freedom.cancel and all(each not in self.fixed for each in board.workings[name].visits):
                yield Patch(dict.fromkeys(board.workings[name].visits))
        if self.freedom.times:
            for event, seconds in self._shifts(fault):
                yield from self._retimed(event, seconds)
                if seconds:
                    # Just enough here may be wrong further along the line.
                    further = 60 * self.random.randint(1, 4)
                    yield from self._retimed(event, seconds + (further if seconds > 0 else -further))

    def restored(self, name: str) -> Iterator[Patch]:
        """Back to the reference: the train's whole working, or one thing about it."""
        board, reference = self.board, self.reference
        now, was = board.visits.get(name), reference.visits[name]
        group = set(board.workings[name].visits) if now else {name}
        if not now:
            group.update(each for link in reference.links if name in link for each in link)
        parts = board.workings[name].parts if now else []
        visits = {each: reference.visits[each] for each in sorted(group)}
        if any(board.visits.get(each) != visit for each, visit in visits.items()) or any(
            reference.links.get(part.link, False) != part.shunt and part.link not in self.fixed for part in parts
        ):
            links = {k: v for k, v in reference.links.items() if k.arriving in group and k not in self.fixed}
            yield Patch(visits, links, tuple(part.link for part in parts if part.link not in reference.links))
        if now and now.track != was.track:
            yield Patch({name: replace(now, track=was.track)})
            yield from self.with_shunts(
                {each: replace(board.visits[each], track=v.track) for each, v in visits.items()}
            )
        if now and (now.arrival, now.departure) != (was.arrival, was.departure):
            yield Patch({name: replace(was, track=now.track)})
        for part in (part for part in parts if part.link not in self.fixed):
            if (old := reference.links.get(part.link, part.shunt)) != part.shunt:
                yield Patch(links={part.link: old})
            if old and part.shunt and old.siding != part.shunt.siding:
                yield Patch(links={part.link: replace(part.shunt, siding=old.siding)})

    def _reshunted(self, part: Part) -> Iterator[Patch]:
        if part.link in self.fixed or part.inward is part.outward:
            return
        if part.shunt and part.inward.track == part.outward.track:
            yield Patch(links={part.link: None})
        for shunt in placements(self.board, part, self.random, each=2):
            yield Patch(links={part.link: shunt})

    def _retracked(self, visit: Visit) -> Iterator[Patch | Unplaced]:
        yard, working = self.board.yard, self.board.workings[visit.name]
        for track in yard.usable.get(visit.name, ()):
            if not self._suits(visit, track):
                continue
            if track != visit.track:
                yield Unplaced({visit.name: replace(visit, track=track)})
            others = [each for each in working.visits.values() if each is not visit and each.track != track]
            if others and all(each.name not in self.fixed and self._suits(each, track) for each in others):
                moved = {each.name: replace(each, track=track) for each in (visit, *others)}
                yield Patch(moved, {part.link: None for part in working.parts})

    def _suits(self, visit: Visit, track: str) -> bool:
        yard = self.board.yard
        return (
            track in yard.usable.get(visit.name, ())
            and track in yard.tracks
            and not 0 < yard.tracks[track].length < visit.length
            and all(way for _passage, _other, way in yard.train_ways(replace(visit, track=track)))
        )

    def with_shunts(self, visits: Mapping[str, Visit]) -> Iterator[Patch]:
        """Changed trains of one working, with the shunts that this calls for."""
        options: dict[Link, list[Shunt | None]] = {}
        for part in self.board.workings[next(iter(visits))].parts:
            inward, outward = (visits.get(each.name, each) for each in (part.inward, part.outward))
            if part.link in self.fixed or part.inward is part.outward:
                continue
            options[part.link] = [None] if inward.track == outward.track else []
            if part.shunt or inward.track != outward.track:
                options[part.link] += placements(self.board, part._replace(inward=inward, outward=outward), self.random)
        if all(options.values()):
            for index in range(max(map(len, options.values()), default=1)):
                yield Patch(visits, {link: found[index % len(found)] for link, found in options.items()})

    def _shifts(self, fault: Contradiction) -> Iterator[tuple[Event, int]]:
        """Each way for one train to give way, by just enough."""
        yard = self.board.yard
        if fault.kind is Kind.TIME:
            yield Event(Phase.ARRIVE, Link(fault.trains[0], fault.trains[0])), -fault.short
            yield Event(Phase.DEPART, Link(fault.trains[-1], fault.trains[-1])), fault.short
        elif fault.detail is Detail.ELSEWHERE and fault.trains[0] in self.board.visits:
            for seconds in -STEP, STEP:
                yield Event(Phase.ARRIVE, Link(fault.trains[0], fault.trains[0])), seconds
        elif len(fault.uses) == 2:
            for one, then in fault.uses, fault.uses[::-1]:
                gap = track_gap(yard, one, then) if fault.kind is Kind.TRACK else move_gap(yard, one, then) or 0
                short = one.end + gap - then.start
                for event, seconds in (one.closes, -short), (then.opens, short):
                    yield self._behind(event, seconds) if event.shunts else (event, seconds)

    def _behind(self, event: Event, seconds: int) -> tuple[Event, int]:
        """The train that has to move for a shunt to move that far, and by how much."""
        yard, part = self.board.yard, self.board.parts[event.link]
        if not part.shunt or event.link in self.fixed:
            return event, 0
        time = seconds + (part.shunt.leaves if event.phase is Phase.LEAVE else part.shunt.back)
        away = part.least_away(yard, part.shunt.siding)
        if seconds < 0:
            short = part.soonest(yard) + away * (event.phase is Phase.BACK) - time
            return Event(Phase.ARRIVE, Link(part.inward.name, part.inward.name)), -max(short, 0)
        short = time + away * (event.phase is Phase.LEAVE) - part.latest(yard)
        return Event(Phase.DEPART, Link(part.outward.name, part.outward.name)), max(short, 0)

    def _retimed(self, event: Event, seconds: int) -> Iterator[Patch | Unplaced]:
        name, limit = event.link.arriving, self.board.yard.rules.longest_retime
        if not seconds or name in self.fixed or abs(seconds) > 2 * limit:
            return
        visit, was = self.board.visits[name], self.reference.visits[name]
        moved = visit.arrival - was.arrival if event.phase is Phase.ARRIVE else visit.departure - was.departure
        rounded = -(-abs(seconds) // STEP) * STEP * (1 if seconds > 0 else -1)
        seconds = max(-limit, min(moved + rounded, limit)) - moved
        options = [visit.shifted(seconds)]
        if visit.through and visit.departure > visit.arrival:
            field = "arrival" if event.phase is Phase.ARRIVE else "departure"
            alone = replace(visit, **{field: getattr(visit, field) + seconds})
            if alone.departure - alone.arrival >= max(self.board.yard.least_turn(event.link), 1):
                options.append(alone)
        for option in options:
            if seconds and max(abs(option.arrival - was.arrival), abs(option.departure - was.departure)) <= limit:
                yield Patch({name: option})
                if any(part.shunt for part in self.board.workings[name].parts):
                    yield Unplaced({name: option})

    def _partnered(self, visit: Visit) -> Iterator[Patch]:
        """A set with no working is coupled to a later train, and a train with no set is split from an earlier one."""
        for other in sorted(self.board.visits.values(), key=lambda other: (other.time, other.name)):
            inward, outward = (visit, other) if visit.origin else (other, visit)
            wait = outward.departure - inward.arrival
            if inward.destination or outward.origin or other.depot or not 0 < wait <= PARTNERS_WITHIN:
                continue
            # Only a set that is known to be long enough for both its trains is split.
            needed = outward.length + sum(part.outward.length for part in self.board.workings[inward.name].parts)
            if self.board.workings[inward.name].parts and not (outward.length and needed <= inward.length):
                continue
            link = Link(inward.name, outward.name)
            if inward.track == outward.track:
                yield Patch(links={link: None})
            part = Part(link, inward, outward, None, other is inward, other is outward, visit.length)
            for shunt in placements(self.board, part, self.random):
                yield Patch(links={link: shunt})
