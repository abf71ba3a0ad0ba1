"""Reading a past day from the database."""

from dataclasses import replace
from datetime import date

from django.db.models import Min, QuerySet

from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.railway.clock import HOUR, LATEST
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.models import ActualTime, Railway, Restriction, Simulation
from dispatch.services.plans import PlanKey, plan_key
from dispatch.services.readings import REMEMBERED


def recorded_days(railway: Railway) -> tuple[date, date]:
    """The first day on which anything happened, and today."""
    today = railway.local(railway.now()).date()
    if railway.simulated:
        first = Simulation.objects.values_list("first_day", flat=True).get(railway=railway)
        return first, max(first, today)
    return min(railway.days.aggregate(first=Min("date"))["first"] or today, today), today


def key_around(railway: Railway, day: date, version: int | None = None) -> PlanKey:
    """A day with its neighbours, whose trains it meets around midnight."""
    key = plan_key(railway, railway.origin(day) + 12 * HOUR)
    return key if version is None else replace(key, version=version)


def actuals_on(railway: Railway, plan: Plan) -> tuple[Actuals, list[str]]:
    """The plan's actual times; and the train of each that is stored for its own day, believable or not."""
    actuals, stored = Actuals(plan), []
    for pk, day in railway.days.filter(date__in=list(plan.origins)).values_list("pk", "date"):
        rows = list(ActualTime.objects.filter(day=pk).order_by("pk").values_list("train", "event", "time"))
        keys = {train: run_key(day, train) for train in {row[0] for row in rows}}
        for train, event, time in rows:
            actuals.add(keys[train], event, plan.origins[day] + time)
        if day == plan.today.day:
            stored = [row[0] for row in rows]
    return actuals, stored


def restrictions_over(railway: Railway, first: date, last: date) -> QuerySet[Restriction]:
    """Those that the trains of these days could have met."""
    start, end = railway.origin(first) - REMEMBERED, railway.origin(last) + LATEST
    return railway.restrictions.filter(end__gt=railway.local(start), start__lt=railway.local(end)).order_by("pk")
