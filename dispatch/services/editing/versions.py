"""When each version of the timetable runs."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.days import telling_dates
from dispatch.models import Railway, TimetableVersion
from dispatch.services.days import calendars_of, version_for
from dispatch.services.jobs import WATCH
from dispatch.services.railways import check_calendar


@dataclass(frozen=True, slots=True)
class Standing:
    version: TimetableVersion
    today: bool
    """It is today's timetable. A day that has begun keeps its version, even a withdrawn one."""
    next_day: date | None
    """The first day after today on which it runs."""
    begun: bool

    @property
    def words(self) -> str:
        if self.today:
            return _("runs now") if self.next_day else _("runs today, then no longer")
        if self.next_day:
            return (_("in force, next on {day}") if self.begun else _("runs later, from {day}")).format(
                day=self.next_day
            )
        if self.version.withdrawn:
            return _("withdrawn")
        return _("runs no longer") if self.begun else _("will not run: no coming day falls to it")


def standings(railway: Railway) -> list[Standing]:
    """Newest first."""
    versions = list(railway.timetables.defer("document").order_by("-number"))
    today, calendars = railway.today(), calendars_of(railway)
    kept = {
        day: version if running is not None else None
        for day, version, running in railway.days.filter(date__gte=today).values_list("date", "timetable", "calendars")
    }
    runs: dict[int | None, list[date]] = {}
    for day in telling_dates(calendars, (version.starts for version in versions if version.starts), today):
        chosen = version_for(versions, day, calendars.running(day))
        runs.setdefault(kept.get(day, chosen.pk if chosen else None), []).append(day)
    return [
        Standing(version, today in days, next((d for d in days if d > today), None), (version.starts or today) <= today)
        for version in versions
        for days in [runs.get(version.pk, [])]
    ]


@transaction.atomic
def set_days(railway: Railway, number: int, starts: date | None, calendar: str, user: User | None) -> None:
    railway.lock()
    check_calendar(railway, calendar)
    railway.timetables.filter(number=number).update(starts=starts, calendar=calendar)
    detail = _("version {number}: from {starts}, {calendar}").format(
        number=number, starts=starts or _("the start"), calendar=calendar or _("every day")
    )
    audit(user, "date timetable", railway.slug, detail)
    WATCH.wake(railway.pk)


@transaction.atomic
def set_withdrawn(railway: Railway, number: int, withdrawn: bool, user: User | None) -> None:
    railway.lock()
    if withdrawn and not railway.timetables.filter(withdrawn=False).exclude(number=number).exists():
        raise InputError(_("this is the only version left; publish or restore another first"))
    railway.timetables.filter(number=number).update(withdrawn=withdrawn)
    action = "withdraw timetable" if withdrawn else "restore timetable"
    audit(user, action, railway.slug, _("version {number}").format(number=number))
    WATCH.wake(railway.pk)
