"""Reading rules, people and their work from the database, as the domain needs them."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from django.db.models import F, Max, QuerySet
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.planning.crews.roster import Diary
from dispatch.domain.planning.crews.rules import Rules
from dispatch.models import Railway, Simulation
from dispatch.models.crews import Absence, CrewDay, CrewRules, Duty
from dispatch.services.resources import resources_changed

DAYS_AHEAD = 7
MOST_IN_ROW = 13


def rules_of(railway: Railway) -> Rules | None:
    data = CrewRules.objects.filter(railway=railway, wanted="").values_list("data", flat=True).first()
    return None if data is None else Rules.from_json(data)


def needed_rules(railway: Railway) -> Rules:
    if (rules := rules_of(railway)) is None:
        raise InputError(_("crews have not been set up yet; do that on the Crews page"))
    return rules


def rostered_dates(railway: Railway) -> list[date]:
    """Today, and the seven days after."""
    today = railway.today()
    if railway.simulated:
        today = max(today, Simulation.objects.values_list("first_day", flat=True).get(railway=railway))
    return [today + timedelta(days=n) for n in range(DAYS_AHEAD + 1)]


def duties_of(railway: Railway) -> QuerySet[Duty]:
    return Duty.objects.filter(day__railway=railway).select_related("day", "person")


def absence_span(railway: Railway, first: date, last: date) -> tuple[int, int]:
    start, end = (datetime.combine(day, time(), railway.zone) for day in (first, last + timedelta(days=1)))
    return int(start.timestamp()), int(end.timestamp())


def diaries_of(railway: Railway, dates: Iterable[date], everyone: bool = False) -> dict[int, Diary]:
    """With all that bears on these days. Hours that are on record count in place of those planned."""
    dates, reach = list(dates), timedelta(days=MOST_IN_ROW)
    first, last = min(dates) - reach, max(dates) + reach
    people = railway.crew_members.order_by("pk").filter(**({} if everyone else {"active": True}))
    diaries = {pk: Diary(name, base) for pk, name, base in people.values_list("pk", "name", "base")}
    absences = Absence.objects.filter(person__in=people, first__lte=last, last__gte=first)
    for person, start, end in absences.values_list("person", "first", "last"):
        if person in diaries:
            diaries[person].absences.append(absence_span(railway, max(start, first), min(end, last)))
    days = railway.crew_days.filter(date__range=(first, last)).values_list("pk", "date")
    origins = {pk: (day, railway.origin(day)) for pk, day in days}
    rows = Duty.objects.filter(day__in=origins).values_list(
        "day", "person", "start", "end", "actual_start", "actual_end"
    )
    for pk, person, on, off, actual_on, actual_off in rows:
        if person in diaries:
            day, origin = origins[pk]
            if actual_on is not None and actual_off is not None:
                on, off = min(on, actual_on), max(off, actual_off)
            diaries[person].work[day] = origin + on, origin + off
    return diaries


def has_begun(railway: Railway, duty: Duty, now: int) -> bool:
    return duty.day.closed or railway.origin(duty.day.date) + duty.start <= now


def next_number(day: CrewDay) -> int:
    return int(day.duties.aggregate(last=Max("number"))["last"] or 0) + 1


def touch(railway: Railway, days: QuerySet[CrewDay], **changes: object) -> None:
    """Note that these days have changed, so that whatever was worked out from them meanwhile is dropped."""
    days.update(revision=F("revision") + 1, **changes)
    resources_changed(railway)


def staff_again(railway: Railway) -> None:
    touch(railway, railway.crew_days.filter(closed=False), to_staff=True)
