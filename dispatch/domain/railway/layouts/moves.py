"""The moves of a plan: the route that each event runs over, and where those can get in each other's way."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dispatch.domain.railway.layouts.deriving import Key
from dispatch.domain.railway.layouts.stations import Piece, Way, contested_pieces
from dispatch.domain.railway.network import Passage
from dispatch.domain.railway.plan import Berth, Plan

SHUNT_MOVE = 90
"""Seconds for a shunt over a route that has no time of its own."""
REVERSING = 60
"""The least seconds that a set stands in a siding."""


def route_key(plan: Plan, event: int, berth: Berth | None = None) -> Key | None:
    """The route that an event needs, to or from its track as changed, or else this one.

    A set comes onto its first track and leaves its last by no route, unless it is shunted. A line or track that the
    times imply, but the source does not show, has a way of its own. Every rule finds an event's route here.
    """
    visit = event // 2
    run, berth = plan.run_of[visit], berth or plan.berths[visit]
    if event in plan.shunts and not berth.copy:
        return Passage.SHUNT, berth.track, plan.shunts[event]
    if visit == (run.last if event % 2 else run.first):
        return None
    if berth.copy or plan.lanes[visit if event % 2 else visit - 1].copy:
        return None
    if event % 2:
        return Passage.OUT, berth.track, plan.calls[visit + 1].station
    return Passage.IN, berth.track, plan.calls[visit - 1].station


def way_of(plan: Plan, event: int, berth: Berth | None = None) -> Way | None:
    key = route_key(plan, event, berth)
    return plan.layouts.ways(plan.calls[event // 2].station).get(key) if key else None


def pieces_of(plan: Plan, event: int, berth: Berth | None = None) -> frozenset[Piece]:
    way = way_of(plan, event, berth)
    return way.pieces if way else frozenset()


def shunt_seconds(plan: Plan, event: int) -> int:
    """How long a shunt is on the move: from its event into a siding, or up to its event out of one. 0 for a train."""
    if event not in plan.shunts:
        return 0
    way = way_of(plan, event)
    return (way.route.seconds if way else 0) or SHUNT_MOVE


def shunting_between(plan: Plan, event: int, after: int) -> int:
    """The part of the time between two events for which one or the other is on the move."""
    return shunt_seconds(plan, after) * (after % 2) + shunt_seconds(plan, event) * (1 - event % 2)


def time_away(plan: Plan, leaves: int) -> int:
    """The least seconds from a set's going to its siding until it is back. It needs no more than it is given."""
    back = 2 * plan.turns[leaves // 2][0]
    return min(shunting_between(plan, back, leaves) + REVERSING, plan.times[back] - plan.times[leaves])


class Move(NamedTuple):
    way: Way
    contested: tuple[Piece, ...]
    """It shares one of these with every move that crosses it."""


_crossing: "WeakKeyDictionary[Plan, dict[int, Move]]" = WeakKeyDictionary()


def crossing_moves(plan: Plan) -> dict[int, Move]:
    """The events whose route another of the plan's crosses. They are shared, so do not change them."""
    if plan not in _crossing:
        _crossing[plan] = _find_crossing(plan)
    return _crossing[plan]


def _find_crossing(plan: Plan) -> dict[int, Move]:
    shunting = {plan.calls[event // 2].station for event in plan.shunts}
    users: dict[str, dict[Key | None, list[int]]] = {
        name: defaultdict(list) for name in plan.network.by_name if name in shunting or plan.layouts.contested(name)
    }
    for visit, call in enumerate(plan.calls):
        if (here := users.get(call.station)) is not None:
            here[route_key(plan, 2 * visit)].append(2 * visit)
            here[route_key(plan, 2 * visit + 1)].append(2 * visit + 1)
    found: dict[int, Move] = {}
    for name, here in users.items():
        ways = {key: way for key, way in plan.layouts.ways(name).items() if key in here}
        pieces = contested_pieces(ways.values())
        for key, way in ways.items():
            if own := way.pieces & pieces:
                found.update(dict.fromkeys(here[key], Move(way, tuple(sorted(own)))))
    return found


def crossing_pairs(
    plan: Plan, events: Iterable[int], near: Callable[[int, int], bool] | None = None
) -> Iterator[tuple[int, int]]:
    """For crossing moves in this order, each with those before it that it crosses: on each piece all that are `near`,
    or else only the last."""
    moves = crossing_moves(plan)
    users: dict[Piece, list[int]] = defaultdict(list)
    for event in events:
        before = set()
        for piece in moves[event].contested:
            for other in reversed(users[piece]):
                if near and not near(event, other):
                    break
                if moves[event].way.crosses(moves[other].way):
                    before.add(other)
                    if not near:
                        break
            users[piece].append(event)
        yield from ((event, other) for other in sorted(before))


def clearance(plan: Plan, event: int, after: int) -> int:
    """The seconds by which a move follows one that it crosses. Two as published need no more than they have."""
    margin, planned = plan.margins.route_clearance, plan.times[event] - plan.times[after]
    if plan.shunts:
        margin += shunting_between(plan, event, after)
    if 0 <= planned < margin and not (plan.off_its_track(event // 2) or plan.off_its_track(after // 2)):
        return planned
    return margin
