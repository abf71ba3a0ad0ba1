"""Replaying running records as if live. Each day's planned times become its timetable shortly before it begins."""

import zlib
from bisect import bisect_left, bisect_right
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from django.db import transaction

from dispatch.domain.errors import InputError
from dispatch.domain.formats.recorded_days import recorded_reports, timetable_on
from dispatch.domain.formats.records_reader import Records, read_trains
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.table import Sheet
from dispatch.domain.railway.clock import HOUR, day_origin
from dispatch.domain.signalling import link
from dispatch.models import Calendar, Railway, Report, Simulation
from dispatch.models.feeds import RecordedDay
from dispatch.services.days import version_timetable
from dispatch.services.jobs import PREPARE_DAYS
from dispatch.services.learning.past import keep_days_before
from dispatch.services.railways import load_timetable
from dispatch.services.reports import store_reports

CALENDAR = "recorded"
"""The days that have records. No train runs on any other."""
AHEAD = timedelta(days=2)
AFTERMATH = HOUR // 2
"""How long the clock runs on after the last report before a gap, or before the end."""


@transaction.atomic
def start_replay(railway: Railway, records: Records) -> None:
    """Have a new simulated railway, made from the records of its first day, replay them and those that follow.

    The days before are there for its forecast to learn from.
    """
    first = Simulation.objects.values_list("first_day", flat=True).get(railway=railway)
    railway.replayed = True
    railway.save(update_fields=["replayed"])
    railway.timetables.update(calendar=CALENDAR)
    Calendar.objects.create(railway=railway, name=CALENDAR, added=[first.isoformat()])
    for day in (day for day in records.days if day >= first):
        row = RecordedDay(railway=railway, date=day, ready=day == first)
        try:
            row.table = zlib.compress(str(records.sheet(day).content).encode(), 1)
        except InputError as error:
            row.ready, row.error = True, error.cause
        row.save()
    keep_days_before(railway, records, first)


def _sheet(row: RecordedDay) -> Sheet:
    return Sheet(f"{row.date}.csv", zlib.decompress(row.table).decode())


def prepare_days(railway: Railway, until: date | None = None) -> None:
    """Make the timetables of the coming days. A day that cannot be read has no trains, and its row says why."""
    rows = railway.recorded_days.filter(ready=False, date__lte=until or _next_day(railway) + AHEAD)
    for row in rows.order_by("date"):
        latest = railway.timetables.order_by("-number").values_list("pk", flat=True)[0]
        try:
            source = timetable_on(version_timetable(railway.identity, latest), _sheet(row))
        except InputError as error:
            rows.filter(pk=row.pk).update(ready=True, error=str(error))
            continue
        _store_day(railway, row, source)


def _next_day(railway: Railway) -> date:
    """Today, or else the next day that has records."""
    today = railway.today()
    return (
        railway.recorded_days.filter(date__gte=today).order_by("date").values_list("date", flat=True).first() or today
    )


@transaction.atomic
def _store_day(railway: Railway, row: RecordedDay, source: Source) -> None:
    railway.lock()
    if RecordedDay.objects.filter(pk=row.pk, ready=False).update(ready=True):
        calendar, _made = Calendar.objects.get_or_create(railway=railway, name=CALENDAR)
        calendar.added = sorted({*calendar.added, row.date.isoformat()})
        calendar.save(update_fields=["added"])
        load_timetable(railway, source, f"{row.date}.csv", starts=row.date, calendar=CALENDAR)


@lru_cache(maxsize=16)
def _reports(railway: tuple[int, datetime], zone: ZoneInfo, day: date) -> list[link.Report]:
    row = RecordedDay.objects.get(railway=railway[0], date=day)
    return recorded_reports(read_trains(_sheet(row)), day, day_origin(day, zone))


def replay_step(railway: Railway, simulation: Simulation, until: int, wall: float) -> None:
    """Report what the records say happened up to this moment, and move the clock there, in one transaction."""
    today = railway.local(until).date()
    days = railway.recorded_days.filter(error="", date__gte=railway.local(simulation.time).date() - AHEAD)
    waiting = days.filter(ready=False).order_by("date").values_list("date", flat=True).first()
    if waiting and waiting <= today + timedelta(days=1):
        # The job has not kept ahead of the clock, and tomorrow's first trains are already in the plan.
        prepare_days(railway, today + timedelta(days=1))
    elif waiting and waiting <= today + AHEAD and simulation.time // 600 != until // 600:
        PREPARE_DAYS.start(railway.pk)

    reports: list[link.Report] = []
    last = 0
    for day in days.filter(date__lte=today + timedelta(days=1)).order_by("date").values_list("date", flat=True):
        own = _reports(railway.identity, railway.zone, day)
        # The moment that the last step ended on is taken again, for the very first step's sake.
        start = bisect_left(own, simulation.time, key=lambda report: report.time)
        reports += own[start : bisect_right(own, until, key=lambda report: report.time)]
        last = max(last, own[-1].time if own else 0, railway.origin(day))
    changes: dict[str, object] = {"time": until, "advanced": wall, "revision": simulation.revision + 1}
    if not simulation.paused and until > last + AFTERMATH:
        changes |= _past_the_gap(railway, today, ending=simulation.time <= last + AFTERMATH)
    with transaction.atomic():
        railway.lock()
        if Simulation.objects.filter(pk=simulation.pk, revision=simulation.revision).update(**changes):
            store_reports(railway, reports, until, Report.Source.RECORDS)


def _past_the_gap(railway: Railway, today: date, ending: bool) -> dict[str, object]:
    """The clock skips days with no records, and pauses once after the last."""
    later = railway.recorded_days.filter(error="", date__gt=today).order_by("date")
    if following := later.values_list("date", flat=True).first():
        prepare_days(railway, following + timedelta(days=1))
        return {"time": railway.origin(following) - AFTERMATH}
    return {"paused": True} if ending else {}
