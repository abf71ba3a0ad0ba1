"""Each day's plan: the base timetable in force, its calendars' trains, and the notices.

A day that has not begun is always worked out from these as they stand, so a late notice or a new version revises it
with nothing to do. Once something has happened on a day, it keeps what it was made from.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache

from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.calendars import Calendars, trains_of, with_only
from dispatch.domain.planning.notices import with_notice
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Notice, Railway, ServiceDay, TimetableVersion


@dataclass(frozen=True, slots=True)
class Recipe:
    """What a day's plan is made from. Equal recipes give the same plan."""

    railway: tuple[int, datetime]
    version: int
    calendars: tuple[str, ...] | None
    """None on a day for which there is no timetable. The version then gives only the network."""
    notices: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.version}.{zlib.crc32(repr((self.calendars, self.notices)).encode()):x}"


@dataclass(frozen=True, slots=True)
class Day:
    date: date
    origin: int
    recipe: Recipe


def calendars_of(railway: Railway) -> Calendars:
    return Calendars({row.name: row.to_domain() for row in railway.calendars.all()})


def version_for(versions: Sequence[TimetableVersion], day: date, running: frozenset[str]) -> TimetableVersion | None:
    """The one that started last. Of those that started together, one with a calendar comes first, then the newest."""
    fitting = (
        version
        for version in versions
        if not version.withdrawn and (version.starts or day) <= day and version.calendar in ("", *running)
    )
    return max(fitting, key=lambda v: (v.starts or date.min, bool(v.calendar), v.number), default=None)


def days_of(railway: Railway, dates: Iterable[date]) -> list[Day]:
    dates = list(dates)
    kept = railway.days.filter(date__in=dates).values_list("date", "timetable", "calendars", "notices")
    recipes = {
        day: Recipe(railway.identity, version, None if running is None else tuple(running), tuple(notices))
        for day, version, running, notices in kept
    }
    if coming := [day for day in dates if day not in recipes]:
        recipes |= _as_things_stand(railway, coming)
    return [Day(day, railway.origin(day), recipes[day]) for day in dates]


def days_as_noticed(railway: Railway, dates: Iterable[date]) -> list[Day]:
    """With the notices that came after a day had begun, too. They run as a dispatcher's changes, not in its plan."""
    days = days_of(railway, dates)
    if not days:
        return []
    span = {"notice__first__lte": max(day.date for day in days), "notice__last__gte": min(day.date for day in days)}
    decisions = railway.decisions.filter(reversed_at=None, **span).order_by("notice__number")
    late: dict[date, dict[int, None]] = defaultdict(dict)
    for notice, day, start in decisions.values_list("notice", "changes__day", "changes__restriction__start"):
        late[day or start.astimezone(railway.zone).date()][notice] = None
    return [
        replace(day, recipe=replace(day.recipe, notices=tuple(dict.fromkeys((*day.recipe.notices, *late[day.date])))))
        for day in days
    ]


def _as_things_stand(railway: Railway, dates: Sequence[date]) -> dict[date, Recipe]:
    versions = list(railway.timetables.only("railway", "number", "starts", "calendar", "withdrawn").order_by("number"))
    issued = railway.notices.filter(state=Notice.State.ISSUED, first__lte=max(dates), last__gte=min(dates))
    notices = list(issued.order_by("number").values_list("pk", "first", "last", "calendar"))
    calendars, recipes = calendars_of(railway), {}
    for day in dates:
        running = calendars.running(day)
        version = version_for(versions, day, running)
        own = tuple(pk for pk, first, last, name in notices if first <= day <= last and name in ("", *running))
        names = tuple(sorted(running)) if version else None
        recipes[day] = Recipe(railway.identity, (version or versions[-1]).pk, names, own)
    return recipes


@lru_cache(maxsize=16)
def version_timetable(railway: tuple[int, datetime], version: int) -> Timetable:
    return from_document(TimetableVersion.objects.values_list("document", flat=True).get(pk=version))


@lru_cache(maxsize=64)
def daily_timetable(recipe: Recipe) -> Timetable:
    if not recipe.notices:
        base = version_timetable(recipe.railway, recipe.version)
        return with_only(base, ()) if recipe.calendars is None else trains_of(base, recipe.calendars)
    begun = ServiceDay.objects.filter(timetable=recipe.version, notices=list(recipe.notices), document__isnull=False)
    for pk, running in begun.values_list("pk", "calendars"):
        if recipe.calendars == (None if running is None else tuple(running)):
            stored = from_document(begun.values("document").get(pk=pk)["document"] or {})
            return replace(stored, base=version_timetable(recipe.railway, recipe.version))
    notice = Notice.objects.get(pk=recipe.notices[-1])
    earlier = daily_timetable(replace(recipe, notices=recipe.notices[:-1]))
    return with_notice(earlier, notice.changes, notice.knock_on).timetable


def base_timetable(recipe: Recipe) -> Timetable:
    """The day without its notices."""
    return daily_timetable(replace(recipe, notices=()))


def plan_day(day: Day) -> PlanDay:
    return PlanDay(day.date, day.origin, daily_timetable(day.recipe))


def plan_days(railway: Railway, dates: Iterable[date]) -> list[PlanDay]:
    """A day may have no trains."""
    return [plan_day(day) for day in days_of(railway, dates)]


def open_day(railway: Railway, day: date) -> ServiceDay:
    """Fix the day's plan, now that something has happened on it. Hold the railway's lock."""
    if opened := railway.days.defer("document").filter(date=day).first():
        return opened
    recipe = days_of(railway, [day])[0].recipe
    return ServiceDay.objects.create(
        railway=railway,
        date=day,
        timetable_id=recipe.version,
        calendars=recipe.calendars,
        notices=recipe.notices,
        document=to_document(daily_timetable(recipe)) if recipe.notices else None,
    )
