"""Building a pattern's services round the trains that a timetable already has."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from dispatch.domain.planning.calendars import trains_of
from dispatch.domain.planning.editing.checking import findings, marks
from dispatch.domain.planning.editing.days import Kind, fullest, kinds_for
from dispatch.domain.planning.editing.edits import numbers_after, usual_turn, without
from dispatch.domain.planning.editing.gaps import Gaps, Sweep
from dispatch.domain.planning.editing.trains import with_ends
from dispatch.domain.planning.pattern import Pattern, wishes_of
from dispatch.domain.railway.clock import LATEST
from dispatch.domain.railway.draft import LONGEST_TURN
from dispatch.domain.railway.paths import LATE_START, LEEWAYS, STEP, Wish
from dispatch.domain.railway.timetable import Call, Timetable, Train, Turn
from dispatch.domain.railway.track_choice import draft_tracks


@dataclass(frozen=True, slots=True)
class Unmet:
    """A train that does not leave when it was wished to."""

    train: str
    station: str
    time: int
    leaves: int | None = None
    """None if there was no path."""


def build_onto(
    timetable: Timetable, coming: Collection[Kind], pattern: Pattern, advance: Callable[[int], None] = lambda _: None
) -> tuple[Timetable, list[Unmet]]:
    """No train that was there moves, and no conflict is added. `advance` hears how many trains have been tried."""
    built, tried = timetable, 0
    missing: list[Unmet] = []
    late: list[Unmet] = []
    taken = set(timetable.by_name)
    for service in pattern.services:
        kind, trains = service.train_class.name, []
        gaps = Gaps(built, fullest(kinds_for(built, coming, service.calendar)))
        wishes = wishes_of(pattern, service, service.way), wishes_of(pattern, service, service.way[::-1])
        for time, up, number in service.departures:
            name = next(
                each for each in chain([f"{kind} {number}"], numbers_after(f"{kind} {number}", ())) if each not in taken
            )
            taken.add(name)
            if calls := _path(gaps, wishes[up], time):
                gaps.reserve(calls)
                trains.append(Train(name, kind, with_ends(calls), service.calendar))
                if calls[0].departure - time > LEEWAYS[0]:
                    late.append(Unmet(name, calls[0].station, time, calls[0].departure))
            else:
                missing.append(Unmet(name, wishes[up][0].station, time))
            advance(tried := tried + 1)
        colours = {kind: service.train_class.colour} if service.train_class.colour else {}
        built = replace(built, trains=(*built.trains, *trains), colours={**built.colours, **colours})
    new = built.by_name.keys() - timetable.by_name.keys()
    for calendar in sorted({service.calendar for service in pattern.services}):
        built = _linked(built, coming, [t for t in built.trains if t.name in new and t.calendar == calendar], calendar)
    checked = _without_conflicts(timetable, built, fullest(kinds_for(built, coming)))
    dropped = (train for train in built.trains if train.name not in checked.by_name)
    missing += [Unmet(train.name, train.calls[0].station, train.calls[0].departure) for train in dropped]
    return checked, [*missing, *(each for each in late if each.train in checked.by_name)]


def _path(gaps: Gaps, wishes: Sequence[Wish], time: int) -> list[Call] | None:
    for leeway in LEEWAYS:
        sweep = Sweep(gaps, wishes, time, leeway, halts=leeway > LEEWAYS[0])
        costs = sweep.costs + np.arange(len(sweep.costs)) * STEP * LATE_START
        if np.isfinite(costs.min()):
            calls = sweep.path(int(costs.argmin()))
            return calls if calls[-1].departure < LATEST else None
    return None


def _linked(timetable: Timetable, coming: Collection[Kind], trains: list[Train], calendar: str) -> Timetable:
    """Each departure takes the set of its class that has waited longest, and for which there is a track."""
    gaps = Gaps(timetable, fullest(kinds_for(timetable, coming, calendar)))
    latest, turns = dict(timetable.by_name), list(timetable.turns)
    waiting: dict[tuple[str, str], list[Train]] = defaultdict(list)
    for train in sorted(trains, key=lambda train: train.calls[-1].arrival):
        waiting[train.kind, train.calls[-1].station].append(train)
    for leaving in sorted(trains, key=lambda train: train.calls[0].departure):
        start = leaving.calls[0]
        for arriving in (sets := waiting[leaving.kind, start.station]):
            if usual_turn(arriving) <= start.departure - arriving.calls[-1].arrival <= LONGEST_TURN and (
                pair := _turned(gaps, latest[arriving.name], latest[leaving.name])
            ):
                latest |= {train.name: train for train in pair}
                turns.append(Turn(arriving.name, leaving.name, usual_turn(arriving)))
                sets.remove(arriving)
                break
    return replace(timetable, trains=tuple(latest.values()), turns=tuple(turns))


def _turned(gaps: Gaps, arriving: Train, leaving: Train) -> tuple[Train, Train] | None:
    """The set stays on one track if one is free for so long. Otherwise it is shunted from one to another."""
    end, start = arriving.calls[-1], leaving.calls[0]
    inward = draft_tracks(gaps.network, [arriving.calls[-2].station, end.station], 1, True)
    outward = draft_tracks(gaps.network, [start.station, leaving.calls[1].station], 0, True)
    gaps.release_track(end)
    gaps.release_track(start)

    def free(track: str, take: int, leave: int) -> bool:
        return gaps.clearance(end.station, track, take, leave) >= 0

    stays = [(t.name, t.name) for t in inward if t in outward and free(t.name, end.arrival, start.departure)]
    shunts = (
        (a.name, b.name)
        for a in inward
        for b in outward
        if a != b and free(a.name, end.arrival, end.departure) and free(b.name, start.arrival, start.departure)
    )
    if chosen := next(chain(stays, shunts), None):
        end, start = replace(end, track=chosen[0]), replace(start, track=chosen[1])
    if stays:
        gaps.reserve_track(end, end.arrival, start.departure)
    else:
        gaps.reserve_track(end, end.arrival, end.departure)
        gaps.reserve_track(start, start.arrival, start.departure)
    if chosen is None:
        return None
    return replace(arriving, calls=(*arriving.calls[:-1], end)), replace(leaving, calls=(start, *leaving.calls[1:]))


def _without_conflicts(before: Timetable, built: Timetable, kinds: Collection[Kind]) -> Timetable:
    """Among trains that already break the rules, a gap can look free that is not."""
    known = marks(before, kinds)
    while guilty := {
        name
        for kind in kinds
        for finding in findings(trains_of(built, kind))
        if finding.mark not in known
        for name in (finding.train, finding.other)
        if name in built.by_name and name not in before.by_name
    }:
        built = without(built, guilty)
    return built
