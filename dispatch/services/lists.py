"""A day's plan as a planner looks it over, and as lists for printing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from django.utils.translation import get_language

from dispatch.domain.planning.calendars import with_only
from dispatch.domain.planning.differences import Difference, differences
from dispatch.domain.planning.midnight import new_night_faults
from dispatch.domain.planning.notices import new_faults
from dispatch.domain.railway.plan import Plan, PlanDay, Run, train_name
from dispatch.domain.railway.timetable import Basis, Call, Timetable
from dispatch.models import Changeover, Notice, Railway, TimetableVersion
from dispatch.services.days import (
    Day,
    Recipe,
    base_timetable,
    calendars_of,
    daily_timetable,
    days_as_noticed,
    days_of,
    plan_day,
)
from dispatch.services.plans import day_as_worked


@dataclass(frozen=True)
class DayOutline:
    date: date
    kind: str
    calendars: list[str]
    version: TimetableVersion | None
    notices: list[Notice]
    trains: int
    begun: bool
    closed: Changeover | None
    recipe: Recipe
    night: tuple[Day, Day]

    @property
    def differences(self) -> list[Difference]:
        return differences(base_timetable(self.recipe), daily_timetable(self.recipe))

    @property
    def faults(self) -> list[str]:
        """A notice was checked against the plan of its time. A new version, or a withdrawal, can undo that."""
        return [*_faults(self.recipe, get_language()), *_night_faults(self.night, get_language())]


@lru_cache(maxsize=64)
def _faults(recipe: Recipe, language: str) -> list[str]:
    return new_faults(base_timetable(recipe), daily_timetable(recipe))


@lru_cache(maxsize=64)
def _night_faults(night: tuple[Day, Day], language: str) -> list[str]:
    bases = [PlanDay(day.date, day.origin, base_timetable(day.recipe)) for day in night]
    return new_night_faults((bases[0], bases[1]), (plan_day(night[0]), plan_day(night[1])))


def outlines(railway: Railway, first: date, count: int) -> list[DayOutline]:
    dates = [first + timedelta(days=n) for n in range(count)]
    calendars, versions = calendars_of(railway), railway.timetables.defer("document").in_bulk()
    notices = railway.notices.filter(first__lte=dates[-1], last__gte=first).exclude(number=None).in_bulk()
    noticed = days_as_noticed(railway, [*dates, dates[-1] + timedelta(days=1)])
    begun = set(railway.days.filter(date__in=dates).values_list("date", flat=True))
    closed = {row.date: row for row in railway.changeovers.filter(date__in=dates)}
    return [
        DayOutline(
            day.date,
            kind := calendars.kind_of(day.date),
            [name for name in day.recipe.calendars or () if name != kind],
            None if day.recipe.calendars is None else versions[day.recipe.version],
            [notices[pk] for pk in night[0].recipe.notices if pk in notices],
            len(daily_timetable(day.recipe).trains),
            day.date in begun,
            closed.get(day.date),
            day.recipe,
            night,
        )
        for day, night in zip(days_of(railway, dates), pairwise(noticed), strict=True)
    ]


@dataclass(frozen=True, slots=True)
class Entry:
    """One line of a list."""

    run: Run
    call: Call
    arrival: int | None
    departure: int | None
    changed: bool
    """It is not as the base timetable has it."""
    formed_by: str
    forms: str
    cancelled: bool = False

    @property
    def time(self) -> int:
        return self.departure or self.arrival or 0

    @property
    def destination(self) -> str:
        return self.run.train.calls[-1].station


def entries_of_day(railway: Railway, day: date) -> list[Entry]:
    """With the dispatcher's changes."""
    return list(_entries(railway, day))


def entries_between(railway: Railway, start: int, end: int) -> list[Entry]:
    """Whichever days' trains they are."""
    first, last = railway.local(start).date() - timedelta(days=1), railway.local(end).date()
    days = (first + timedelta(days=n) for n in range((last - first).days + 1))
    entries = (entry for day in days for entry in _entries(railway, day))
    return [entry for entry in entries if (entry.arrival or entry.time) < end and entry.time >= start]


def _entries(railway: Railway, day: date) -> Iterator[Entry]:
    plan, base = day_as_worked(railway, day), base_timetable(days_of(railway, [day])[0].recipe)
    for run in sorted(plan.runs, key=lambda run: plan.earliest[2 * run.first + 1]):
        was = base.by_name.get(run.train.name)
        usual = {_facts(call, call.arrival, call.departure) for call in was.calls} if was else set()
        for visit, call in zip(run.visits, run.train.calls, strict=True):
            arrival, departure = plan.earliest[2 * visit : 2 * visit + 2]
            yield Entry(
                run,
                call,
                *_shown(call, arrival, departure),
                _facts(call, arrival - run.origin, departure - run.origin) not in usual,
                _name(plan, plan.formed_by.get(visit)),
                _name(plan, plan.turns.get(visit, (None,))[0]),
            )
    yield from _cancelled(plan, base)


def _cancelled(plan: Plan, base: Timetable) -> Iterator[Entry]:
    """A station must see that a train will not come, and not just miss it in the list."""
    running = {run.train.name: {call.station for call in run.train.calls} for run in plan.runs}
    cut = {t.name for t in base.trains if any(call.station not in running.get(t.name, ()) for call in t.calls)}
    for run in Plan(replace(plan.today, timetable=with_only(base, cut))).runs:
        for call in run.train.calls:
            if call.station not in running.get(run.train.name, ()):
                yield Entry(
                    run, call, *_shown(call, run.origin + call.arrival, run.origin + call.departure), True, "", "", True
                )


def _shown(call: Call, arrival: int, departure: int) -> tuple[int | None, int | None]:
    return (
        None if call.arrival_basis is Basis.NONE or not call.halts else arrival,
        None if call.departure_basis is Basis.NONE else departure,
    )


def _facts(call: Call, arrival: int, departure: int) -> tuple[object, ...]:
    return call.station, call.track, call.stop, arrival, departure


def _name(plan: Plan, visit: int | None) -> str:
    return "" if visit is None else train_name(plan.run_of[visit].key)
