"""Getting a set from where it stands to its next working, by way of a depot if an inspection is due."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import timedelta

from dispatch.domain.planning.stock.fleet import JOB, LAYOVER, SHUNT, Condition, Inspection, SetType, Task
from dispatch.domain.planning.stock.traffic import NO_WAY, Traffic
from dispatch.domain.planning.stock.workings import Working, time_between
from dispatch.domain.railway.clock import HOUR

NIGHT_BEGINS = -3 * HOUR
"""No job for a day starts sooner than this, counted from its midnight."""
DEPOTS_TRIED = 3


class Roads:
    """When each depot's inspection roads are taken."""

    def __init__(self, depots: Mapping[str, int]) -> None:
        self.depots = depots
        self._steps: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._full: dict[str, list[tuple[int, int]]] = defaultdict(list)

    def book(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            if task.kind == JOB and task.origin in self.depots:
                steps, full = self._steps[task.origin], []
                steps += [(task.start, 1), (task.end, -1)]
                steps.sort()
                taken = 0
                for n, (time, step) in enumerate(steps):
                    taken += step
                    if taken >= self.depots[task.origin]:
                        full.append((time, steps[n + 1][0]))
                self._full[task.origin] = full

    def first_free(self, depot: str, earliest: int, seconds: int) -> int:
        for start, end in self._full[depot]:
            if start >= earliest + seconds:
                break
            earliest = max(earliest, end)
        return earliest


class Night:
    """Plans what comes before one day's workings. No move starts before `moves_from`, and no job before `now`."""

    def __init__(self, traffic: Traffic, roads: Roads, now: int, moves_from: int) -> None:
        self.day, self.ways, self.roads = traffic.day, traffic.ways, roads
        self.moves_from = moves_from
        self.jobs_from = max(now + SHUNT, traffic.origin + NIGHT_BEGINS)
        self._depots: dict[tuple[str, str], list[tuple[str, int, int]]] = {}

    def _by_way_of(self, here: str, there: str) -> list[tuple[str, int, int]]:
        """The handiest depots, each with the metres to it and on from it."""
        if (here, there) not in self._depots:
            ways = [(each, self.ways.metres(here, each), self.ways.metres(each, there)) for each in self.roads.depots]
            ways.sort(key=lambda way: (way[1] + way[2], way[1]))
            self._depots[here, there] = [way for way in ways[:DEPOTS_TRIED] if way[1] + way[2] < NO_WAY]
        return self._depots[here, there]

    def to_depot(self, station: str) -> int:
        """Metres to the nearest. A set always keeps this much of its mileage in hand."""
        return next((metres for _, metres, _ in self._by_way_of(station, station)), 0)

    def reach(self, working: Working) -> int:
        return working.metres + self.to_depot(working.tasks[-1].destination)

    def can_reach(self, condition: Condition, first: Task) -> bool:
        if condition.station == first.origin:
            return condition.free + LAYOVER <= first.start
        ready = max(condition.free, self.moves_from - SHUNT)
        return ready + time_between(self.ways, condition.station, first.origin) <= first.start

    def before(
        self, kind: SetType, condition: Condition, working: Working, early: Collection[Inspection] = ()
    ) -> list[Task] | None:
        """What the set must do to take the working, or None if it cannot. `early` are done though not yet due."""
        first, here, reach = working.tasks[0], condition.station, self.reach(working)
        if not self.can_reach(condition, first):
            return None
        direct = self.ways.metres(here, first.origin)
        if not early and not any(condition.due(each, self.day, direct + reach) for each in kind.inspections):
            return [] if here == first.origin else [self.ways.move(here, first.origin, first.start - SHUNT)]
        for depot, there, back in self._by_way_of(here, first.origin):
            due = [x for x in kind.inspections if x in early or condition.due(x, self.day, there + back + reach)]
            too_far = there > self.to_depot(here) and any(
                0 < x.metres < condition.since(x, self.day)[0] + there for x in due
            )
            if too_far or any(0 < each.metres < back + reach for each in due):
                continue
            tasks = self._visit(condition, depot, due)
            if depot != first.origin:
                onward = self.ways.move(depot, first.origin, first.start - SHUNT)
                if tasks[-1].end + SHUNT <= onward.start:
                    return [*tasks, onward]
            elif tasks[-1].end + SHUNT <= first.start:
                return tasks
        return None

    def _visit(self, condition: Condition, depot: str, due: Iterable[Inspection]) -> list[Task]:
        here, ready = condition.station, condition.free + SHUNT
        if here != depot:
            ready = max(ready, self.moves_from) + self.ways.seconds(here, depot) + SHUNT
        jobs = []
        for each in due:
            start = self.roads.first_free(depot, max(ready, self.jobs_from), each.seconds)
            jobs.append(Task(JOB, each.name, depot, depot, start, start + each.seconds))
            ready = start + each.seconds + SHUNT
        return jobs if here == depot else [self.ways.move(here, depot, jobs[0].start - SHUNT), *jobs]

    def urgency(self, inspection: Inspection, condition: Condition, daily: float) -> float:
        """Above 0 once a rare inspection is near enough to be worth a day out of traffic. `daily` is in metres."""
        run, days = condition.since(inspection, self.day)
        limits = [(inspection.days, float(days)), (inspection.metres / daily, run / daily)]
        soon = [min(limit / 5, 7) - (limit - used) for limit, used in limits if limit]
        rare = all(limit > 7 for limit, _ in limits if limit)
        return min(max(soon, default=0), 10) if rare else 0

    def while_spare(self, kind: SetType, condition: Condition, daily: float, standby: bool) -> list[Task]:
        """A spare is kept fit to run, and has its long inspections early unless it is to stand by."""
        due = [
            each
            for each in kind.inspections
            if (not standby and self.urgency(each, condition, daily) > 0)
            or (condition.due(each, self.day, round(daily)) and not 0 < each.metres < daily)
        ]
        depots = self._by_way_of(condition.station, condition.station)
        if not due or not depots:
            return []
        tasks = self._visit(condition, depots[0][0], due)
        # A depot that is busy all day would otherwise be booked into the next night, ahead of sets that must work.
        waits = next(task.start for task in tasks if task.kind == JOB) - self.jobs_from
        return tasks if waits < 18 * HOUR else []

    def due_next(self, kind: SetType, condition: Condition, metres: int) -> list[Inspection]:
        """What would be due the night after, were the set to run this far by the end of that day."""
        tomorrow = self.day + timedelta(days=1)
        return [each for each in kind.inspections if condition.due(each, tomorrow, metres)]
