"""Reading and writing what the services for sets share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.planning.changeover import closes_at
from dispatch.domain.planning.stock.fleet import JOB, Condition, Fleet, Inspection, Lines, SetType, Task, Unit
from dispatch.domain.planning.stock.following import Followed, follow_days
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.railway.plan import PlanDay, train_name
from dispatch.domain.railway.timetable import Turn
from dispatch.models import LoggedChange, Railway, Simulation
from dispatch.models.stock import DirectAllocation, StockDay, StockOffice
from dispatch.services.days import plan_days
from dispatch.services.plans import day_as_worked
from dispatch.services.resources import resources_changed

DAYS_AHEAD = 7
PROPOSED, APPROVED, CLOSED = StockDay.State.PROPOSED, StockDay.State.APPROVED, StockDay.State.CLOSED
Job = tuple[date, str, str]
"""The day, the set and the inspection."""


def load_fleet(railway: Railway) -> Fleet:
    types = {
        row.pk: SetType(
            row.name,
            tuple(row.classes),
            tuple(
                Inspection(rule.name, rule.km * 1000, rule.days, rule.minutes * 60)
                for rule in sorted(row.rules.all(), key=lambda rule: rule.pk)
            ),
        )
        for row in railway.set_types.order_by("pk").prefetch_related("rules")
    }
    units = []
    for row in sorted(railway.sets.all(), key=lambda row: (row.set_type_id, len(row.name), row.name)):
        inspected = {name: (odometer, date.fromisoformat(day)) for name, (odometer, day) in row.inspected.items()}
        withdrawn = int(row.withdrawn.timestamp()) if row.withdrawn else None
        condition = Condition(row.station, row.free, row.odometer, inspected)
        units.append(Unit(row.name, types[row.set_type_id], condition, withdrawn))
    depots = dict(railway.depots.order_by("pk").values_list("station", "roads"))
    return Fleet(tuple(types.values()), tuple(units), depots)


def condition_fields(condition: Condition) -> dict[str, Any]:
    inspected = {name: [odometer, day.isoformat()] for name, (odometer, day) in condition.inspected.items()}
    return condition._asdict() | {"inspected": inspected}


def read_lines(stored: Mapping[str, Sequence[Sequence[Any]]]) -> Lines:
    return {name: [Task(*row) for row in rows] for name, rows in stored.items()}


def stored_lines(lines: Lines) -> dict[str, list[list[Any]]]:
    return {name: [list(task) for task in tasks] for name, tasks in lines.items() if tasks}


def allocation(railway: Railway, state: str = APPROVED, last: date = date.max) -> dict[date, Lines]:
    rows = railway.stock_days.filter(state=state, date__lte=last).order_by("date")
    return {day: read_lines(lines) for day, lines in rows.values_list("date", "lines")}


def stock_today(railway: Railway, now: int) -> date:
    """The service day, which lasts until its changeover."""
    day = railway.local(now).date() - timedelta(days=1)
    while closes_at(day, railway.changeover, railway.zone) <= now:
        day += timedelta(days=1)
    if railway.simulated:
        day = max(day, Simulation.objects.values_list("first_day", flat=True).get(railway=railway))
    # The changeover may have been moved to a later hour since the last one.
    closed = railway.stock_days.filter(state=CLOSED, date__gte=day).order_by("-date").values_list("date", flat=True)
    return last + timedelta(days=1) if (last := closed.first()) else day


def week_from(today: date) -> list[date]:
    return [today + timedelta(days=n) for n in range(DAYS_AHEAD)]


def days_in_hand(railway: Railway, dates: Sequence[date]) -> list[PlanDay]:
    """With the dispatcher's changes to trains and to turnarounds."""
    changes = LoggedChange.objects.filter(decision__railway=railway, day__in=dates)
    changed = set(changes.values_list("day", flat=True).distinct())
    return [_as_worked(railway, day) if day.day in changed else day for day in plan_days(railway, dates)]


def _as_worked(railway: Railway, day: PlanDay) -> PlanDay:
    plan = day_as_worked(railway, day.day)
    turns = tuple(Turn(train_name(key), train_name(link.leaving), link.least) for key, link in plan.links.items())
    worked = plan.worked_day(day)
    return replace(worked, timetable=replace(worked.timetable, turns=turns))


def followed(
    fleet: Fleet, days: Iterable[PlanDay], given: Mapping[date, Lines], not_done: Iterable[Job] = ()
) -> list[Followed]:
    return list(follow_days(fleet, ((Traffic.planned(day), given.get(day.day, {})) for day in days), set(not_done)))


def unsigned_jobs(railway: Railway, given: Mapping[date, Lines]) -> dict[Job, Task]:
    """A simulated railway has none: its depots sign off by themselves what nobody else does."""
    if railway.simulated or not given:
        return {}
    signed = set(railway.sign_offs.filter(date__in=list(given)).values_list("date", "set_name", "inspection"))
    return {
        (day, name, task.name): task
        for day, lines in given.items()
        for name, tasks in lines.items()
        for task in tasks
        if task.kind == JOB and (day, name, task.name) not in signed
    }


def direct_allocations(railway: Railway) -> dict[date, dict[str, str]]:
    """For each day, the chosen set by train."""
    found: dict[date, dict[str, str]] = {}
    rows = DirectAllocation.objects.filter(train_set__railway=railway)
    for day, name, trains in rows.values_list("date", "train_set__name", "trains"):
        found.setdefault(day, {}).update(dict.fromkeys(trains, name))
    return found


def revise(railway: Railway) -> None:
    """Something that allocations are made from has changed. Hold the railway's lock."""
    StockOffice.objects.get_or_create(railway=railway)
    StockOffice.objects.filter(railway=railway).update(revision=F("revision") + 1, refusal="")
    resources_changed(railway)


@contextmanager
def revising(railway: Railway, user: User | None, action: str, detail: str = "") -> Iterator[None]:
    with transaction.atomic():
        railway.lock()
        yield
        revise(railway)
        audit(user, action, railway.slug, detail)
