"""The checklist for an allocation. It shares no reckoning with the allocator, so that it can find its mistakes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import pairwise

from dispatch.domain.planning.stock.fleet import EMPTY, JOB, LAYOVER, SHUNT, TRAIN, Fleet, Lines, Task, Unit
from dispatch.domain.railway.network import shortest_way
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Train


class Check(StrEnum):
    COVERED = "covered"
    ONCE = "once"
    AS_TIMETABLED = "as_timetabled"
    TURNAROUND = "turnaround"
    TYPE = "type"
    IN_SERVICE = "in_service"
    PLACE = "place"
    TIME = "time"
    EMPTY_MOVE = "empty_move"
    MILEAGE = "mileage"
    DAYS = "days"
    JOB = "job"
    ROADS = "roads"
    DIRECT = "direct"


@dataclass(frozen=True, slots=True)
class Fault:
    check: Check
    day: date
    time: int
    set: str
    subject: str
    """The train, the inspection or the station."""


def find_faults(
    fleet: Fleet,
    days: Sequence[PlanDay],
    allocation: Mapping[date, Lines],
    direct: Mapping[date, Mapping[str, str]] | None = None,
) -> list[Fault]:
    """`days` follow one another, from the day before which the fleet stands as it says."""
    faults = list(_depot_faults(fleet, allocation))
    for day in days:
        lines = allocation.get(day.day, {})
        faults += _train_faults(fleet, day, lines, (direct or {}).get(day.day, {}))
        faults += _move_faults(day, lines)
    for unit in fleet.units:
        faults += _set_faults(unit, days, allocation)
    return sorted(faults, key=lambda fault: (fault.day, fault.time))


def _length(day: PlanDay, train: Train) -> int:
    return sum(day.timetable.network.neighbours[a.station][b.station] for a, b in pairwise(train.calls))


def _train_faults(fleet: Fleet, day: PlanDay, lines: Lines, direct: Mapping[str, str]) -> Iterator[Fault]:
    trains, units = day.timetable.by_name, {unit.name: unit for unit in fleet.units}
    formed = {turn.leaving for turn in day.timetable.turns}
    named = {name for kind in fleet.types for name in kind.classes}
    given = [(name, task) for name, tasks in lines.items() for task in tasks if task.kind == TRAIN]
    counts = Counter(task.name for _, task in given)
    for train in day.timetable.trains:
        if counts[train.name] != 1:
            check = Check.ONCE if counts[train.name] else Check.COVERED
            yield Fault(check, day.day, day.origin + train.calls[0].departure, "", train.name)
    for name, task in given:
        found, unit, broken = trains.get(task.name), units.get(name), []
        if found is None or (task.origin, task.destination, task.start, task.end, task.metres) != (
            found.calls[0].station,
            found.calls[-1].station,
            day.origin + found.calls[0].departure,
            day.origin + found.calls[-1].arrival,
            _length(day, found),
        ):
            broken.append(Check.AS_TIMETABLED)
        if unit is None or (unit.withdrawn is not None and task.start >= unit.withdrawn):
            broken.append(Check.IN_SERVICE)
        if unit and found and task.name not in formed:
            suits = found.kind in unit.type.classes if found.kind in named else not unit.type.classes
            broken += [] if suits else [Check.TYPE]
        if direct.get(task.name, name) != name:
            broken.append(Check.DIRECT)
        yield from (Fault(check, day.day, task.start, name, task.name) for check in broken)
    follows = {b.name: a.name for tasks in lines.values() for a, b in pairwise(tasks) if a.kind == b.kind == TRAIN}
    brought = {task.name for name, task in given if name in units and units[name].withdrawn is None}
    for turn in day.timetable.turns:
        if turn.arriving in brought and counts[turn.leaving] and follows.get(turn.leaving) != turn.arriving:
            name, task = next(each for each in given if each[1].name == turn.leaving)
            yield Fault(Check.TURNAROUND, day.day, task.start, name, task.name)


def _move_faults(day: PlanDay, lines: Lines) -> Iterator[Fault]:
    """An empty move must cover the distance, and be no faster than the day's fastest train."""
    moves = [(name, task) for name, tasks in lines.items() for task in tasks if task.kind == EMPTY]
    trains = day.timetable.trains if moves else ()
    fastest = max((_length(day, t) / max(t.calls[-1].arrival - t.calls[0].departure, 1) for t in trains), default=0)
    for name, task in moves:
        way = shortest_way(day.timetable.network.neighbours, task.origin, task.destination)
        if way is None or task.metres < way[0] or (fastest and task.metres > fastest * (task.end - task.start) + 1):
            yield Fault(Check.EMPTY_MOVE, day.day, task.start, name, task.destination)


def _set_faults(unit: Unit, days: Sequence[PlanDay], allocation: Mapping[date, Lines]) -> Iterator[Fault]:
    rules, start = {each.name: each for each in unit.type.inspections}, unit.condition
    run = {name: start.odometer - start.inspected.get(name, (0, date.min))[0] for name in rules}
    last = {name: start.inspected.get(name, (0, date.min))[1] for name in rules}
    previous = Task(JOB, "", start.station, start.station, start.free, start.free)
    for day in days:
        turns = {(turn.arriving, turn.leaving) for turn in day.timetable.turns}
        tasks = allocation.get(day.day, {}).get(unit.name, [])
        for n, task in enumerate(tasks):
            broken = []
            if task.origin != previous.destination:
                broken.append((Check.PLACE, task.name or task.origin))
            both_trains = task.kind == previous.kind == TRAIN
            turning = both_trains and n > 0 and (previous.name, task.name) in turns
            if not turning and task.start - previous.end < (LAYOVER if both_trains else SHUNT):
                broken.append((Check.TIME, task.name or task.origin))
            if task.kind == JOB:
                if task.name not in rules or task.end - task.start < rules[task.name].seconds:
                    broken.append((Check.JOB, task.name))
                run[task.name], last[task.name] = 0, day.day
            # A set that is already overdue may still run empty to its inspection.
            excused = task.kind == JOB or (task.kind == EMPTY and any(t.kind == JOB for t in tasks[n + 1 : n + 2]))
            for name, rule in rules.items():
                run[name] += task.metres
                if not excused and rule.metres and run[name] > rule.metres:
                    broken.append((Check.MILEAGE, name))
                if task.kind == TRAIN and rule.days and (day.day - last[name]).days >= rule.days:
                    broken.append((Check.DAYS, name))
            yield from (Fault(check, day.day, task.start, unit.name, subject) for check, subject in broken)
            previous = task


def _depot_faults(fleet: Fleet, allocation: Mapping[date, Lines]) -> Iterator[Fault]:
    jobs = defaultdict(list)
    for day, lines in allocation.items():
        for name, tasks in lines.items():
            for task in tasks:
                if task.kind == JOB:
                    jobs[task.origin].append((day, name, task))
    for depot, own in jobs.items():
        for day, name, job in own:
            if depot not in fleet.depots:
                yield Fault(Check.JOB, day, job.start, name, job.name)
            elif sum(other.start <= job.start < other.end for _, _, other in own) > fleet.depots[depot]:
                yield Fault(Check.ROADS, day, job.start, name, depot)
