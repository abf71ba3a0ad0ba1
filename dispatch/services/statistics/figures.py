"""Each day's stored figures, and keeping them in step with what they were made from."""

import time
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Max, OuterRef, Subquery

from comtrac.runtime.jobs import JobKind
from comtrac.runtime.models import Job
from dispatch.domain.planning.statistics.figures import FIGURES, Figures
from dispatch.domain.railway.clock import DAY, LATEST
from dispatch.models import ActualTime, LoggedChange, Railway
from dispatch.services.days import days_of
from dispatch.services.readings import REMEMBERED
from dispatch.services.statistics.counting import count_day
from dispatch.services.statistics.reading import recorded_days, restrictions_over

COUNT_DAYS = JobKind("dispatch.count_days", queue="solvers")
"""Its subject is a railway's id, a first date and a last, with spaces between."""
METHOD = 1
"""Raise it when the figures' form or meaning changes, and every day is worked out again when next asked for."""
TURN = 2
"""Seconds after which the job makes way, so that a year's backlog does not keep a dispatcher's draft waiting."""
STILL_RUNNING = timedelta(seconds=LATEST - DAY)
"""A day this recent may have trains on the line, and so be out of date as soon as it is counted."""


@dataclass(frozen=True, slots=True)
class Stale:
    """A day whose figures are missing or out of date."""

    date: date
    made_from: str
    closed: bool
    missing: bool


@dataclass(frozen=True, slots=True)
class Counted:
    date: date
    as_of: datetime
    over: bool
    figures: Figures


def dates_from(first: date, last: date) -> list[date]:
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def stored_figures(railway: Railway, first: date, last: date) -> list[Counted]:
    rows = railway.figures.filter(date__range=(first, last), made_from__startswith=f"{METHOD} ").order_by("date")
    return [
        Counted(day, as_of, over, FIGURES.validate_json(document))
        for day, as_of, over, document in rows.values_list("date", "as_of", "over", "document")
    ]


def stale_days(railway: Railway, days: Iterable[date]) -> list[Stale]:
    """Oldest first, in a few queries however many days there are. Days to come have no figures."""
    today, now = recorded_days(railway)[1], railway.local(railway.now())
    dates = sorted({day for day in days if day <= today})
    if not dates:
        return []
    span = dates[0], dates[-1]
    closed = set(railway.changeovers.filter(date__range=span).values_list("date", flat=True))
    rows = railway.figures.filter(date__range=span).values_list("date", "made_from", "as_of", "over")
    kept = {day: (made_from, over or as_of == now) for day, made_from, as_of, over in rows}
    stale = []
    for day, sources in _sources(railway, dates).items():
        made_from = f"{METHOD} {sources} {'closed' if day in closed else 'open'}"
        if kept.get(day) != (made_from, True):
            missing = day not in kept or not kept[day][0].startswith(f"{METHOD} ")
            stale.append(Stale(day, made_from, day in closed, missing))
    return stale


def _sources(railway: Railway, dates: list[date]) -> dict[date, str]:
    """For each day, text that differs whenever its plan, its changes, its reports or its restrictions do."""
    span = dates[0], dates[-1]
    # A corrected time gets a new id too.
    newest = Subquery(ActualTime.objects.filter(day=OuterRef("pk")).order_by("-pk").values("pk")[:1])
    reports = dict(railway.days.filter(date__range=span).annotate(newest=newest).values_list("date", "newest"))
    changes = LoggedChange.objects.filter(decision__railway=railway, day__range=span).values_list("day")
    versions = {day: rest for day, *rest in changes.annotate(Max("pk"), Max("decision__reversed_version"))}
    restrictions = [(row.to_domain(), row.reason) for row in restrictions_over(railway, *span)]
    sources = {}
    for day in days_of(railway, dates):
        start, end = day.origin - REMEMBERED, day.origin + LATEST
        met = [(each, reason) for each, reason in restrictions if each.end > start and each.start < end]
        rest = zlib.crc32(repr((day.origin, versions.get(day.date), met)).encode())
        sources[day.date] = f"{day.recipe} {reports.get(day.date)} {rest:x}"
    return sources


def bring_up_to_date(railway: Railway, days: Iterable[date]) -> None:
    """Work out those of these days that need it. Call it outside any transaction."""
    for stale in stale_days(railway, days):
        _work_out(railway, stale)


def _work_out(railway: Railway, stale: Stale) -> None:
    """`made_from` was read before the records, so a report that comes meanwhile leaves the day stale."""
    now = railway.now()
    figures, over = count_day(railway, stale.date, now, stale.closed)
    fields = {"made_from": stale.made_from, "as_of": railway.local(now), "over": over}
    document = FIGURES.dump_json(figures).decode()
    with transaction.atomic():
        railway.lock()
        railway.figures.update_or_create(date=stale.date, defaults={**fields, "document": document})


def _subject(railway: Railway, first: date, last: date) -> str:
    return f"{railway.pk} {first} {last}"


def start_counting(railway: Railway, first: date, last: date) -> None:
    if not is_counting(railway, first, last):
        COUNT_DAYS.start(_subject(railway, first, last))


def stop_counting(railway: Railway, first: date, last: date) -> None:
    """The days that are done stay done."""
    COUNT_DAYS.stop(_subject(railway, first, last))


def is_counting(railway: Railway, first: date, last: date) -> bool:
    return Job.objects.filter(task=COUNT_DAYS.task, subject=_subject(railway, first, last)).exists()


def count_days(subject: str) -> None:
    """One turn of the job. It asks for another if days are left, which does nothing once it has been stopped."""
    pk, first, last = subject.split()
    if railway := Railway.objects.filter(pk=pk).first():
        recent, started = recorded_days(railway)[1] - STILL_RUNNING, time.monotonic()
        for stale in stale_days(railway, dates_from(date.fromisoformat(first), date.fromisoformat(last))):
            _work_out(railway, stale)
            if stale.date < recent and time.monotonic() - started >= TURN:
                COUNT_DAYS.wake(subject)
                return
