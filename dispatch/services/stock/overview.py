"""The week's allocation as a planner reads it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dispatch.domain.planning.stock.allocation import Reason
from dispatch.domain.planning.stock.checking import Fault, find_faults
from dispatch.domain.planning.stock.fleet import JOB, Fleet, Inspection, Task, Unit, empty_metres, trains_in
from dispatch.domain.planning.stock.following import Followed
from dispatch.domain.railway.plan import PlanDay
from dispatch.models import Railway
from dispatch.models.stock import StockDay
from dispatch.services.stock import store


@dataclass(frozen=True, slots=True)
class Gap:
    """Trains with no set."""

    day: date
    trains: list[Task]
    reason: Reason | None
    """None if they lost their set after it was allocated."""
    type: str


@dataclass(frozen=True, slots=True)
class Totals:
    sets: int
    km: int
    empty_km: int
    jobs: int
    uncovered: int


@dataclass(frozen=True, slots=True)
class Due:
    """How one inspection of one set stands before today's work."""

    rule: Inspection
    km_left: int | None
    days_left: int | None
    next_job: Task | None

    @property
    def overdue(self) -> bool:
        return (self.km_left or 0) < 0 or (self.days_left is not None and self.days_left <= 0)


@dataclass(frozen=True)
class Week:
    fleet: Fleet
    today: date
    plans: list[PlanDay]
    days: dict[date, Followed]
    """Those that have an allocation, with any before today that are not yet closed."""
    direct: dict[date, dict[str, str]]
    reasons: dict[date, list[tuple[list[str], str, str]]]

    @cached_property
    def faults(self) -> list[Fault]:
        return find_faults(self.fleet, self.plans, {day: each.lines for day, each in self.days.items()}, self.direct)

    @cached_property
    def gaps(self) -> list[Gap]:
        found = []
        for day, each in self.days.items():
            left = {task.name for leg in each.setless for task in leg}
            for names, reason, kind in self.reasons[day]:
                if trains := [each.traffic.trips[name] for name in names if name in left]:
                    found.append(Gap(day, trains, Reason(reason), kind))
                left -= set(names)
            found += [Gap(day, leg, None, "") for leg in each.traffic.legs(left)]
        return sorted(found, key=lambda gap: gap.trains[0].start)

    def tasks(self, name: str, day: date) -> list[Task]:
        return self.days[day].lines.get(name, []) if day in self.days else []

    def totals(self, day: date) -> Totals | None:
        if (each := self.days.get(day)) is None:
            return None
        tasks = [task for own in each.lines.values() for task in own]
        return Totals(
            sets=sum(bool(trains_in(own)) for own in each.lines.values()),
            km=round(sum(task.metres for task in tasks) / 1000),
            empty_km=round(empty_metres(tasks) / 1000),
            jobs=sum(task.kind == JOB for task in tasks),
            uncovered=sum(map(len, each.setless)),
        )

    def busiest(self, kind: str) -> int:
        """The most sets of a type that work on one day."""
        names = [unit.name for unit in self.fleet.units if unit.type.name == kind]
        return max((sum(bool(trains_in(self.tasks(name, day))) for name in names) for day in self.days), default=0)

    def dues(self, unit: Unit) -> list[Due]:
        jobs = [task for day in self.days for task in self.tasks(unit.name, day) if task.kind == JOB]
        found = []
        for rule in unit.type.inspections:
            metres, days = unit.condition.since(rule, self.today)
            km_left = (rule.metres - metres) // 1000 if rule.metres else None
            job = next((job for job in jobs if job.name == rule.name), None)
            found.append(Due(rule, km_left, rule.days - days if rule.days else None, job))
        return found


def read_week(railway: Railway, proposed: bool = False) -> Week:
    """As approved and as it is being worked; or as it would be with the proposal."""
    rows: dict[date, StockDay] = {}
    for state in (store.APPROVED, store.PROPOSED) if proposed else (store.APPROVED,):
        rows |= {row.date: row for row in railway.stock_days.filter(state=state)}
    fleet, plans = store.load_fleet(railway), store.days_in_hand(railway, sorted(rows))
    days = store.followed(fleet, plans, {day: store.read_lines(row.lines) for day, row in rows.items()})
    return Week(
        fleet,
        store.stock_today(railway, railway.now()),
        plans,
        {each.day: each for each in days},
        store.direct_allocations(railway),
        {day: row.uncovered for day, row in rows.items()},
    )
