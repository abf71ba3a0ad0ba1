"""Editing an exercise's script."""

from dataclasses import asdict, replace

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.training import script
from dispatch.models import Railway
from dispatch.models.training import Exercise, Incident
from dispatch.services.plans import current_plan
from dispatch.services.signalling.faults import check_fault
from dispatch.services.training.playing import UNFINISHED, hold_clock, strike_due


def script_of(railway: Railway) -> list[script.Incident]:
    return [row.to_domain() for row in railway.incidents.order_by("at", "pk")]


def write_script(railway: Railway, incidents: list[script.Incident]) -> None:
    Incident.objects.bulk_create(Incident(railway=railway, due=each.at, **asdict(each)) for each in incidents)


def _open(railway: Railway, row: Incident | None) -> tuple[Exercise, int]:
    now = hold_clock(railway)
    exercise = Exercise.objects.defer("snapshot").filter(railway=railway, state__in=UNFINISHED).first()
    if exercise is None:
        raise InputError(_("the exercise has ended; run it again to change its script"))
    if row and not railway.incidents.filter(pk=row.pk, cues_done=0).exists():
        raise InputError(_("it has struck, or been removed"))
    return exercise, now


@transaction.atomic
def save_incident(
    railway: Railway, incident: script.Incident, user: User, row: Incident | None = None, at_once: bool = False
) -> Incident:
    """Add one, or replace one that has yet to strike. At once, it strikes now, and is refused if it cannot."""
    exercise, now = _open(railway, row)
    plan = current_plan(railway, now)
    incident = script.checked_incident(replace(incident, at=now) if at_once else incident, plan)
    if incident.fault:
        check_fault(plan.network, incident.fault, incident.station, incident.towards, incident.minutes)
    if not now <= incident.at < exercise.ends:
        times = {"now": railway.time_of_day(now), "end": railway.time_of_day(exercise.ends)}
        raise InputError(_("it must strike from {now} and before the end at {end}").format(**times), "at")
    saved = Incident(pk=row.pk if row else None, railway=railway, due=incident.at, **asdict(incident))
    saved.save()
    if at_once:
        strike_due(railway, now)
        saved.refresh_from_db()
        if saved.missed:
            raise InputError(saved.missed)
    audit(user, "script incident", railway.slug, f"{railway.time_of_day(incident.at)} {saved}")
    return saved


@transaction.atomic
def remove_incident(row: Incident, user: User) -> None:
    _open(row.railway, row)
    audit(user, "remove incident", row.railway.slug, str(row))
    row.delete()
