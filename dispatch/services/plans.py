"""Which timetable runs on a day, and the plan around a moment. Both are cached in each process."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from dispatch.domain.formats.stored import from_document
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan, PlanDay
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Railway, ServiceDay, Simulation, TimetableVersion

LOOK_AHEAD = DAY + 6 * HOUR
"""A day's plan also holds the next day's trains that start before this, for the forecast late at night."""


@dataclass(frozen=True, slots=True)
class _Day:
    date: date
    origin: int
    version: int
    digest: str


@dataclass(frozen=True, slots=True)
class PlanKey:
    """Says what a plan is made from. Equal keys give the same plan."""

    today: _Day
    others: tuple[_Day, ...]

    def __str__(self) -> str:
        return "_".join(f"{day.origin}-{day.version}" for day in (self.today, *self.others))


@lru_cache(maxsize=32)
def _timetable(version: int, digest: str) -> Timetable:
    return from_document(TimetableVersion.objects.values_list("document", flat=True).get(pk=version, digest=digest))


def _days(railway: Railway, dates: Iterable[date]) -> list[_Day]:
    dates = list(dates)
    rows = railway.days.filter(date__in=dates).values_list("date", "timetable", "timetable__digest")
    kept = {day: (version, digest) for day, version, digest in rows}
    latest = railway.timetables.order_by("-number").values_list("pk", "digest")[0]
    return [_Day(day, railway.origin(day), *kept.get(day, latest)) for day in dates]


def _plan_day(day: _Day) -> PlanDay:
    return PlanDay(day.date, day.origin, _timetable(day.version, day.digest))


def plan_days(railway: Railway, dates: Iterable[date]) -> list[PlanDay]:
    return [_plan_day(day) for day in _days(railway, dates)]


def open_day(railway: Railway, day: date) -> ServiceDay:
    """Fix the day's timetable, now that something has happened on it. Hold the railway's lock."""
    version = _days(railway, [day])[0].version
    return ServiceDay.objects.get_or_create(railway=railway, date=day, defaults={"timetable_id": version})[0]


def plan_key(railway: Railway, now: int) -> PlanKey:
    """Today, with the days before whose trains may still be running, and the start of tomorrow."""
    today = railway.local(now).date()
    first = date.min
    if railway.simulated:
        first = Simulation.objects.values_list("first_day", flat=True).get(railway=railway)
        today = max(today, first)
    before, yesterday, this, tomorrow = _days(railway, (today + timedelta(days=n) for n in (-2, -1, 0, 1)))
    overnight = _timetable(before.version, before.digest).end > LOOK_AHEAD
    others = (before, yesterday, tomorrow) if overnight else (yesterday, tomorrow)
    return PlanKey(this, tuple(day for day in others if day.date >= first))


@lru_cache(maxsize=16)
def plan_for(key: PlanKey) -> Plan:
    return Plan(_plan_day(key.today), map(_plan_day, key.others), until=key.today.origin + LOOK_AHEAD)


def current_plan(railway: Railway, now: int) -> Plan:
    return plan_for(plan_key(railway, now))
