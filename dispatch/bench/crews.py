"""Figures for crews: how fast duties are built, how many there are, and whether they keep the rules."""

import time
from collections import Counter
from datetime import date, timedelta

from dispatch.domain.planning.crews.bound import fewest_duties
from dispatch.domain.planning.crews.building import build_duties
from dispatch.domain.planning.crews.checking import Entry, Sheet, find_faults
from dispatch.domain.planning.crews.outline import staff_needed, suggest_rules
from dispatch.domain.planning.crews.roster import Diary, staff_day
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Railway
from dispatch.models.crews import Duty
from dispatch.services.crews.checklist import faults_on


def duty_figures(timetable: Timetable, days: int = 7) -> dict[str, float]:
    """The time is for choosing rules, building a day's duties and rostering them on each day."""
    began = time.perf_counter()
    rules = suggest_rules([timetable])
    built = build_duties(timetable, rules)
    bases = Counter(staff_needed(rules, [built.duties])).elements()
    people = {n: Diary(str(n), base) for n, base in enumerate(bases)}
    sheets = []
    for number in range(days):
        day, origin = date(2000, 1, 1) + timedelta(days=number), number * DAY
        chosen = staff_day(rules, day, origin, built.duties, people)
        for n, person in chosen.items():
            people[person].work[day] = origin + built.duties[n].start, origin + built.duties[n].end
        entries = [Entry(str(n), duty, chosen.get(n)) for n, duty in enumerate(built.duties)]
        sheets.append(Sheet(day, origin, rules, timetable, timetable, entries))
    seconds = time.perf_counter() - began
    return {
        "duty_seconds": round(seconds, 2),
        "duties": len(built.duties),
        "duties_lower_bound": fewest_duties([leg for duty in built.duties for leg in duty.legs if leg.driven], rules),
        "crew_staff": len(people),
        "broken_rules": len(find_faults(sheets, people)),
    }


def stored_faults(railway: Railway) -> dict[str, int]:
    """Over the days that have been closed."""
    closed = railway.crew_days.filter(closed=True)
    duties = Duty.objects.filter(day__in=closed)
    return {
        "crew_days_closed": closed.count(),
        "crew_broken_rules": len(faults_on(railway, list(closed.values_list("date", flat=True)))),
        "duties_worked": duties.count(),
        "duties_without_hours": duties.filter(basis="").count(),
        "duties_with_estimated_hours": duties.filter(basis=Duty.Basis.ESTIMATED).count(),
    }
