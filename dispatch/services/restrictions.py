"""Imposing and lifting holds, closures and speed limits."""

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway import restrictions
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Run
from dispatch.models import ActualTime, Railway, Restriction
from dispatch.services.jobs import WATCH
from dispatch.services.plans import current_plan

REMEMBERED = 8 * HOUR
"""How long a restriction that has ended can still be the cause of a delay."""


def recent_restrictions(railway: Railway, now: int) -> list[restrictions.Restriction]:
    rows = railway.restrictions.filter(end__gt=railway.local(now - REMEMBERED)).order_by("pk")
    return [row.to_domain() for row in rows]


@transaction.atomic
def impose_restriction(
    railway: Railway, wanted: restrictions.Restriction, user: User | None, reason: str = ""
) -> Restriction:
    """It starts no earlier than now. Raises `InputError`, with the field at fault as its `where`."""
    railway.lock()
    now = railway.now()
    plan = current_plan(railway, now)
    restrictions.check_restriction(wanted, plan)
    if wanted.end <= now:
        raise InputError(_("it would already be over"), "end")
    run = plan.by_key.get(wanted.run)
    if run:
        _check_still_to_leave(railway, run, wanted.station)
    row = Restriction.objects.create(
        railway=railway,
        kind=wanted.kind,
        station=wanted.station,
        towards=wanted.towards,
        day=run.day if run else None,
        train=run.train.name if run else "",
        speed=wanted.speed,
        start=railway.local(max(wanted.start, now)),
        end=railway.local(wanted.end),
        reason=reason,
        created_by=user,
    )
    audit(user, "impose restriction", railway.slug, f"{row}, {row.start:%H:%M}–{row.end:%H:%M} {reason}")
    WATCH.wake(railway.pk)
    return row


def _check_still_to_leave(railway: Railway, run: Run, station: str) -> None:
    names = {"train": run.train.name, "station": station}
    departures = [2 * index + 1 for index, call in enumerate(run.train.calls[:-1]) if call.station == station]
    if not departures:
        raise InputError(_("train {train} ends at {station}").format(**names), "station")
    reported = ActualTime.objects.filter(day__railway=railway, day__date=run.day, train=run.train.name)
    if reported.filter(event__gte=departures[-1]).exists():
        raise InputError(_("train {train} has already left {station}").format(**names), "station")


@transaction.atomic
def lift_restriction(row: Restriction, user: User | None) -> None:
    """End it now. The row stays, as the cause of the delay that it has made."""
    railway = row.railway
    railway.lock()
    now = railway.local(railway.now())
    if railway.restrictions.filter(pk=row.pk, end__gt=now).update(start=min(row.start, now), end=now):
        audit(user, "lift restriction", railway.slug, str(row))
        WATCH.wake(railway.pk)
