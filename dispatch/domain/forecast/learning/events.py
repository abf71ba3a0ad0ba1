"""A plan's events, and what has been reported of them, as arrays."""

import hashlib
import zlib
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Table = NDArray[np.float32]

APART = 10_000_000
"""Added once for each run, it keeps the runs' seconds from overlapping on one axis."""


class Events:
    """Every array is indexed by event."""

    def __init__(self, plan: Plan) -> None:
        sizes = [len(run.events) for run in plan.runs]

        def by_run(values: list[int]) -> Ints:
            return np.repeat(np.array(values, np.int64), sizes)

        self.planned: Ints = np.array(plan.times, np.int64)
        self.number: Ints = np.arange(len(plan.times))
        self.run = by_run(list(range(len(sizes))))
        self.first = by_run([run.events[0] for run in plan.runs])
        self.last = by_run([run.events[-1] for run in plan.runs])
        self.clock = self.planned - by_run([run.origin for run in plan.runs])
        self.weekday = by_run([run.day.weekday() for run in plan.runs])
        self.stop: Flags = np.repeat(np.array([call.stop for call in plan.calls], bool), 2)
        basis = np.array([each for call in plan.calls for each in (call.arrival_basis, call.departure_basis)], int)
        self.given: Flags = basis == int(Basis.GIVEN)
        self.real: Flags = basis != int(Basis.NONE)
        self.step: Ints = np.where(self.number == self.first, 0, self.planned - np.roll(self.planned, 1))
        self.reserve: Ints = np.maximum(self.step - np.array(plan.least, np.int64), 0)
        self.name: Ints = np.array([zlib.crc32(name.encode()) for name in _place_names(plan)], np.int64)
        """The same on any day for the same move: into a station from one side, or out of it to one side."""
        self.digest = hashlib.sha256(np.stack([self.name, self.clock, self.step, self.stop]).tobytes()).digest()
        self.place: Ints = np.unique(self.name, return_inverse=True)[1]
        self.places = int(self.place.max(initial=0)) + 1
        self.axis: Floats = self.run * float(APART) + (self.planned - self.planned[self.first])
        self.axis += (self.number - self.first) / 1000
        """It rises strictly along the runs, so that a delay can be interpolated between two reports."""
        self.leader = self.before(self.number, self.planned)
        """The event planned just before at the same place, or -1."""
        self._by_run_and_place = np.argsort(self.run * self.places + self.place, kind="stable")
        self._runs_and_places = (self.run * self.places + self.place)[self._by_run_and_place]

    def before(self, among: Ints, times: Ints | Floats) -> Ints:
        """For every event, the one of `among` that comes just before it at the same place, or -1."""
        order = among[np.lexsort((times[among], self.place[among]))]
        same = self.place[order[1:]] == self.place[order[:-1]]
        found = np.full(len(self.number), -1)
        found[order[1:][same]] = order[:-1][same]
        return found

    def alongside(self, others: Ints, events: Ints) -> Ints:
        """The event of each other event's run at each event's place, or -1."""
        wanted = self.run[others] * self.places + self.place[events]
        at = np.minimum(np.searchsorted(self._runs_and_places, wanted), len(self.number) - 1)
        return np.where((others >= 0) & (self._runs_and_places[at] == wanted), self._by_run_and_place[at], -1)


def _place_names(plan: Plan) -> list[str]:
    names = []
    for run in plan.runs:
        stations = ["", *(call.station for call in run.train.calls), ""]
        for before, here, after in zip(stations, stations[1:], stations[2:], strict=False):
            names += [f"in\n{before}\n{here}", f"out\n{here}\n{after}"]
    return names


_known: "WeakKeyDictionary[Plan, Events]" = WeakKeyDictionary()


def events_of(plan: Plan) -> Events:
    if plan not in _known:
        _known[plan] = Events(plan)
    return _known[plan]


@dataclass(frozen=True, slots=True)
class Running:
    """How the trains have run so far. Every array is indexed by event."""

    reported: Flags
    furthest: Ints
    """The last reported event of the same run, or -1."""
    delay: Floats
    """Interpolated between a run's reports, and carried on from its first and its last."""
    covered: Flags
    """The step from the event before lies between two reports."""
    lost: Floats
    """The delay gained in that step."""

    @classmethod
    def of(cls, actuals: Actuals) -> "Running":
        events, count = events_of(actuals.plan), len(actuals.times)
        actual = np.full(len(events.number), np.nan)
        actual[np.fromiter(actuals.times, np.int64, count)] = np.fromiter(actuals.times.values(), np.int64, count)
        reported = ~np.isnan(actual)
        latest = np.maximum.accumulate(np.where(reported, events.number, -1))
        furthest = np.where(latest[events.last] >= events.first, latest[events.last], -1)
        delay = np.zeros(len(actual))
        if count:
            own = actual - events.planned
            delay = np.interp(events.axis, events.axis[reported], own[reported])
            coming = np.minimum.accumulate(np.where(reported, events.number, len(own) - 1)[::-1])[::-1]
            delay = np.where(latest < events.first, own[coming], delay)
            delay = np.where(furthest < 0, 0, np.where(events.number > furthest, own[furthest], delay))
        covered = (events.number > events.first) & (np.roll(latest, 1) >= events.first) & (events.number <= furthest)
        return cls(reported, furthest, delay, covered, np.where(covered, delay - np.roll(delay, 1), 0))
