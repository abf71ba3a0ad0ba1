"""From a report of an arrival or a departure to the planned event that it is about."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Train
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


def match_report(report: Report, days: Iterable[PlanDay], known: Known, now: int) -> Match:
    """Choose the day, and the call if the train visits the station twice, that the time fits best.

    The first time reported for an event stands. Order of arrival does not matter otherwise.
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
        (_misfit(report.time - day.origin - _planned(train, event)), day, train, event)
        for day, train in runs
        for index, call in enumerate(train.calls)
        if call.station == report.station
        for event in [2 * index + (report.event is Event.DEPARTURE)]
    ]
    if not candidates:
        return Match(Outcome.UNKNOWN_CALL)
    _, day, train, event = min(candidates, key=lambda candidate: candidate[0])
    times = known(day.day, train.name)
    visits = [each for _, other, _, each in candidates if other is day]
    if len(visits) > 1 and times:
        nearest = min(times, key=lambda each: abs(times[each] - report.time))
        delay = times[nearest] - _planned(train, nearest)
        event = min(visits, key=lambda each: abs(report.time - _planned(train, each) - delay))
    if event not in times:
        return Match(Outcome.APPLIED, day.day, event)
    return Match(Outcome.REPEATED if times[event] == report.time else Outcome.CONFLICTING, day.day, event)


def _planned(train: Train, event: int) -> int:
    call = train.calls[event // 2]
    return call.departure if event % 2 else call.arrival


def _misfit(delay: int) -> int:
    return delay if delay >= 0 else -EARLY_WEIGHT * delay
