"""Sets, the inspections that they need, and the tasks that they are given."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

TRAIN, EMPTY, JOB = "train", "empty", "job"
LAYOVER = 15 * 60
"""The least time between two trains that no turnaround joins, for the set leaves the platform."""
SHUNT = 5 * 60
"""The least time before and after an empty move or an inspection."""


class Task(NamedTuple):
    """A train, an empty move or an inspection job. Times are Unix times."""

    kind: str
    name: str
    """The train, or the inspection."""
    origin: str
    destination: str
    start: int
    end: int
    metres: int = 0
    train_class: str = ""
    turn: bool = False
    """A turnaround on the platform forms it from the train before."""


Lines = dict[str, list[Task]]
"""One day's tasks, in order, by set. The night's moves and jobs belong to the day that they prepare for."""


@dataclass(frozen=True, slots=True)
class Inspection:
    name: str
    metres: int
    days: int
    """One done for Monday, with 3 here, lets a set work until Wednesday. Either limit may be 0, for none."""
    seconds: int


@dataclass(frozen=True, slots=True)
class SetType:
    name: str
    classes: tuple[str, ...] = ()
    """With none, it works every class that no other type names."""
    inspections: tuple[Inspection, ...] = ()


class Condition(NamedTuple):
    station: str
    free: int
    odometer: int
    inspected: Mapping[str, tuple[int, date]]
    """For each inspection, the odometer at the last one, and the day that it was for."""

    def after(self, tasks: Iterable[Task], day: date) -> "Condition":
        station, free, odometer, inspected = self
        for task in tasks:
            station, free, odometer = task.destination, task.end, odometer + task.metres
            if task.kind == JOB:
                inspected = {**inspected, task.name: (odometer, day)}
        return Condition(station, free, odometer, inspected)

    def since(self, inspection: Inspection, day: date) -> tuple[int, int]:
        """Metres and days. An inspection that was never recorded is long overdue."""
        odometer, last = self.inspected.get(inspection.name, (0, date.min))
        return self.odometer - odometer, (day - last).days

    def due(self, inspection: Inspection, day: date, metres: int) -> bool:
        """Whether it must be done before the set runs this much further on that day."""
        run, days = self.since(inspection, day)
        return 0 < inspection.metres < run + metres or 0 < inspection.days <= days


@dataclass(frozen=True, slots=True)
class Unit:
    """A set, as it stands before the first day in hand."""

    name: str
    type: SetType
    condition: Condition
    withdrawn: int | None = None
    """From when it is out of service."""


@dataclass(frozen=True)
class Fleet:
    types: tuple[SetType, ...]
    units: tuple[Unit, ...]
    depots: Mapping[str, int]
    """For each depot's station, how many sets it can inspect at once."""

    @cached_property
    def by_name(self) -> dict[str, Unit]:
        return {unit.name: unit for unit in self.units}

    def type_for(self, train_class: str) -> SetType | None:
        named = (each for each in self.types if train_class in each.classes)
        return next(named, None) or next((each for each in self.types if not each.classes), None)


def trains_in(tasks: Iterable[Task]) -> list[Task]:
    return [task for task in tasks if task.kind == TRAIN]


def empty_metres(tasks: Iterable[Task]) -> int:
    return sum(task.metres for task in tasks if task.kind == EMPTY)
