"""Taking in reports from the field, and turning them into actual times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import TypeVar

from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from dispatch.domain.formats.records import records_table
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.signalling import link
from dispatch.domain.signalling.matching import CLOCK_ERROR, Exactly, Outcome, match_report
from dispatch.models import ActualTime, Railway, Report
from dispatch.services.days import open_day
from dispatch.services.inserting import insert_rows
from dispatch.services.jobs import WATCH
from dispatch.services.plans import day_as_worked, worked_days

T = TypeVar("T")

OCCUPATION_KEPT = HOUR // 2
"""Block occupation is most of what a field reports, and is of use only while it is recent."""


@transaction.atomic
def store_reports(
    railway: Railway,
    reports: Sequence[link.Report],
    now: int,
    source: str = Report.Source.FEED,
    exactly: Mapping[str, Exactly] | None = None,
) -> list[Outcome | None]:
    """Store each report with its outcome. `None` marks one whose id was stored before, which changes nothing.

    `exactly` is by report id.
    """
    railway.lock()
    seen: set[str] = set()
    for batch in _batches([report.id for report in reports]):
        seen.update(railway.reports.filter(source=source, key__in=batch).values_list("key", flat=True))
    book = _TimeBook(railway, [report for report in reports if report.station and report.id not in seen])

    outcomes: list[Outcome | None] = []
    kept = []
    for report in reports:
        if report.id in seen:
            outcomes.append(None)
            continue
        seen.add(report.id)
        outcome = book.enter(report, now, (exactly or {}).get(report.id)) if report.station else Outcome.APPLIED
        outcomes.append(outcome)
        if report.station or report.time >= now - OCCUPATION_KEPT:
            kept.append((report, outcome))
    _insert(railway, source, kept, now)
    book.save()
    WATCH.wake(railway.pk)
    return outcomes


def _insert(railway: Railway, source: str, kept: Sequence[tuple[link.Report, Outcome]], now: int) -> None:
    moment, as_json = connection.ops.adapt_datetimefield_value, connection.ops.adapt_json_value
    shared = railway.pk, str(source), moment(timezone.now()), moment(railway.local(now))
    rows = [
        (
            *shared,
            *(report.id, report.train, str(report.event), report.station, str(outcome)),
            moment(railway.local(report.time)),
            None if report.element is None else as_json(report.element, None),
        )
        for report, outcome in kept
    ]
    columns = ("railway_id", "source", "received", "kept_from", "key", "train", "event", "station", "outcome")
    insert_rows(Report, (*columns, "time", "element"), rows)


@transaction.atomic
def take_back(railway: Railway, times: Sequence[ActualTime]) -> None:
    """These events have not happened after all. Their reports stay, so sending one again changes nothing."""
    if not times:
        return
    railway.lock()
    for row in times:
        ActualTime.objects.filter(pk=row.pk).delete()
        _keep_for_good(railway, row.train, row.station, railway.origin(row.day.date) + row.time)
    # Readers look only for higher ids. A day's statistics see one, and a new plan has every time read again.
    for day in {row.day_id for row in times}:
        if newest := ActualTime.objects.filter(day=day).order_by("pk").last():
            newest.delete()
            newest.save()
    Railway.objects.filter(pk=railway.pk).update(plan_version=F("plan_version") + 1)
    WATCH.wake(railway.pk)


def _keep_for_good(railway: Railway, train: str, station: str, time: int) -> None:
    """The reports of a time that no longer stands, and those that lost to it, are spared by the retention.

    Any other report can be forgotten: sent again, it meets the running record, and changes nothing.
    """
    near = railway.local(time - 6 * HOUR), railway.local(time + 6 * HOUR)
    recent = railway.reports.filter(kept_from__gte=near[0] - timedelta(seconds=CLOCK_ERROR))
    recent.filter(source=Report.Source.FEED, train=train, station=station, time__range=near).update(kept_from=None)


class _TimeBook:
    """The actual times of the trains that some reports name, on the days that they could mean."""

    def __init__(self, railway: Railway, reports: Sequence[link.Report]) -> None:
        self.railway = railway
        dates = {day for report in reports for day in self._dates(report)}
        self.days: dict[date, PlanDay] = {day.day: day for day in worked_days(railway, dates)} if dates else {}
        self.known: dict[tuple[date, str], dict[int, int]] = defaultdict(dict)
        self.new: dict[date, dict[tuple[str, int], tuple[str, int]]] = defaultdict(dict)
        self.replaced: list[tuple[str, str, int]] = []
        opened = dict(railway.days.filter(date__in=dates).values_list("pk", "date"))
        for batch in _batches(sorted({report.train for report in reports})):
            rows = ActualTime.objects.filter(day__in=opened, train__in=batch)
            for day, train, event, time in rows.values_list("day", "train", "event", "time"):
                self.known[opened[day], train][event] = self.days[opened[day]].origin + time

    def _dates(self, report: link.Report) -> list[date]:
        if report.day:
            return [report.day]
        today = self.railway.local(report.time).date()
        return [today + timedelta(days=offset) for offset in (0, -1, 1, -2)]

    def enter(self, report: link.Report, now: int, exactly: Exactly | None) -> Outcome:
        days = [self.days[day] for day in self._dates(report)]
        match = match_report(report, days, lambda day, train: self.known[day, train], now, exactly)
        if match.outcome is Outcome.APPLIED and match.day:
            known = self.known[match.day, report.train]
            if match.event in known:
                place = {"day__railway": self.railway, "day__date": match.day, "train": report.train}
                ActualTime.objects.filter(**place, event=match.event).delete()
                self.replaced.append((report.train, report.station, known[match.event]))
            known[match.event] = report.time
            time = report.time - self.days[match.day].origin
            self.new[match.day][report.train, match.event] = report.station, time
        return match.outcome

    def save(self) -> None:
        for each in self.replaced:
            _keep_for_good(self.railway, *each)
        for day, rows in self.new.items():
            opened = open_day(self.railway, day).pk
            values = [(opened, *event, *row) for event, row in rows.items()]
            insert_rows(ActualTime, ("day_id", "train", "event", "station", "time"), values)


def _batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Few enough at a time for SQLite's limit on a query's parameters."""
    return (items[start : start + 900] for start in range(0, len(items), 900))


def old_occupation(railway: Railway) -> QuerySet[Report]:
    return railway.reports.filter(station="", time__lt=railway.local(railway.now() - OCCUPATION_KEPT))


def running_records(railway: Railway, day: date) -> str:
    rows = ActualTime.objects.filter(day__railway=railway, day__date=day).values_list("train", "event", "time")
    actual = {(train, event): time for train, event, time in rows}
    plan = day_as_worked(railway, day)
    return records_table(plan.today.timetable, plan.runs, actual)
