"""Telling what has happened from what a feed only expects, by comparing each message with the one before.

GTFS-Realtime has no mark for an actual time. A prediction that nobody has updated slips into the past just as a
measurement does, and most feeds drop a stop as soon as the train has left it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from dispatch.domain.feeds.ids import offset_in
from dispatch.domain.feeds.placing import Placed, Reason, Tally, Timing
from dispatch.domain.feeds.updates import TripStatus
from dispatch.domain.railway.plan import PlanDay, day_of, train_name
from dispatch.domain.railway.timetable import Basis, Train

SETTLED = 60
"""A feed keeps moving the time of a train that is still waiting. One this far behind has been left alone."""
NEAR = 180
"""A prediction made at most this long before its event can stand for it, once the stop has dropped out."""
REMEMBERED = 900
"""Predictions further ahead than this will be seen again before they fall due."""


class Happening(NamedTuple):
    day: date
    train: str
    station: str
    event: int
    """Among the events of the train as it is worked."""
    time: int | None
    """None takes a time back."""
    replaces: int | None
    """The time that this feed gave before."""


class _Open(NamedTuple):
    time: int
    uncertainty: int | None
    foreseen: bool
    """The feed gave this very time before it could have known it."""


@dataclass
class _Seen:
    """What the last message said of one train."""

    open: dict[int, _Open] = field(default_factory=dict)
    taken: dict[int, int] = field(default_factory=dict)
    ending: bool = False
    """Only its last stop was left."""

    def to_json(self) -> list[Any]:
        return [[[event, *each] for event, each in self.open.items()], list(map(list, self.taken.items())), self.ending]

    @classmethod
    def from_json(cls, row: Sequence[Any] | None) -> "_Seen":
        return cls({event: _Open(*rest) for event, *rest in row[0]}, dict(row[1]), row[2]) if row else cls()


@dataclass
class Follower:
    """Reads one message. `memory` is plain JSON from the one before; `trusting` takes every past time as actual."""

    time: int
    memory: Mapping[str, Any]
    tally: Tally
    trusting: bool = False
    happenings: list[Happening] = field(default_factory=list)
    _runs: dict[str, Any] = field(default_factory=dict)

    def remembered(self) -> dict[str, Any]:
        return {"time": self.time, "runs": self._runs}

    def follow(self, trip: Placed) -> None:
        if trip.worked is None or trip.update.status is TripStatus.CANCELLED:
            return
        before = _Seen.from_json(self.memory.get("runs", {}).get(trip.key))
        measured = min(trip.update.measured or self.time, self.time)
        current = {event: _Open(*t, _foreseen(t, before.open.get(event), measured)) for event, t in trip.times.items()}
        happened = self._happened(current, measured, heard=bool(trip.update.measured))
        times: dict[int, int | None] = {}
        for event, each in current.items():
            if event in happened:
                times[event] = each.time
                self.tally.add(Reason.HAPPENED)
            else:
                self.tally.add(Reason.PREDICTED if each.time > self.time else Reason.UNCONFIRMED)
                if each.time > self.time and event in before.taken:
                    times[event] = None
                    self.tally.add(Reason.WITHDRAWN, trip.scheduled.name)
        if trip.listed:
            gone = {event: each for event, each in before.open.items() if event // 2 < min(trip.listed)}
            times |= self._dropped(gone, measured)

        after = _Seen(taken=dict(before.taken))
        after.open = {
            e: each for e, each in current.items() if e not in happened and each.time < self.time + REMEMBERED
        }
        left = {event // 2 for event in current.keys() - happened}
        after.ending = len(left) == 1 and sum(call.stop for call in trip.scheduled.calls[max(left) + 1 :]) <= 1
        self._take(trip.day, trip.scheduled, trip.worked, times, after.taken)
        self._runs[trip.key] = after.to_json()

    def follow_the_missing(
        self, listed: Sequence[Placed], days: Mapping[date, tuple[PlanDay, Mapping[str, Train]]]
    ) -> None:
        """A train that leaves the feed with one stop to go has got there. `days` has the scheduled trains too."""
        keys = {trip.key for trip in listed}
        for key, row in self.memory.get("runs", {}).items():
            before = _Seen.from_json(row)
            if key in keys or not before.ending or day_of(key) not in days:
                continue
            day, scheduled = days[day_of(key)]
            if worked := day.timetable.by_name.get(train_name(key)):
                times = self._dropped(before.open, self.time)
                self._take(day.day, scheduled.get(worked.name, worked), worked, times, before.taken)

    def _happened(self, times: Mapping[int, _Open], measured: int, heard: bool) -> set[int]:
        if self.trusting:
            return {event for event, each in times.items() if each.time <= self.time}
        # By the specification, a past time with any uncertainty is a prediction that has failed.
        past = {event: each for event, each in times.items() if each.time <= measured and not each.uncertainty}
        ahead = min((event for event, each in times.items() if each.time > self.time), default=None)
        proven = [
            event
            for event, each in past.items()
            if (heard or not each.foreseen)
            and (each.uncertainty == 0 or (each.time <= measured - SETTLED and (ahead is None or event < ahead)))
        ]
        # A train that has got somewhere has been through the places before.
        return {event for event in past if event <= max(proven, default=-1)}

    def _dropped(self, gone: Mapping[int, _Open], measured: int) -> dict[int, int | None]:
        """The last word on a stop stands for it if that fell between the two messages, as the train's leaving did."""
        since: int = self.memory.get("time", 0)
        times: dict[int, int | None] = {}
        for event, each in sorted(gone.items(), reverse=True):
            fresh = each.time >= since - SETTLED or (event % 2 == 0 and event + 1 in times)
            if fresh and each.time <= min(since + NEAR, measured + SETTLED):
                times[event] = min(each.time, self.time)
            self.tally.add(Reason.DROPPED if event in times else Reason.DROPPED_UNTIMED)
        return times

    def _take(
        self, day: date, scheduled: Train, worked: Train, times: Mapping[int, int | None], taken: dict[int, int]
    ) -> None:
        offset = offset_in(scheduled, worked)
        for event, time in sorted(times.items()):
            own = event - 2 * (offset or 0)
            if offset is None or time == taken.get(event) or not 0 <= own < 2 * len(worked.calls):
                continue
            call = worked.calls[own // 2]
            if (call.departure_basis if own % 2 else call.arrival_basis) is not Basis.NONE:
                self.happenings.append(Happening(day, worked.name, call.station, own, time, taken.pop(event, None)))
                if time is not None:
                    taken[event] = time


def _foreseen(timing: Timing, before: _Open | None, measured: int) -> bool:
    return timing.time > measured or bool(before and before.foreseen and before[:2] == timing)
