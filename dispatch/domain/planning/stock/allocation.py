"""Giving each day's workings to sets, a day at a time, by an exact assignment that looks one night ahead."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

import numpy as np

from dispatch.domain.planning.stock.fleet import JOB, Condition, Fleet, Lines, SetType, Task, empty_metres, trains_in
from dispatch.domain.planning.stock.nights import Night, Roads
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.planning.stock.workings import A_MOVE, Leg, Working, by_type, chain, joined, time_between

# Costs are in metres run empty.
DIRECT = 1e12
COVERED = 1e10
A_TRAIN = 1e8
LONG_INSPECTION_NEAR = 4e4
A_JOB = 3_000
AS_BEFORE = 100_000
FROM_SPARE = 30_000


class Reason(StrEnum):
    NO_TYPE = "no_type"
    TOO_FEW = "too_few"
    OUT_OF_REACH = "out_of_reach"
    INSPECTION = "inspection"
    TOO_LONG = "too_long"


@dataclass(frozen=True, slots=True)
class Uncovered:
    trains: tuple[Task, ...]
    reason: Reason
    type: str = ""


@dataclass(frozen=True)
class Brief:
    """One day to allocate."""

    traffic: Traffic
    before: Lines | None = None
    """The allocation that it has. What has begun is kept, and the rest where that costs little."""
    direct: Mapping[str, str] = field(default_factory=dict)
    """The set that the planner has chosen, by train."""
    settled: bool = False
    """Keep all of `before`."""


@dataclass(frozen=True)
class Allocated:
    day: date
    lines: Lines
    uncovered: list[Uncovered]


def begun(tasks: Sequence[Task], now: int) -> list[Task]:
    """A set that has begun a leg goes on to its end."""
    count = max((n + 1 for n, task in enumerate(tasks) if task.start <= now), default=0)
    while 0 < count < len(tasks) and tasks[count].turn:
        count += 1
    return list(tasks[:count])


def allocate(fleet: Fleet, briefs: Sequence[Brief], now: int = 0, booked: Iterable[Task] = ()) -> Iterator[Allocated]:
    """A day that has no allocation yet is allocated whole, even if it has begun; but no job is put in the past.

    `booked` are the tasks of earlier days, whose jobs may still hold a road.
    """
    conditions = {unit.name: unit.condition for unit in fleet.units}
    roads = Roads(fleet.depots)
    kept = [
        {name: list(tasks) if brief.settled else begun(tasks, now) for name, tasks in (brief.before or {}).items()}
        for brief in briefs
    ]
    roads.book(booked)
    roads.book(task for lines in kept for tasks in lines.values() for task in tasks)
    worked = set(conditions)
    for brief, lines in zip(briefs, kept, strict=True):
        day = _Day(fleet, brief, conditions, Night(brief.traffic, roads, now, 0 if brief.before is None else now))
        for name, tasks in lines.items():
            day.give(name, tasks)
        if not brief.settled:
            day.fill(worked)
        worked = {name for name, tasks in day.lines.items() if trains_in(tasks)}
        lines = {name: tasks for name, tasks in sorted(day.lines.items()) if tasks}
        yield Allocated(brief.traffic.day, lines, sorted(day.uncovered, key=lambda each: each.trains[0].start))


class _Day:
    def __init__(self, fleet: Fleet, brief: Brief, conditions: dict[str, Condition], night: Night) -> None:
        self.fleet, self.brief, self.conditions, self.night = fleet, brief, conditions, night
        self.lines: Lines = defaultdict(list)
        self.uncovered: list[Uncovered] = []
        self.before = {task.name: name for name, tasks in (brief.before or {}).items() for task in trains_in(tasks)}
        self.daily = 1.0
        """The metres in a usual working of the type in hand."""

    def give(self, name: str, tasks: Sequence[Task]) -> None:
        self.lines[name] += tasks
        self.conditions[name] = self.conditions[name].after(tasks, self.night.day)

    def fill(self, worked: set[str]) -> None:
        traffic = self.brief.traffic
        taken = {task.name for tasks in self.lines.values() for task in trains_in(tasks)}
        left = [
            name for name, trip in traffic.trips.items() if name not in taken and trip.start > self.night.moves_from
        ]
        groups = by_type(self.fleet, traffic.legs(left))
        self.uncovered += [Uncovered(tuple(leg), Reason.NO_TYPE) for leg in groups.get(None, ())]
        rounds = []
        for kind in self.fleet.types:
            workings = self._workings(groups.get(kind, []))
            self.daily = max(sum(each.metres for each in workings) / max(len(workings), 1), 1)
            sets = [unit.name for unit in self.fleet.units if unit.type == kind and unit.withdrawn is None]
            rounds.append((kind, self.daily, sets, self._cover(kind, sets, workings, worked)))
        # Only now, when every job that must be done has its road, are roads given to those that could wait.
        for kind, daily, _, chosen in rounds:
            self.daily = daily
            self._inspect_early(kind, chosen)
            for name, (working, tasks) in chosen.items():
                self.give(name, [*tasks, *working.tasks])
        for kind, daily, sets, chosen in rounds:
            self.daily = daily
            self._rest(kind, [name for name in sets if name not in chosen and not self.lines[name]])

    def _workings(self, legs: Sequence[Leg]) -> list[Working]:
        """What the planner has given to one set stays one working, as far as it still fits together."""
        ways, rest = self.night.ways, []
        direct: dict[str, list[Leg]] = defaultdict(list)
        for leg in legs:
            name = next((self.brief.direct[task.name] for task in leg if task.name in self.brief.direct), None)
            last = direct[name][-1][-1] if name in direct else None
            if name and (not last or last.end + time_between(ways, last.destination, leg[0].origin) <= leg[0].start):
                direct[name].append(leg)
            else:
                rest.append(leg)
        return [*(joined(each, ways) for each in direct.values()), *chain(rest, ways, self.before)]

    def _cover(
        self, kind: SetType, sets: Sequence[str], workings: list[Working], worked: set[str]
    ) -> dict[str, tuple[Working, list[Task]]]:
        """The assignment does not know how many roads there are, so sets that find none are assigned again."""
        chosen: dict[str, tuple[Working, list[Task]]] = {}
        while workings:
            free = [name for name in sets if name not in chosen]
            pairs = self._assign(kind, free, workings, worked)
            for name, working in sorted(pairs, key=lambda pair: self._slack(*pair)):
                if (tasks := self.night.before(kind, self.conditions[name], working)) is not None:
                    self.night.roads.book(tasks)
                    chosen[name] = working, tasks
                    workings.remove(working)
            if not pairs:
                workings = [rest for each in workings if (rest := self._give_up(kind, free, each))]
        return chosen

    def _urgency(self, kind: SetType, name: str) -> float:
        return max([0, *(self.night.urgency(each, self.conditions[name], self.daily) for each in kind.inspections)])

    def _rest(self, kind: SetType, spares: Sequence[str]) -> None:
        """Of several spares, the one that can best wait for its long inspection stands by for the control room."""
        for n, name in enumerate(sorted(spares, key=lambda name: -self._urgency(kind, name))):
            tasks = self.night.while_spare(kind, self.conditions[name], self.daily, standby=0 < n == len(spares) - 1)
            self.night.roads.book(tasks)
            self.give(name, tasks)

    def _slack(self, name: str, working: Working) -> tuple[bool, int]:
        direct = self.brief.direct.get(working.tasks[0].name) == name
        return not direct, working.tasks[0].start - max(self.conditions[name].free, self.night.jobs_from)

    def _assign(
        self, kind: SetType, sets: Sequence[str], workings: Sequence[Working], worked: set[str]
    ) -> list[tuple[str, Working]]:
        from scipy.optimize import linear_sum_assignment

        night, cost = self.night, np.zeros((len(sets), len(workings)))
        own = [
            LONG_INSPECTION_NEAR * self._urgency(kind, name) ** 2 + FROM_SPARE * (name not in worked) for name in sets
        ]
        for column, working in enumerate(workings):
            trains = working.trains
            gain = COVERED + A_TRAIN * len(trains)
            before = Counter(self.before.get(train.name) for train in trains)
            direct = {self.brief.direct.get(train.name) for train in trains}
            away = 2 * night.to_depot(working.tasks[-1].destination)
            for row, name in enumerate(sets):
                condition = self.conditions[name]
                if (tasks := night.before(kind, condition, working)) is None:
                    continue
                price = own[row] - gain - AS_BEFORE * before[name] / len(trains) - DIRECT * (name in direct)
                price += sum(A_JOB if task.kind == JOB else A_MOVE + task.metres for task in tasks)
                if away and night.due_next(kind, condition.after(tasks, night.day), working.metres + round(self.daily)):
                    price += away
                cost[row, column] = price
        rows, columns = linear_sum_assignment(cost)
        return [(sets[r], workings[c]) for r, c in zip(rows.tolist(), columns.tolist(), strict=True) if cost[r, c] < 0]

    def _give_up(self, kind: SetType, free: Sequence[str], working: Working) -> Working | None:
        """Leave its first leg uncovered, and return the rest: a set may yet get to that in time."""
        if not free:
            self.uncovered.append(Uncovered(tuple(working.trains), Reason.TOO_FEW, kind.name))
            return None
        if any(0 < each.metres < self.night.reach(working) for each in kind.inspections):
            reason = Reason.TOO_LONG
        elif any(self.night.can_reach(self.conditions[name], working.tasks[0]) for name in free):
            reason = Reason.INSPECTION
        else:
            reason = Reason.OUT_OF_REACH
        first, rest = working.split()
        self.uncovered.append(Uncovered(tuple(first.trains), reason, kind.name))
        return rest

    def _inspect_early(self, kind: SetType, chosen: dict[str, tuple[Working, list[Task]]]) -> None:
        """Inspect a night early where that saves a trip to the depot, or evens out the depots' nights."""
        night, waiting = self.night, {}
        idle = {name: pair for name, pair in chosen.items() if all(task.kind != JOB for task in pair[1])}
        for name, (working, _) in idle.items():
            if due := night.due_next(kind, self.conditions[name], working.metres + round(self.daily)):
                waiting[name] = due
        excess = len(waiting) - max(len(chosen) - len(idle), (len(chosen) + 1) // 2)
        for name, due in waiting.items():
            working, tasks = chosen[name]
            if excess > 0 or night.to_depot(working.tasks[-1].destination):
                early = night.before(kind, self.conditions[name], working, due)
                if early and empty_metres(early) <= empty_metres(tasks):
                    night.roads.book(early)
                    chosen[name], excess = (working, early), excess - 1
