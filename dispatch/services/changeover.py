"""The day changeover.

Nothing pauses for it: the working plan always holds the days on either side, so a train that is still running simply
goes on under its own date. Each day is closed in one transaction, whose row is the proof that it happened.
"""

from collections import defaultdict
from datetime import date, time, timedelta

from django.db import transaction

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.planning.changeover import closes_at, tally
from dispatch.models import Changeover, Railway, Simulation
from dispatch.services.crews import closing as crews
from dispatch.services.crews import rostering
from dispatch.services.days import open_day
from dispatch.services.learning.store import ask_to_learn
from dispatch.services.plans import day_as_worked
from dispatch.services.resources import resources_changed
from dispatch.services.statistics.figures import bring_up_to_date
from dispatch.services.stock import allocating
from dispatch.services.stock import closing as stock


def next_to_close(railway: Railway) -> date:
    if last := railway.changeovers.order_by("-date").values_list("date", flat=True).first():
        return last + timedelta(days=1)
    if railway.simulated:
        return Simulation.objects.values_list("first_day", flat=True).get(railway=railway)
    return railway.created.astimezone(railway.zone).date()


def change_over(railway: Railway) -> None:
    """Close each day that is due, oldest first, and keep sets and crews planned ahead. It is safe to repeat."""
    closed = []
    while closes_at(day := next_to_close(railway), railway.changeover, railway.zone) <= railway.now():
        _close(railway, day)
        closed.append(day)
    allocating.plan_ahead(railway)
    rostering.plan_ahead(railway)
    if closed:
        # The statistics page works out for itself whatever an interruption leaves undone here.
        bring_up_to_date(railway, closed)


@transaction.atomic
def _close(railway: Railway, day: date) -> None:
    railway.lock()
    if railway.changeovers.filter(date=day).exists():
        return
    now, opened = railway.now(), open_day(railway, day)
    plan = day_as_worked(railway, day)
    actual: dict[str, dict[int, int]] = defaultdict(dict)
    for train, event, seconds in opened.actual_times.values_list("train", "event", "time"):
        actual[train][event] = plan.today.origin + seconds
    trains = tally(plan, actual, now, controlled=railway.simulated and not railway.replayed)
    findings = stock.close_day(railway, day, now)
    crews.close_day(railway, day, now)
    Changeover.objects.create(
        railway=railway,
        date=day,
        at=railway.local(now),
        planned=len(plan.runs) + len(trains.cancelled),
        finished=len(trains.finished),
        cancelled=trains.cancelled,
        carried=trains.carried,
        unreported=trains.unreported,
        findings=findings,
    )
    resources_changed(railway)
    ask_to_learn(railway)


@transaction.atomic
def set_changeover(railway: Railway, user: User, changeover: time, plans_itself: bool) -> None:
    Railway.objects.filter(pk=railway.pk).update(changeover=changeover, plans_itself=plans_itself)
    audit(user, "set changeover", railway.slug, f"{changeover:%H:%M}, {'unattended' if plans_itself else 'attended'}")
