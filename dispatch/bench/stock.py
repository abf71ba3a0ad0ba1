"""A week's allocation of sets, and a count of what went wrong over a stored railway's closed days."""

import time
from datetime import date, timedelta
from typing import Any

from dispatch.domain.planning.stock.allocation import Brief, allocate
from dispatch.domain.planning.stock.checking import find_faults
from dispatch.domain.planning.stock.fleet import JOB, TRAIN, Task, empty_metres, trains_in
from dispatch.domain.planning.stock.suggesting import suggest_fleet
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.planning.stock.workings import fewest_sets
from dispatch.domain.railway.clock import day_origin, time_zone
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Railway
from dispatch.models.stock import StockDay
from dispatch.services.plans import worked_days

MONDAY = date(2026, 3, 9)


def allocation_figures(timetable: Timetable, days: int = 7) -> dict[str, Any]:
    """`sets` counts every set that works a train in the week, so also those that stand in during long inspections."""
    dates = [MONDAY + timedelta(days=n) for n in range(days)]
    week = [PlanDay(day, day_origin(day, time_zone(timetable.timezone)), timetable) for day in dates]
    fleet = suggest_fleet([Traffic.planned(day) for day in week[:7]])
    began = time.perf_counter()
    traffic = [Traffic.planned(day) for day in week]
    allocation = {each.day: each.lines for each in allocate(fleet, [Brief(day) for day in traffic])}
    bound = sum(fewest_sets(fleet, traffic).values())
    seconds = time.perf_counter() - began
    working = [{name for name, tasks in lines.items() if trains_in(tasks)} for lines in allocation.values()]
    tasks = [task for lines in allocation.values() for own in lines.values() for task in own]
    return {
        "allocation_seconds": round(seconds, 2),
        "sets": len(set().union(*working)),
        "sets_on_busiest_day": max(map(len, working)),
        "sets_lower_bound": bound,
        "fleet": len(fleet.units),
        "empty_share": round(empty_metres(tasks) / max(sum(task.metres for task in tasks), 1), 4),
        "broken_rules": len(find_faults(fleet, week, allocation)),
    }


def stored_faults(railway: Railway) -> dict[str, int]:
    """It keeps its own count of each set's mileage and days, from the figures that a person last gave."""
    closed = {row.date: row.lines for row in railway.stock_days.filter(state=StockDay.State.CLOSED)}
    since: dict[tuple[str, str], tuple[int, date]] = {}
    broken = set()
    for record in railway.set_days.order_by("date"):
        name = record.set_name
        for rule, (metres, day) in (record.stated or {}).items():
            since[name, rule] = metres, date.fromisoformat(day)
        for task in (Task(*row) for row in closed[record.date].get(name, ())):
            if task.kind == JOB:
                since[name, task.name] = 0, record.date
                continue
            for rule, (most_metres, most_days) in record.limits.items():
                metres, last = since.get((name, rule), (0, date.min))
                since[name, rule] = metres + task.metres, last
                expired = task.kind == TRAIN and 0 < most_days <= (record.date - last).days
                if expired or 0 < most_metres < metres + task.metres:
                    broken.add((record.date, name, rule))
    uncovered = 0
    for worked in worked_days(railway, closed):
        covered = {row[1] for rows in closed[worked.day].values() for row in rows if row[0] == TRAIN}
        uncovered += len(worked.timetable.by_name.keys() - covered)
    return {"inspection_limits_broken": len(broken), "uncovered_trains": uncovered}
