"""The working plan around a moment: the days' plans with their approved changes. It is cached in each process."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import QuerySet

from dispatch.domain.railway.changes import apply_changes
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan, PlanDay
from dispatch.models import Decision, LoggedChange, Railway, Simulation
from dispatch.services.days import Day, daily_timetable, days_of, plan_day, plan_days
from dispatch.services.keeping import latest_for_each

LOOK_AHEAD = DAY + 6 * HOUR
"""A day's plan also holds the next day's trains that start before this, for the forecast late at night."""


@dataclass(frozen=True, slots=True)
class PlanKey:
    """Says what a plan is made from. Equal keys give the same plan."""

    today: Day
    others: tuple[Day, ...]
    railway: tuple[int, datetime]
    version: int

    def __str__(self) -> str:
        return "_".join([*(f"{day.origin}-{day.recipe}" for day in (self.today, *self.others)), str(self.version)])


def plan_key(railway: Railway, now: int) -> PlanKey:
    """Today, with the days before whose trains may still be running, and the start of tomorrow."""
    today = railway.local(now).date()
    first = date.min
    if railway.simulated:
        first = Simulation.objects.values_list("first_day", flat=True).get(railway=railway)
        today = max(today, first)
    before, yesterday, this, tomorrow = days_of(railway, (today + timedelta(days=n) for n in (-2, -1, 0, 1)))
    overnight = daily_timetable(before.recipe).end > LOOK_AHEAD
    others = (before, yesterday, tomorrow) if overnight else (yesterday, tomorrow)
    return PlanKey(this, tuple(day for day in others if day.date >= first), railway.identity, plan_version(railway))


def plan_version(railway: Railway) -> int:
    return Railway.objects.values_list("plan_version", flat=True).get(pk=railway.pk)


def _changes(railway: int, days: Iterable[date], version: int) -> QuerySet[LoggedChange]:
    """Those in force at a version of the plan."""
    rows = LoggedChange.objects.filter(decision__railway=railway, day__in=list(days), decision__version__lte=version)
    return rows.exclude(decision__reversed_version__lte=version).order_by("pk")


# Single days, as the statistics go through them, have places of their own, and do not push out the working plan.
@latest_for_each(lambda today, others: (today.recipe.railway, not others), size=3)
def _daily_plan(today: Day, others: tuple[Day, ...]) -> Plan:
    return Plan(plan_day(today), map(plan_day, others), until=today.origin + LOOK_AHEAD)


@latest_for_each(lambda key: (key.railway, not key.others), size=4)
def plan_for(key: PlanKey) -> Plan:
    """The working plan: the daily plan with its approved changes."""
    daily = _daily_plan(key.today, key.others)
    changes = [row.change for row in _changes(key.railway[0], daily.origins, key.version)]
    plan = apply_changes(daily, changes, strict=False) if changes else copy(daily)
    plan.version = key.version
    return plan


def plan_without(key: PlanKey, decision: Decision) -> Plan:
    daily = _daily_plan(key.today, key.others)
    rows = _changes(key.railway[0], daily.origins, key.version).exclude(decision=decision)
    return apply_changes(daily, [row.change for row in rows], strict=False)


def day_as_worked(railway: Railway, day: date) -> Plan:
    """One day alone, with its changes."""
    return plan_for(PlanKey(days_of(railway, [day])[0], (), railway.identity, plan_version(railway)))


def worked_days(railway: Railway, dates: Iterable[date]) -> list[PlanDay]:
    """These days, with their trains as added and cancelled."""
    days = plan_days(railway, dates)
    rows = _changes(railway.pk, [day.day for day in days], plan_version(railway))
    changed = set(rows.filter(data__kind__in=["add", "cancel"]).values_list("day", flat=True))
    return [day_as_worked(railway, day.day).worked_day(day) if day.day in changed else day for day in days]


def current_plan(railway: Railway, now: int) -> Plan:
    return plan_for(plan_key(railway, now))
