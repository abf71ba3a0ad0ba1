"""A day's trains as sets see them, and the ways by which a set can run empty."""

import heapq
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from dispatch.domain.planning.stock.fleet import EMPTY, TRAIN, Task
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Plan, PlanDay, train_name
from dispatch.domain.railway.timetable import Train

USUAL_SPEED = 15.0
"""In m/s, for a day with no trains to judge by."""
NO_WAY = 10**12


class Ways:
    """Empty moves take the shortest way, at one speed."""

    def __init__(self, network: Network, speed: float) -> None:
        self.network, self.speed = network, speed
        self._from: dict[str, dict[str, int]] = {}

    def metres(self, here: str, there: str) -> int:
        if here not in self._from:
            self._from[here] = found = {}
            frontier = [(0, here)]
            while frontier:
                length, station = heapq.heappop(frontier)
                if station not in found:
                    found[station] = length
                    for onward, step in self.network.neighbours.get(station, {}).items():
                        heapq.heappush(frontier, (length + step, onward))
        return self._from[here].get(there, NO_WAY)

    def seconds(self, here: str, there: str) -> int:
        return math.ceil(self.metres(here, there) / self.speed / 60) * 60

    def move(self, here: str, there: str, arrival: int) -> Task:
        return Task(EMPTY, "", here, there, arrival - self.seconds(here, there), arrival, self.metres(here, there))


@dataclass(frozen=True)
class Traffic:
    day: date
    origin: int
    network: Network
    trips: Mapping[str, Task]
    links: Mapping[str, str]
    """The turnarounds, from the arriving train to the leaving one."""

    @classmethod
    def planned(cls, day: PlanDay) -> "Traffic":
        timetable = day.timetable
        known = timetable.by_name
        links = {
            turn.arriving: turn.leaving for turn in timetable.turns if {turn.arriving, turn.leaving} <= known.keys()
        }
        formed = set(links.values())
        trips = {t.name: _trip(t, day.origin, timetable.network, t.name in formed, None) for t in timetable.trains}
        return cls(day.day, day.origin, timetable.network, trips, links)

    @classmethod
    def worked(cls, plan: Plan, day: date, known: Mapping[str, Task] | None = None) -> "Traffic":
        """One day of a working plan. `known` saves measuring the trains that have not changed."""
        runs = {run.key: run for run in plan.runs if run.day == day}
        links = {
            train_name(key): train_name(link.leaving)
            for key, link in plan.links.items()
            if key in runs and link.leaving in runs
        }
        formed, trips = set(links.values()), {}
        for run in runs.values():
            name = run.train.name
            trips[name] = _trip(run.train, run.origin, plan.network, name in formed, (known or {}).get(name))
        return cls(day, plan.origins[day], plan.network, trips, links)

    @cached_property
    def speeds(self) -> list[float]:
        return sorted(trip.metres / max(trip.end - trip.start, 1) for trip in self.trips.values() if trip.metres)

    @cached_property
    def ways(self) -> Ways:
        """An empty set makes no stops, so it keeps up with all but the fastest tenth of the trains."""
        return Ways(self.network, self.speeds[len(self.speeds) * 9 // 10] if self.speeds else USUAL_SPEED)

    def legs(self, names: Collection[str] | None = None) -> list[list[Task]]:
        """The trains that turnarounds join, and each other train alone; earliest first."""
        names = self.trips.keys() if names is None else set(names)
        onward = {here: there for here, there in self.links.items() if here in names and there in names}
        formed = set(onward.values())
        legs = [
            [trip._replace(turn=False)] for name, trip in self.trips.items() if name in names and name not in formed
        ]
        for leg in legs:
            while leg[-1].name in onward:
                leg.append(self.trips[onward[leg[-1].name]])
        return sorted(legs, key=lambda leg: (leg[0].start, leg[0].name))


def _trip(train: Train, origin: int, network: Network, turn: bool, known: Task | None) -> Task:
    first, last = train.calls[0], train.calls[-1]
    course = first.station, last.station, origin + first.departure, origin + last.arrival
    if known and known[2:6] == course:
        metres = known.metres
    else:
        metres = sum(network.between[a.station, b.station].length for a, b in pairwise(train.calls))
    return Task(TRAIN, train.name, *course, metres, train.kind, turn)
