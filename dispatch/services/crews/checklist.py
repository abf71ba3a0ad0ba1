"""The stored roster, put to the checker."""

from collections.abc import Sequence
from datetime import date, timedelta

from dispatch.domain.planning.crews.checking import Entry, Fault, Sheet, find_faults
from dispatch.models import Railway
from dispatch.services.crews.books import MOST_IN_ROW, diaries_of
from dispatch.services.days import plan_days
from dispatch.services.plans import worked_days


def faults_on(railway: Railway, dates: Sequence[date]) -> list[Fault]:
    """The days before are read too, for the rules that span days."""
    if not dates:
        return []
    rows = railway.crew_days.filter(date__range=(min(dates) - timedelta(days=MOST_IN_ROW), max(dates)))
    days = list(rows.order_by("date").prefetch_related("duties"))
    every = [day.date for day in days]
    sheets = [
        Sheet(
            day.date,
            planned.origin,
            day.to_rules(),
            planned.timetable,
            worked.timetable,
            [Entry(str(duty), duty.to_domain(), duty.person_id, duty.amended) for duty in day.duties.all()],
        )
        for day, planned, worked in zip(days, plan_days(railway, every), worked_days(railway, every), strict=True)
    ]
    return [fault for fault in find_faults(sheets, diaries_of(railway, dates, everyone=True)) if fault.day in dates]
