"""Actual hours: recorded from the actual times, and corrected by the planner."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.formats.table import write_table
from dispatch.domain.planning.crews.following import Running
from dispatch.domain.railway.clock import DAY, format_time
from dispatch.domain.railway.plan import run_key
from dispatch.models import ActualTime, Railway
from dispatch.models.crews import CrewDay, Duty
from dispatch.services.crews.books import duties_of, staff_again, touch
from dispatch.services.plans import day_as_worked

LATE_REPORTS = timedelta(days=7)
"""How long estimated hours are put right as reports come in."""
_COLUMNS = (
    *("date", "duty", "name", "base", "planned_on", "planned_off", "actual_on", "actual_off"),
    *("planned_minutes", "actual_minutes", "driving_minutes", "basis", "note"),
)


def close_day(railway: Railway, day: date, now: int) -> None:
    """Hold the railway's lock. A day that was never rostered has no hours."""
    if row := railway.crew_days.filter(date=day).first():
        _record_hours(railway, row, now)
        # A long day may have eaten into someone's rest or week.
        staff_again(railway)


def revise_hours(railway: Railway) -> None:
    now = railway.now()
    recent = railway.crew_days.filter(closed=True, date__gte=railway.local(now).date() - LATE_REPORTS)
    for day in recent.filter(duties__basis=Duty.Basis.ESTIMATED).distinct():
        if _actual_times(railway, day.date).filter(pk__gt=day.last_actual).exists():
            with transaction.atomic():
                railway.lock()
                _record_hours(railway, day, now)


def _actual_times(railway: Railway, day: date) -> QuerySet[ActualTime]:
    return ActualTime.objects.filter(day__railway=railway, day__date=day)


def _record_hours(railway: Railway, day: CrewDay, now: int) -> None:
    plan, origin, newest = day_as_worked(railway, day.date), railway.origin(day.date), 0
    actuals = Actuals(plan)
    rows = _actual_times(railway, day.date).order_by("pk").values_list("pk", "train", "event", "time")
    for pk, train, event, time in rows:
        actuals.add(run_key(day.date, train), event, origin + time)
        newest = pk

    def time_of(event: int) -> int:
        """An unreported event keeps the delay of the train's last report."""
        back = range(event, 2 * plan.run_of[event // 2].first - 1, -1)
        return plan.times[event] + next((actuals.times[n] - plan.times[n] for n in back if n in actuals.times), 0)

    running = Running(plan, day.date, day.to_rules(), time_of)
    duties = list(day.duties.exclude(basis=Duty.Basis.CORRECTED).exclude(person=None))
    for duty in duties:
        worked = running.follow(duty.to_domain())
        arrivals = [
            2 * (run.first + leg.last - run.skipped) for leg in worked.legs if (run := running.runs.get(leg.train))
        ]
        reported = bool(arrivals) and actuals.times.get(arrivals[-1], now + 1) <= now
        duty.actual_start, duty.actual_end, duty.actual_driving = worked.start, worked.end, worked.driving
        duty.basis = Duty.Basis.REPORTED if reported else Duty.Basis.ESTIMATED
    Duty.objects.bulk_update(duties, ["actual_start", "actual_end", "actual_driving", "basis"], batch_size=100)
    touch(railway, CrewDay.objects.filter(pk=day.pk), closed=True, last_actual=newest)


@transaction.atomic
def correct_hours(duty: Duty, start: int, end: int, note: str, user: User | None) -> None:
    """A sign-off that is before the sign-on is taken to be after midnight."""
    railway = duty.day.railway
    railway.lock()
    if not duty.day.closed or duty.person is None:
        raise InputError(_("hours can be corrected once the day has been closed, for a duty that someone worked"))
    start += round((duty.start - start) / DAY) * DAY
    end += DAY * (end < start)
    if not 0 <= end - start < DAY:
        raise InputError(_("a duty lasts less than 24 hours"), "end")
    driving = min(duty.actual_driving or 0, end - start)
    corrected = {"actual_start": start, "actual_end": end, "actual_driving": driving, "note": note}
    Duty.objects.filter(pk=duty.pk).update(basis=Duty.Basis.CORRECTED, **corrected)
    hours = f"{format_time(start)} – {format_time(end)}"
    audit(user, "correct crew hours", railway.slug, f"{duty.day} {duty} {duty.person}: {hours}, {note}")
    staff_again(railway)


def recorded_hours(railway: Railway, first: date, last: date) -> QuerySet[Duty]:
    return duties_of(railway).filter(day__date__range=(first, last)).exclude(basis="").order_by("day__date", "number")


def hours_table(railway: Railway, first: date, last: date) -> str:
    def row(duty: Duty) -> list[str | float]:
        origin, times = railway.origin(duty.day.date), (duty.start, duty.end, duty.actual_start, duty.actual_end)
        moments = [f"{railway.local(origin + (time or 0)):%Y-%m-%d %H:%M:%S}" for time in times]
        minutes = [round((time or 0) / 60, 1) for time in (duty.length, duty.actual_length, duty.actual_driving)]
        return [str(duty.day), str(duty), str(duty.person), duty.base, *moments, *minutes, duty.basis, duty.note]

    duties = recorded_hours(railway, first, last).defer("legs", "day__rules", "day__uncovered")
    return write_table(_COLUMNS, map(row, duties))
