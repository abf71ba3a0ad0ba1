"""The operating rules, stated once as "this event comes so long after that one".

Checking a timetable, setting routes and forecasting all read them from here.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dispatch.domain.railway.layouts.moves import clearance, crossing_moves, crossing_pairs, shunting_between, time_away
from dispatch.domain.railway.plan import Berth, Lane, Plan, Run, run_key
from dispatch.domain.railway.timetable import Timetable


class Rule(StrEnum):
    RUN = "run"
    DWELL = "dwell"
    HEADWAY = "headway"
    CROSSING = "crossing"
    TRACK = "track"
    TURN = "turn"
    ROOM = "room"
    """A section holds no more trains than it has blocks."""
    ROUTE = "route"
    """Moves over routes that cross are kept apart. They have no planned order: the first to come goes first."""
    RETIMED = "retimed"


class Wait(NamedTuple):
    """An event comes at least `gap` seconds after the event `after`."""

    after: int
    gap: int
    rule: Rule


def waits(plan: Plan, runs: Sequence[Run], order: Sequence[float]) -> dict[int, list[Wait]]:
    """What each event of these runs waits for in other trains, if lines and tracks are taken in this order.

    `order` ranks the events: the plan's own `order` gives the working order. Two trains in their planned order
    and on their planned tracks are never asked for more separation than the plan gives them.
    """
    times = plan.times
    found: dict[int, list[Wait]] = defaultdict(list)
    for event, after, gap, rule in _demands(plan, runs, order):
        planned = times[event] - times[after]
        if (
            0 <= planned < gap
            and rule is not Rule.TURN
            and (rule is not Rule.TRACK or _as_published(plan, event, after))
        ):
            gap = planned
        found[event].append(Wait(after, gap, rule))
    return found


def route_waits(plan: Plan, order: Sequence[float]) -> dict[int, list[Wait]]:
    """What each move waits for if crossing routes are taken in this order: on each piece, the last to cross it."""
    found: dict[int, list[Wait]] = defaultdict(list)
    for event, after in crossing_pairs(plan, sorted(crossing_moves(plan), key=order.__getitem__)):
        found[event].append(Wait(after, clearance(plan, event, after), Rule.ROUTE))
    return found


def _as_published(plan: Plan, *events: int) -> bool:
    return not any(plan.off_its_track(event // 2) for event in events)


_planned: "WeakKeyDictionary[Plan, dict[int, list[Wait]]]" = WeakKeyDictionary()


def planned_waits(plan: Plan) -> dict[int, list[Wait]]:
    """The waits of the whole plan in its own order. They are worked out once and shared, so do not change them."""
    if plan not in _planned:
        _planned[plan] = dict(waits(plan, plan.runs, plan.order))
    return _planned[plan]


def _demands(plan: Plan, runs: Sequence[Run], order: Sequence[float]) -> Iterator[tuple[int, int, int, Rule]]:
    margins, calls = plan.margins, plan.calls
    lanes: dict[Lane, list[tuple[float, float, int]]] = defaultdict(list)
    for run in runs:
        for visit in range(run.first, run.last):
            lanes[plan.lanes[visit]].append((order[2 * visit + 1], order[2 * visit + 2], visit))
        if turn := plan.turns.get(run.last):
            yield 2 * turn[0] + 1, 2 * run.last, turn[1], Rule.TURN
    for passages in lanes.values():
        passages.sort()
        for (_, _, leader), (_, _, visit) in pairwise(passages):
            if calls[leader].station == calls[visit].station:
                yield 2 * visit + 1, 2 * leader + 1, margins.headway, Rule.HEADWAY
                yield 2 * visit + 2, 2 * leader + 2, margins.headway, Rule.HEADWAY
            else:
                yield 2 * visit + 1, 2 * leader + 2, margins.crossing, Rule.CROSSING
        room = plan.section(passages[0][2]).blocks
        for (_, _, leader), (_, _, visit) in zip(passages, passages[room:], strict=False):
            yield 2 * visit + 1, 2 * leader + 2, 0, Rule.ROOM

    berths: dict[Berth, list[tuple[float, int, int]]] = defaultdict(list)
    for take, leave in plan.stays(runs):
        berths[plan.berths[take // 2]].append((order[take], take, leave))
    for stays in berths.values():
        stays.sort()
        for (_, _, leave), (_, take, _) in pairwise(stays):
            yield take, leave, margins.track_reuse, Rule.TRACK
    if plan.shunts:
        yield from _siding_demands(plan, runs)


def _siding_demands(plan: Plan, runs: Sequence[Run]) -> Iterator[tuple[int, int, int, Rule]]:
    """A siding's moves keep the order of their planned times, so it holds only sets that were meant to share it."""
    times, sidings = plan.times, defaultdict(list)
    for run in runs:
        for event in (run.events[0], run.events[-1]):
            if event in plan.shunts:
                sidings[plan.calls[event // 2].station, plan.shunts[event]].append(event)
        if (leaves := run.events[-1]) in plan.shunts:
            yield 2 * plan.turns[run.last][0], leaves, time_away(plan, leaves), Rule.TURN
    for events in sidings.values():
        for after, event in pairwise(sorted(events, key=lambda event: (times[event], event % 2))):
            if plan.formed_by.get(event // 2) != after // 2:
                yield event, after, min(shunting_between(plan, event, after), times[event] - times[after]), Rule.TRACK


@dataclass(frozen=True, slots=True)
class Conflict:
    rule: Rule
    train: str
    station: str
    other: str = ""
    time: int = field(default=0, compare=False)


def conflicts(timetable: Timetable, derived_routes: bool = True) -> list[Conflict]:
    """Every place where a timetable falls short of its own margins, or needs a track that is not listed."""
    plan = Plan.of_day(timetable)
    if not derived_routes:
        plan = plan.with_given_routes_only()

    def at(rule: Rule, event: int, other: int | None = None) -> Conflict:
        name = "" if other is None else plan.run_of[other // 2].train.name
        return Conflict(
            rule, plan.run_of[event // 2].train.name, plan.calls[event // 2].station, name, plan.times[event]
        )

    found = [
        at(rule, event, after)
        for event, after, gap, rule in _demands(plan, plan.runs, plan.times)
        if plan.times[event] - plan.times[after] < gap
    ]
    found += [
        Conflict(Rule.TURN, turn.leaving, start.station, turn.arriving, start.departure)
        for turn in timetable.turns
        for start in timetable.by_name[turn.leaving].calls[:1]
        if plan.links[run_key(plan.today.day, turn.arriving)].least < turn.min_turn
    ]
    for event, other in _in_the_way(plan, {2 * visit + 1: lane for visit, lane in plan.lanes.items()}):
        same_way = plan.calls[event // 2].station == plan.calls[other // 2].station
        found.append(at(Rule.HEADWAY if same_way else Rule.CROSSING, event, other))
    taken = {take: plan.berths[take // 2] for take, _ in plan.stays(plan.runs)}
    found += [at(Rule.TRACK, event, other) for event, other in _in_the_way(plan, taken)]
    found += [at(Rule.ROUTE, event, other) for event, other in route_clashes(plan)]
    for event in _later_events(plan.runs):
        call = plan.calls[event // 2]
        if plan.least[event] < (call.min_dwell if event % 2 else call.min_run):
            found.append(at(Rule.DWELL if event % 2 else Rule.RUN, event))
    return found


def route_clashes(plan: Plan) -> list[tuple[int, int]]:
    """Each move that is published too soon after one that crosses it, with that one."""
    times, margin = plan.times, plan.margins.route_clearance
    events = sorted(crossing_moves(plan), key=lambda event: (times[event], event))
    return list(crossing_pairs(plan, events, lambda event, after: times[event] - times[after] < margin))


def _in_the_way(plan: Plan, taken: Mapping[int, Lane | Berth]) -> Iterator[tuple[int, int]]:
    """Each event that needs an unlisted copy of a lane or track, and the one that took the real one last."""
    last: dict[tuple[type, str, str], int] = {}
    for event in sorted(taken, key=lambda event: (plan.times[event], taken[event].copy)):
        real = type(taken[event]), taken[event][0], taken[event][1]
        if taken[event].copy:
            yield event, last[real]
        else:
            last[real] = event


def _later_events(runs: Iterable[Run]) -> Iterator[int]:
    for run in runs:
        yield from run.events[2:-1]
