"""Following each set through a forecast, to see what will go wrong."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.planning.concerns import Concern
from dispatch.domain.planning.stock.fleet import JOB, TRAIN, Fleet, Lines, Task
from dispatch.domain.planning.stock.following import Followed
from dispatch.domain.railway.plan import run_key

LEAST_CHANGE = 3 * 60
"""A late set can still take its next train if it has this long, though none is planned with so little."""

Times = Callable[[date, Task], tuple[int, int]]
"""When a train leaves and arrives."""


def as_planned(_: date, task: Task) -> tuple[int, int]:
    return task.start, task.end


@dataclass(frozen=True)
class SetOutlook:
    fleet: Fleet
    days: Sequence[Followed]
    next_day: Lines
    """The allocation for the day after those, which says where each set is wanted for the night."""
    now: int
    times: Times = as_planned

    def followed(self, day: date) -> Followed | None:
        return next((each for each in self.days if each.day == day), None)

    def span(self, day: date, task: Task) -> tuple[int, int]:
        return self.times(day, task) if task.kind == TRAIN else (task.start, task.end)

    def concerns(self) -> list[Concern]:
        found = [concern for unit in self.fleet.units for concern in self.of_set(unit.name)]
        for each in self.days:
            for leg in each.setless:
                if train := next((task for task in leg if self.times(each.day, task)[0] >= self.now), None):
                    time = self.times(each.day, train)[0]
                    found.append(Concern(Trouble.NO_SET, "", run_key(each.day, train.name), train.origin, time))
        return found

    def of_set(self, name: str, instead: Mapping[date, list[Task]] | None = None) -> list[Concern]:
        """One of each kind at most. `instead` gives the set other tasks for a day."""
        found: dict[tuple[Trouble, str], Concern] = {}
        for concern in self._walk(name, instead or {}):
            found.setdefault((concern.trouble, concern.other), concern)
        return list(found.values())

    def _walk(self, name: str, instead: Mapping[date, list[Task]]) -> Iterator[Concern]:
        unit, now = self.fleet.by_name[name], self.now
        rules, condition = unit.type.inspections, self.days[0].opening[name]
        run, free, squeezed = "", condition.free, None
        for each in [*self.days, None]:
            if each:
                day, tasks = each.day, instead.get(each.day, each.lines.get(name, []))
                for job in each.lost.get(name, ()):
                    if job.kind == JOB and job.end > now and unit.withdrawn is None:
                        yield Concern(Trouble.SET_INSPECTION, name, run, job.origin, job.start, other=job.name)
            else:
                day, tasks = self.days[-1].day + timedelta(days=1), self._night(name)
                if tasks and tasks[0].origin != condition.station:
                    yield Concern(Trouble.SET_DEPOT, name, run, condition.station, free, other=tasks[0].origin)
                    for job in (task for task in tasks if task.kind == JOB):
                        yield Concern(Trouble.SET_INSPECTION, name, run, job.origin, job.start, other=job.name)
                    return
            for task in tasks:
                if task.kind == TRAIN:
                    start, end = self.times(day, task) if each else (task.start, task.end)
                    late = 0 if task.turn or start < now else free + LEAST_CHANGE - start
                    if late > 0 and squeezed:
                        yield Concern(Trouble.SET_INSPECTION, name, run, squeezed.origin, start, late, squeezed.name)
                    elif late > 0 and each:
                        yield Concern(Trouble.NO_SET, name, run_key(day, task.name), task.origin, start, late)
                    if each is None:
                        break
                    run, free, squeezed = run_key(day, task.name), end, None
                else:
                    # It is put off until the set is there.
                    start = max(task.start, free)
                    free = start + task.end - task.start
                    squeezed = task if task.kind == JOB and start > task.start else squeezed
                for rule in rules if free > now and task.kind != JOB else ():
                    metres, days = condition.since(rule, day)
                    if 0 < rule.metres < metres + task.metres and (task.kind == TRAIN or metres <= rule.metres):
                        over = metres + task.metres - rule.metres
                        yield Concern(Trouble.SET_MILEAGE, name, run, task.origin, start, over, rule.name)
                    if task.kind == TRAIN and 0 < rule.days <= days:
                        yield Concern(Trouble.SET_INSPECTION, name, run, task.origin, start, other=rule.name)
                condition = condition.after([task], day)

    def _night(self, name: str) -> list[Task]:
        return self.next_day.get(name, []) if self.fleet.by_name[name].withdrawn is None else []

    def wanted_at(self, name: str, day: date) -> Task | None:
        """The set's first task after a day."""
        later = [each.lines.get(name, []) for each in self.days if each.day > day]
        return next((tasks[0] for tasks in [*later, self._night(name)] if tasks), None)
