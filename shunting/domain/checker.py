"""Finding every contradiction in a plan. After a change, only the workings that it touches are looked at again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dispatch.domain.railway.network import Siding
from shunting.domain.contradictions import Contradiction, Detail, Kind, between
from shunting.domain.line import Shift
from shunting.domain.plan import Link, Shunt, ShuntPlan, Visit
from shunting.domain.uses import Use, move_gap, same_line, share_a_train, track_gap
from shunting.domain.workings import Part, Working
from shunting.domain.yard import Yard

BUCKET = 600


class Patch(NamedTuple):
    """New values for some of a plan. A visit of None is cancelled, and `unlinked` links go."""

    visits: Mapping[str, Visit | None] = {}
    links: Mapping[Link, Shunt | None] = {}
    unlinked: tuple[Link, ...] = ()


class Undo(NamedTuple):
    old: list[Working]
    new: list[Working]
    faults: list[Contradiction]
    siding_faults: dict[str, list[Contradiction]]


class Board:
    """A plan that can be changed and changed back, with its contradictions at the station always known."""

    def __init__(self, yard: Yard, plan: ShuntPlan) -> None:
        self.yard = yard
        self.visits: dict[str, Visit] = {}
        self.parts: dict[Link, Part] = {}
        self.workings: dict[str, Working] = {}
        self.stays: dict[str, dict[int, Use]] = defaultdict(dict)
        self._moves: dict[int, dict[int, Use]] = defaultdict(dict)
        self._margin = max(yard.rules.crossing, yard.margins.headway)
        self._longest = max([yard.rules.move, *(way.seconds for way in yard.ways.values())])
        self._faults: list[Contradiction] = []
        self._siding_faults: dict[str, list[Contradiction]] = {}
        self.apply(Patch(plan.visits, plan.links))

    @property
    def faults(self) -> list[Contradiction]:
        return [*self._faults, *(fault for faults in self._siding_faults.values() for fault in faults)]

    def plan(self) -> ShuntPlan:
        return ShuntPlan(dict(self.visits), {link: part.shunt for link, part in self.parts.items()})

    def apply(self, patch: Patch) -> Undo:
        names = (*patch.visits, *(name for link in (*patch.links, *patch.unlinked) for name in link))
        old = list({id(working): working for name in names if (working := self.workings.get(name))}.values())
        touched = {name: visit for working in old for name, visit in working.visits.items()} | dict(patch.visits)
        visits = {name: visit for name, visit in touched.items() if visit}
        links = {part.link: part.shunt for working in old for part in working.parts} | dict(patch.links)
        links = {k: v for k, v in links.items() if k[0] in visits and k[1] in visits and k not in patch.unlinked}
        undo = Undo(old, [Working(self.yard, *each) for each in _grouped(visits, links)], *self._state())
        for working in old:
            self._take_out(working)
        self._faults = [fault for fault in self._faults if touched.keys().isdisjoint(fault.trains)]
        for working in undo.new:
            self._faults += working.faults
            self._put_in(working, self._faults)
        self._siding_faults = dict(self._siding_faults)
        for name in {use.place: None for working in (*old, *undo.new) for use in working.sidings}:
            self._siding_faults[name] = list(siding_faults(self.yard.sidings[name], self.stays[name].values()))
        return undo

    def _state(self) -> tuple[list[Contradiction], dict[str, list[Contradiction]]]:
        return self._faults, self._siding_faults

    def undo(self, undo: Undo) -> None:
        for working in undo.new:
            self._take_out(working)
        for working in undo.old:
            self._put_in(working, None)
        self._faults, self._siding_faults = undo.faults, undo.siding_faults

    def _put_in(self, working: Working, found: list[Contradiction] | None) -> None:
        self.visits.update(working.visits)
        self.workings.update(dict.fromkeys(working.visits, working))
        for part in working.parts:
            self.parts[part.link] = part
        for stay in working.stays:
            if found is not None:
                found += self._track_faults(stay)
            self.stays[stay.place][id(stay)] = stay
        for stay in working.sidings:
            self.stays[stay.place][id(stay)] = stay
        for move in working.moves:
            if found is not None:
                found += self._move_faults(move)
            self._moves[move.start // BUCKET][id(move)] = move

    def _take_out(self, working: Working) -> None:
        for name in working.visits:
            del self.visits[name], self.workings[name]
        for part in working.parts:
            del self.parts[part.link]
        for stay in (*working.stays, *working.sidings):
            del self.stays[stay.place][id(stay)]
        for move in working.moves:
            del self._moves[move.start // BUCKET][id(move)]

    def stays_near(self, place: str, start: int, end: int) -> list[Use]:
        start, end = start - self.yard.margins.track_reuse, end + self.yard.margins.track_reuse
        return [stay for stay in self.stays[place].values() if stay.start <= end and stay.end >= start]

    def moves_near(self, start: int, end: int) -> list[Use]:
        start, end = start - self._margin, end + self._margin
        buckets = range((start - self._longest) // BUCKET, end // BUCKET + 1)
        return [move for n in buckets for move in self._moves[n].values() if move.start <= end and move.end >= start]

    def _track_faults(self, stay: Use) -> Iterator[Contradiction]:
        for other in self.stays_near(stay.place, stay.start, stay.end):
            if (
                other.start - stay.end < track_gap(self.yard, stay, other)
                and stay.start - other.end < track_gap(self.yard, other, stay)
                and not share_a_train(stay, other)
            ):
                one, then = sorted((stay, other), key=_in_time)
                yield between(Kind.TRACK, stay.place, then.start, min(one.end, then.end), one, then)

    def _move_faults(self, move: Use) -> Iterator[Contradiction]:
        for other in self.moves_near(move.start, move.end):
            gap = move_gap(self.yard, move, other)
            if gap is not None and other.start - move.end < gap and move.start - other.end < gap:
                one, then = sorted((move, other), key=_in_time)
                kind, line = (Kind.LINE, one.other) if same_line(one, then) else (Kind.ROUTE, "")
                yield between(kind, then.place, then.start, min(one.end, then.end), one, then, other=line)


def _in_time(use: Use) -> tuple[int, int, tuple[str, ...], str]:
    return use.start, use.end, use.trains, use.opens.phase


def _grouped(
    visits: Mapping[str, Visit], links: Mapping[Link, Shunt | None]
) -> Iterator[tuple[dict[str, Visit], dict[Link, Shunt | None]]]:
    groups: dict[str, tuple[dict[str, Visit], dict[Link, Shunt | None]]] = {
        name: ({name: visit}, {}) for name, visit in visits.items()
    }
    for link, shunt in sorted(links.items(), key=lambda item: item[0]):
        group, other = groups[link.arriving], groups[link.leaving]
        if group is not other:
            group[0].update(other[0])
            group[1].update(other[1])
            groups.update(dict.fromkeys(other[0], group))
        group[1][link] = shunt
    yield from {id(group): group for group in groups.values()}.values()


def fit_together(siding: Siding, stays: Sequence[Use]) -> bool:
    """A set or a siding of unknown length is never shared."""
    return all(stay.length for stay in stays) and sum(stay.length for stay in stays) <= siding.length


def siding_faults(siding: Siding, stays: Iterable[Use]) -> Iterator[Contradiction]:
    ordered = sorted(stays, key=_in_time)
    there: list[Use] = []
    for index, stay in enumerate(ordered):
        there = [other for other in there if other.end > stay.start]
        if there and not fit_together(siding, [stay, *there]):
            yield between(Kind.SIDING, siding.name, stay.start, min(s.end for s in (stay, *there)), stay, *there)
        behind = []
        for other in ordered[index + 1 :]:
            if other.start >= stay.end:
                break
            if other.end > stay.end and fit_together(siding, (stay, other)):
                behind.append(other)
        if behind and (siding.dead_end or any(other.end > stay.end for other in there)):
            yield between(Kind.BLOCKED, siding.name, stay.end, stay.end, stay, *behind)
        there.append(stay)


def line_faults(yard: Yard, visits: Mapping[str, Visit], names: Iterable[str]) -> list[Contradiction]:
    """Along the line, for those of `names` that are retimed or cancelled."""
    if not yard.line:
        return []
    shifts, cancelled, published = {}, {}, yard.published.visits
    for name in (name for name in names if name in published):
        was, now, (train, call) = published[name], visits.get(name), yard.sources[name]
        if now is None:
            cancelled[train.name] = name
        elif (now.arrival, now.departure) != (was.arrival, was.departure):
            shifts[name] = Shift(train.name, call, now.arrival - was.arrival, now.departure - was.departure)
    found = {words: cancelled[train] for train, words in yard.line.cancelling(cancelled).items()}
    for name, shift in shifts.items():
        found.update(dict.fromkeys(yard.line.retiming(shift, shifts.values(), cancelled), name))
    return [
        Contradiction(Kind.LINE, (name,), visit.track, visit.arrival, visit.departure, Detail.ELSEWHERE, words)
        for words, name in found.items()
        for visit in [visits.get(name) or published[name]]
    ]


def check(yard: Yard, plan: ShuntPlan) -> list[Contradiction]:
    """Every contradiction, in the order of the day. On a day under way, those that are over are left out."""
    found = [*Board(yard, plan).faults, *line_faults(yard, plan.visits, yard.published.visits)]
    current = (fault for fault in dict.fromkeys(found) if yard.now is None or fault.end >= yard.now)
    return sorted(current, key=lambda fault: (fault.start, fault.kind, fault.trains))
