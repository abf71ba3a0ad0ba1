"""What a plan's trains and shunts take up: stays on tracks and sidings, and moves over routes."""

from enum import StrEnum
from typing import NamedTuple

from dispatch.domain.railway.network import Passage
from shunting.domain.plan import Link, Shunt, Visit
from shunting.domain.yard import Yard

NO_PIECES: frozenset[str] = frozenset()


class Phase(StrEnum):
    ARRIVE = "arrive"
    DEPART = "depart"
    LEAVE = "leave"
    BACK = "back"


class Event(NamedTuple):
    """A time in the plan. For a train's own, the link is from the train to itself."""

    phase: Phase
    link: Link

    @property
    def shunts(self) -> bool:
        return self.phase is Phase.LEAVE or self.phase is Phase.BACK


class Use(NamedTuple):
    place: str
    start: int
    end: int
    opens: Event
    closes: Event
    trains: tuple[str, ...]
    first: Visit | None = None
    """The train that opens it, as published, if it is still on that track."""
    last: Visit | None = None
    pieces: frozenset[str] = NO_PIECES
    other: str = ""
    """Of a move: the neighbouring station, or the siding."""
    length: int = 0


def _event(phase: Phase, visit: Visit) -> Event:
    return Event(phase, Link(visit.name, visit.name))


def _as_published(yard: Yard, visit: Visit) -> Visit | None:
    published = yard.published.visits.get(visit.name)
    return published if published and published.track == visit.track else None


def train_moves(yard: Yard, visit: Visit) -> list[Use]:
    moves, published = [], _as_published(yard, visit)
    for passage, other, way in yard.train_ways(visit):
        inward = passage is Passage.IN
        time, event = (
            visit.arrival if inward else visit.departure,
            _event(Phase.ARRIVE if inward else Phase.DEPART, visit),
        )
        pieces = way.pieces if way else NO_PIECES
        moves.append(Use(visit.track, time, time, event, event, (visit.name,), published, published, pieces, other))
    return moves


def shunt_move(yard: Yard, event: Event, track: str, siding: str, time: int) -> Use:
    way = yard.shunt_way(track, siding)
    pieces, seconds = way or (NO_PIECES, yard.rules.move)
    start = time if event.phase is Phase.LEAVE else time - seconds
    return Use(track, start, start + seconds, event, event, event.link, None, None, pieces, siding)


def standing(yard: Yard, inward: Visit, outward: Visit) -> Use:
    """From one train's arrival to the same or another's departure."""
    opens, closes = _event(Phase.ARRIVE, inward), _event(Phase.DEPART, outward)
    trains = (inward.name,) if inward is outward else (inward.name, outward.name)
    first, last = _as_published(yard, inward), _as_published(yard, outward)
    return Use(inward.track, inward.arrival, outward.departure, opens, closes, trains, first, last)


def before_shunt(yard: Yard, link: Link, visit: Visit, leaves: int) -> Use:
    opens, closes, end = _event(Phase.ARRIVE, visit), Event(Phase.LEAVE, link), max(leaves, visit.arrival)
    return Use(visit.track, visit.arrival, end, opens, closes, (visit.name,), _as_published(yard, visit))


def after_shunt(yard: Yard, link: Link, visit: Visit, back: int) -> Use:
    opens, closes, start = Event(Phase.BACK, link), _event(Phase.DEPART, visit), min(back, visit.departure)
    return Use(visit.track, start, visit.departure, opens, closes, (visit.name,), None, _as_published(yard, visit))


def in_siding(link: Link, shunt: Shunt, length: int) -> Use:
    """The siding is taken from the start of the move in to the end of the move out."""
    opens, closes = Event(Phase.LEAVE, link), Event(Phase.BACK, link)
    return Use(shunt.siding, shunt.leaves, shunt.back, opens, closes, link, length=length)


def track_gap(yard: Yard, one: Use, then: Use) -> int:
    """The least time between two stays in this order. It is negative where the published calls themselves overlap."""
    gap, left, taken = yard.margins.track_reuse, one.last, then.first
    if left and taken and taken.departure >= left.arrival:
        return min(gap, taken.arrival - left.departure)
    return gap


def share_a_train(one: Use, other: Use) -> bool:
    """The parts of a set that splits, or of one that is coupled, stand on a track together."""
    return one.opens == other.opens or one.closes == other.closes


def same_line(one: Use, other: Use) -> bool:
    return one.other == other.other and one.opens.phase is other.opens.phase and not one.opens.shunts


def move_gap(yard: Yard, one: Use, other: Use) -> int | None:
    """The least time between two moves, or None if they have nothing to do with each other."""
    following = same_line(one, other)
    crossing = not one.pieces.isdisjoint(other.pieces)
    if not (following or crossing) or _same_set(one, other):
        return None
    gap = max(yard.margins.headway if following else 0, yard.rules.crossing if crossing else 0)
    if one.first and other.first:
        return min(gap, abs(_published_time(one, one.first) - _published_time(other, other.first)))
    return gap


def _same_set(one: Use, other: Use) -> bool:
    if len(one.trains) == len(other.trains):
        return one.trains == other.trains
    return one.trains[0] in other.trains if len(one.trains) == 1 else other.trains[0] in one.trains


def _published_time(move: Use, published: Visit) -> int:
    return published.arrival if move.opens.phase is Phase.ARRIVE else published.departure
