"""A station's departures, as passengers need them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from dispatch.domain.feeds.progress import Progress
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.timetable import Call

ROWS = 12
AHEAD = 12 * HOUR
CANCELLED_SHOWN = 300
"""Seconds after its time that a cancelled train stays, for those who came for it."""
OVERDUE = 120
SLACK = 15
"""The forecast of an overdue train is always about now, and so says nothing."""
_NOT_FOR_PASSENGERS = re.compile(
    r"回送|試運転|貨物|単機|货|路用|\b(empty|ecs|freight|goods|deadhead|light engine|not in service)\b", re.IGNORECASE
)


class Status(StrEnum):
    SCHEDULED = "scheduled"
    """There is no forecast for it."""
    ON_TIME = "on-time"
    EXPECTED = "expected"
    DELAYED = "delayed"
    """By how much is not known."""
    CANCELLED = "cancelled"


@dataclass(frozen=True, slots=True)
class Departure:
    train: str
    kind: str
    planned: int
    calling: tuple[str, ...]
    """The stops after this one, to its destination."""
    track: str
    status: Status = Status.SCHEDULED
    expected: int | None = None
    here: bool = False
    usual_track: str = ""
    """Only if it has been given another."""
    extra: bool = False
    not_calling: tuple[str, ...] = ()
    also_calling: tuple[str, ...] = ()
    usual_destination: str = ""
    """Only if it ends short of that."""
    starts_at: str = ""
    """If it is cancelled here, but runs further on."""
    ends_at: str = ""
    """If it is cancelled here, because it ends here or before."""
    passes: bool = False
    """It is cancelled only in that it does not stop here."""

    @property
    def destination(self) -> str:
        return self.calling[-1]

    @property
    def minutes_late(self) -> int:
        """As the two times read on a clock with no seconds."""
        return max((self.expected or 0) // 60 - self.planned // 60, 0)


def departures(trains: Iterable[Progress], station: str, now: int, rows: int = ROWS) -> list[Departure]:
    """In the order of their planned times, which is how passengers look for them."""
    found = (each for train in trains for each in _of_train(train, station, now) if each.planned <= now + AHEAD)
    return sorted(found, key=lambda each: (each.planned, each.train))[:rows]


def _stops(calls: Sequence[Call]) -> tuple[str, ...]:
    return tuple(call.station for call in calls if call.stop)


def _of_train(train: Progress, station: str, now: int) -> Iterator[Departure]:
    worked = train.run.train if train.run else None
    known = train.scheduled or worked
    assert known is not None
    calls = worked.calls if worked else ()
    for index, usual in enumerate(known.calls[:-1]):
        if usual.station != station or _NOT_FOR_PASSENGERS.search((worked or known).kind):
            continue
        own, usual_stops = index - train.offset, _stops(known.calls[index + 1 :])
        if worked and 0 <= own < len(calls) and calls[own].stop and (calling := _stops(calls[own + 1 :])):
            call = calls[own]
            row = Departure(
                worked.name,
                worked.kind,
                train.origin + call.departure,
                calling,
                call.track,
                usual_track=usual.track if usual.stop and usual.track != call.track else "",
                extra=train.scheduled is None or not usual.stop,
                not_calling=tuple(name for name in usual_stops if name not in calling),
                also_calling=tuple(name for name in calling if name not in usual_stops),
                usual_destination=usual_stops[-1] if usual_stops and usual_stops[-1] not in calling else "",
            )
            if timed := _with_times(row, train, own, now):
                yield timed
        elif usual.stop and usual_stops and train.origin + usual.departure >= now - CANCELLED_SHOWN:
            yield Departure(
                known.name,
                known.kind,
                train.origin + usual.departure,
                usual_stops,
                "",
                Status.CANCELLED,
                starts_at=calls[0].station if calls and own < 0 else "",
                ends_at=calls[-1].station if calls and own >= len(calls) - 1 else "",
                passes=0 <= own < len(calls) - 1,
            )


def _with_times(row: Departure, train: Progress, own: int, now: int) -> Departure | None:
    """None once it has left."""
    leaves = train.expected(2 * own + 1)
    if leaves is None:
        return row if row.planned >= now else None
    if leaves.happened or leaves.time < now - SLACK:
        return None
    arrives = train.times[2 * own]
    row = replace(row, expected=leaves.time, here=arrives.reported)
    upcoming = next(each for each in train.times[1:] if not each.happened)
    heard = max((each.time for each in train.times if each.reported), default=None)
    # One that is overdue where it starts, or where it stands, may go at any time. One under way has a useful forecast.
    stands = heard is None or (row.here and heard < now - OVERDUE)
    if stands and upcoming.time <= now + SLACK and leaves.time >= row.planned + OVERDUE:
        return replace(row, status=Status.DELAYED, expected=None)
    return replace(row, status=Status.EXPECTED if leaves.time >= row.planned + 60 else Status.ON_TIME)
