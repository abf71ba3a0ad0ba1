"""From a report of an arrival or a departure to the planned event that it is about."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Basis, Train
from dispatch.domain.signalling.link import Event, Report

CLOCK_ERROR = 300
"""A report may be dated this many seconds ahead of the railway's clock."""
EARLY_WEIGHT = 3
"""A train is far more likely to be an hour late than an hour early."""


class Outcome(StrEnum):
    """What became of a report."""

    APPLIED = "applied"
    REPEATED = "repeated"
    CONFLICTING = "conflicting"
    UNKNOWN_TRAIN = "unknown_train"
    UNKNOWN_CALL = "unknown_call"
    FUTURE = "future"


@dataclass(frozen=True, slots=True)
class Match:
    outcome: Outcome
    day: date | None = None
    event: int = 0
    """Among the train's own events: `2n` arrives at call `n`, and `2n + 1` leaves."""


Known = Callable[[date, str], Mapping[int, int]]
"""A train's actual times so far on a day, by event."""


@dataclass(frozen=True, slots=True)
class Exactly:
    """What a source that works from the plan knows about its report."""

    call: int
    corrects: bool = False
    """It replaces the time that stands."""


def match_report(
    report: Report, days: Iterable[PlanDay], known: Known, now: int, exactly: Exactly | None = None
) -> Match:
    """Choose the day, and the call if the train visits the station twice, that the time fits best.

    The first time reported for an event stands, unless the train's other times show that it cannot be true.
    """
    if report.time > now + CLOCK_ERROR:
        return Match(Outcome.FUTURE)
    runs = [
        (day, train)
        for day in days
        if report.day in (None, day.day) and (train := day.timetable.by_name.get(report.train))
    ]
    if not runs:
        return Match(Outcome.UNKNOWN_TRAIN)
    candidates = [
        (misfit(report.time - day.origin - _planned(train, event)), day, train, event)
        for day, train in runs
        for index, call in enumerate(train.calls)
        if call.station == report.station and (exactly is None or index == exactly.call)
        for event in [2 * index + (report.event is Event.DEPARTURE)]
    ]
    if not candidates:
        return Match(Outcome.UNKNOWN_CALL)
    _, day, train, event = min(candidates, key=lambda candidate: candidate[0])
    times = known(day.day, train.name)
    visits = [each for _, other, _, each in candidates if other is day]
    if len(visits) > 1:
        event = _which_visit(train, visits, times, report.time, day.origin)
    corrects = exactly is not None and exactly.corrects
    if event not in times or ((corrects or event not in believable(times)) and times[event] != report.time):
        return Match(Outcome.APPLIED, day.day, event)
    return Match(Outcome.REPEATED if times[event] == report.time else Outcome.CONFLICTING, day.day, event)


def believable(times: Mapping[int, int]) -> dict[int, int]:
    """A train's times, without any that has it somewhere well before it was at an earlier place."""
    kept, latest = {}, -math.inf
    for event, time in sorted(times.items()):
        if time >= latest - CLOCK_ERROR:
            kept[event], latest = time, max(latest, time)
    return kept


def _which_visit(train: Train, events: list[int], times: Mapping[int, int], time: int, origin: int) -> int:
    """The one already known at this time; else the train's very next event; else the nearest, given its delay."""
    if same := [event for event in events if times.get(event) == time]:
        return same[0]
    reached = max(times, default=-1)
    following = reached + 1 + (reached < 0 and train.calls[0].arrival_basis is Basis.NONE)
    if following in events and time >= times.get(reached, time):
        return following
    nearest = min(times, key=lambda each: abs(times[each] - time), default=None)
    delay = origin if nearest is None else times[nearest] - _planned(train, nearest)
    return min(events, key=lambda each: misfit(time - _planned(train, each) - delay))


def _planned(train: Train, event: int) -> int:
    call = train.calls[event // 2]
    return call.departure if event % 2 else call.arrival


def misfit(delay: int) -> int:
    """How unlikely a train is to be this late."""
    return delay if delay >= 0 else -EARLY_WEIGHT * delay
