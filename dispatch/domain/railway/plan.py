"""The trains to be run, on one time axis, with every line and track that they use.

A plan may hold several service days, since one day's last trains meet the next day's first. Its calls are
numbered straight through as *visits*. Visit `v` has two *events*: `2v` is its arrival and `2v + 1` its departure.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from typing import NamedTuple

from dispatch.domain.railway.network import Section
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train

LEAST_GAP = 30
"""Trains planned closer together than this cannot be on the same rails."""


class Lane(NamedTuple):
    """One track of a section. Copies above 0 are tracks that the times imply, but the source does not show."""

    start: str
    end: str
    copy: int = 0


class Berth(NamedTuple):
    """One track of a station. Copies above 0 hold trains that the source puts on a track already in use."""

    station: str
    track: str
    copy: int = 0


@dataclass(frozen=True, slots=True)
class PlanDay:
    day: date
    origin: int
    """Where the day's 00:00 lies on the plan's time axis."""
    timetable: Timetable


@dataclass(frozen=True, slots=True)
class Run:
    """One train on one day."""

    key: str
    day: date
    origin: int
    train: Train
    first: int
    last: int

    @property
    def visits(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def events(self) -> range:
        return range(2 * self.first, 2 * self.last + 2)


def run_key(day: date, train: str) -> str:
    return f"{day.isoformat()}/{train}"


class Plan:
    """Read-only once built. The lists are indexed by visit, but for `times`, which is indexed by event."""

    def __init__(self, today: PlanDay, others: Iterable[PlanDay] = (), until: int | None = None) -> None:
        """`others` are the neighbouring days. Their trains are left out if they start after `until`."""
        self.today = today
        self.network = today.timetable.network
        self.margins = today.timetable.margins
        self.origins: dict[date, int] = {}
        self.runs: list[Run] = []
        self.by_key: dict[str, Run] = {}
        self.calls: list[Call] = []
        self.run_of: list[Run] = []
        self.times: list[int] = []
        self.turns: dict[int, tuple[int, int]] = {}
        """From an arriving train's last visit to the leaving train's first visit and the least time between."""
        for day in sorted([today, *others], key=lambda day: day.day):
            if day is today or day.timetable.network == self.network:
                self._add_day(day, None if day is today else until)
        self.formed_by = {leaving: arriving for arriving, (leaving, _) in self.turns.items()}
        self.lanes = self._choose_lanes()
        """The lane that leads on from each visit but a train's last."""
        self.berths = self._choose_berths()

    @classmethod
    def of_day(cls, timetable: Timetable, day: date = date(2000, 1, 1)) -> "Plan":
        """One day alone, with times counted from its start."""
        return cls(PlanDay(day, 0, timetable))

    def way(self, visit: int) -> tuple[str, str]:
        return self.calls[visit].station, self.calls[visit + 1].station

    def section(self, visit: int) -> Section:
        """The section that leads on from a visit."""
        return self.network.between[self.way(visit)]

    def basis(self, event: int) -> Basis:
        call = self.calls[event // 2]
        return call.departure_basis if event % 2 else call.arrival_basis

    def turns_in_place(self, visit: int) -> int | None:
        """If the set ends its run at this visit and stays on its track, the visit as which it leaves."""
        turn = self.turns.get(visit)
        return turn[0] if turn and self.calls[turn[0]].track == self.calls[visit].track else None

    def stays_from_turn(self, visit: int) -> bool:
        return visit in self.formed_by and self.turns_in_place(self.formed_by[visit]) == visit

    def stays(self, runs: Iterable[Run]) -> Iterator[tuple[int, int]]:
        """Each use of a station track, as the events that take and leave it."""
        for run in runs:
            if not self.stays_from_turn(run.first):
                yield 2 * run.first, 2 * run.first + 1
            for event in range(2 * run.first + 2, 2 * run.last, 2):
                yield event, event + 1
            leaving = self.turns_in_place(run.last)
            yield 2 * run.last, 2 * (run.last if leaving is None else leaving) + 1

    def _add_day(self, day: PlanDay, until: int | None) -> None:
        self.origins[day.day] = day.origin
        for train in day.timetable.trains:
            if until is not None and day.origin + train.calls[0].arrival > until:
                continue
            first = len(self.calls)
            run = Run(run_key(day.day, train.name), day.day, day.origin, train, first, first + len(train.calls) - 1)
            self.runs.append(run)
            self.by_key[run.key] = run
            self.calls += train.calls
            self.run_of += [run] * len(train.calls)
            self.times += [day.origin + time for call in train.calls for time in (call.arrival, call.departure)]
        for turn in day.timetable.turns:
            arriving, leaving = (self.by_key.get(run_key(day.day, name)) for name in (turn.arriving, turn.leaving))
            if arriving and leaving:
                self.turns[arriving.last] = leaving.first, turn.min_turn

    # Lanes and berths are chosen so that each is used strictly in the order of the planned times. Whoever waits
    # then waits for something planned earlier, so waiting cannot go round in a circle: a plan cannot deadlock.

    def _choose_lanes(self) -> dict[int, Lane]:
        times = self.times
        lanes: dict[int, Lane] = {}
        users: dict[Lane, list[int]] = defaultdict(list)
        known: dict[Lane, Lane] = {}
        visits = (visit for run in self.runs for visit in range(run.first, run.last))
        for visit in sorted(visits, key=lambda visit: (times[2 * visit + 1], times[2 * visit + 2])):
            line = self.network.running_line(*self.way(visit))
            lane = next(lane for copy in count() if self._follows(visit, users[lane := Lane(*line, copy)]))
            users[lane].append(visit)
            lanes[visit] = known.setdefault(lane, lane)
        return lanes

    def _follows(self, visit: int, ahead: Sequence[int]) -> bool:
        if not ahead:
            return True
        times, leader = self.times, ahead[-1]
        entry, exit_ = times[2 * visit + 1], times[2 * visit + 2]
        if self.calls[leader].station != self.calls[visit].station:
            return entry >= times[2 * leader + 2]
        room = self.section(visit).blocks
        if len(ahead) >= room and entry < times[2 * ahead[-room] + 2]:
            return False
        return min(entry - times[2 * leader + 1], exit_ - times[2 * leader + 2]) >= LEAST_GAP

    def _choose_berths(self) -> dict[int, Berth]:
        times = self.times
        berths: dict[int, Berth] = {}
        left: dict[Berth, int] = {}
        known: dict[Berth, Berth] = {}
        for take, leave in sorted(self.stays(self.runs), key=lambda stay: (times[stay[0]], times[stay[1]])):
            call = self.calls[take // 2]
            berth = Berth(call.station, call.track)
            while berth in left and left[berth] >= times[take]:
                berth = berth._replace(copy=berth.copy + 1)
            left[berth] = times[leave]
            berths[take // 2] = berths[leave // 2] = known.setdefault(berth, berth)
        return berths
