"""What each set really does, once the day's trains and turnarounds are no longer those that it was given."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from dispatch.domain.planning.stock.fleet import JOB, TRAIN, Condition, Fleet, Lines, Task, trains_in
from dispatch.domain.planning.stock.traffic import Traffic


@dataclass(frozen=True)
class Followed:
    traffic: Traffic
    opening: Mapping[str, Condition]
    closing: Mapping[str, Condition]
    lines: Lines
    """Only what each set is in place to do."""
    lost: Lines
    """The trains and jobs that were a set's, and that it will not do."""

    @property
    def day(self) -> date:
        return self.traffic.day

    @cached_property
    def set_of(self) -> dict[str, str]:
        return {task.name: name for name, tasks in self.lines.items() for task in trains_in(tasks)}

    @cached_property
    def setless(self) -> list[list[Task]]:
        """The legs that have no set."""
        return self.traffic.legs(self.traffic.trips.keys() - self.set_of.keys())


def follow_days(
    fleet: Fleet, days: Iterable[tuple[Traffic, Lines]], not_done: Container[tuple[date, str, str]] = ()
) -> Iterator[Followed]:
    """`not_done` holds jobs by day, set and inspection."""
    conditions = {unit.name: unit.condition for unit in fleet.units}
    for traffic, given in days:
        lines: Lines = {}
        lost: Lines = {}
        opening, (linked, released) = dict(conditions), _relinked(fleet, traffic, given)
        for name, tasks in linked.items():
            if unit := fleet.by_name.get(name):
                tasks = [t for t in tasks if t.kind != JOB or (traffic.day, name, t.name) not in not_done]
                kept, dropped = _in_place(traffic, tasks, opening[name].station, unit.withdrawn)
                conditions[name] = opening[name].after(kept, traffic.day)
                lines |= {name: kept} if kept else {}
                dropped += released.get(name, [])
                lost |= {name: dropped} if dropped else {}
        yield Followed(traffic, opening, dict(conditions), lines, lost)


def _relinked(fleet: Fleet, traffic: Traffic, given: Lines) -> tuple[Lines, Lines]:
    """A set that forms another's train takes over the rest of its working, and hands back the rest of its own.

    Second come the trains that sets are released from, because the dispatcher has called for a spare.
    """
    trips = dict(traffic.trips)
    trips |= {name: trips[name]._replace(turn=False) for name in _formed_afresh(fleet, traffic, given)}
    lines = {
        name: [
            trips[task.name] if task.kind == TRAIN else task
            for task in tasks
            if task.kind != TRAIN or task.name in trips
        ]
        for name, tasks in given.items()
    }
    owner = {task.name: name for name, tasks in lines.items() for task in trains_in(tasks)}
    for arriving, leaving in sorted(traffic.links.items(), key=lambda link: trips[link[0]].start):
        if (ours := owner.get(arriving)) is None or not trips[leaving].turn:
            continue
        own, theirs = lines[ours], owner.get(leaving)
        after = own.index(trips[arriving]) + 1
        if theirs is None or theirs == ours:
            if own[after : after + 1] != [trips[leaving]]:
                rest = [task for task in own[after:] if task != trips[leaving]]
                lines[ours] = [*(task for task in own[:after] if task != trips[leaving]), trips[leaving], *rest]
            owner[leaving] = ours
            continue
        other = lines[theirs]
        cut = other.index(trips[leaving])
        for name, head, tail in ((ours, own[:after], other[cut:]), (theirs, other[:cut], own[after:])):
            lines[name] = head + [task for task in tail if task.kind != JOB]
            owner.update((task.name, name) for task in trains_in(tail))

    turned = {(a.name, b.name) for tasks in given.values() for a, b in pairwise(tasks) if b.turn}
    released: Lines = {}
    for name, tasks in lines.items():
        for n, (a, b) in enumerate(pairwise(tasks), 1):
            if not b.turn and (a.name, b.name) in turned and a.destination == b.origin:
                lines[name], released[name] = tasks[:n], trains_in(tasks[n:])
                break
    return lines, released


def _formed_afresh(fleet: Fleet, traffic: Traffic, given: Lines) -> Iterator[str]:
    """Trains that have been given a set of their own, because the arrival that should form them brings none."""
    held = {task.name: (name, task) for name, tasks in given.items() for task in trains_in(tasks)}
    for arriving, leaving in traffic.links.items():
        if leaving in held and not held[leaving][1].turn:
            unit = fleet.by_name.get(held[arriving][0]) if arriving in held else None
            if unit is None or (unit.withdrawn is not None and unit.withdrawn <= traffic.trips[leaving].start):
                yield leaving


def _in_place(
    traffic: Traffic, tasks: Iterable[Task], station: str, withdrawn: int | None
) -> tuple[list[Task], list[Task]]:
    kept: list[Task] = []
    dropped = []
    for task in tasks:
        formed = not task.turn or (bool(kept) and traffic.links.get(kept[-1].name) == task.name)
        if formed and task.origin == station and (withdrawn is None or task.start < withdrawn):
            kept.append(task)
            station = task.destination
        elif task.kind in (TRAIN, JOB):
            dropped.append(task)
    return kept, dropped
