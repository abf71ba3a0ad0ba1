"""Editing a railway's calendars. Days that have begun keep the trains that they had."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.stored import from_document
from dispatch.domain.planning.calendars import HOLIDAY, WEEKDAY
from dispatch.models import Calendar, Notice, Railway
from dispatch.services.decisions import next_version
from dispatch.services.jobs import WATCH
from dispatch.services.railways import is_current


@transaction.atomic
def save_calendar(railway: Railway, user: User | None, name: str, new: bool, **fields: Any) -> None:
    """Dates are in ISO form."""
    railway.lock()
    taken = {WEEKDAY, HOLIDAY, *(name.casefold() for name in railway.calendars.values_list("name", flat=True))}
    if name == WEEKDAY or (new and name.casefold() in taken):
        raise InputError(_("there is already a calendar “{name}”").format(name=name), "name")
    if both := set(fields.get("added", ())) & set(fields.get("removed", ())):
        raise InputError(_("{day} is in both lists").format(day=min(both)), "removed")
    Calendar.objects.update_or_create(railway=railway, name=name, defaults=fields)
    next_version(railway)
    audit(user, "save calendar", railway.slug, name)
    WATCH.wake(railway.pk)


def calendar_uses(railway: Railway) -> dict[str, int]:
    """How many trains of the current versions have each calendar, known or not."""
    counts: dict[str, int] = {}
    for version in filter(is_current, railway.timetables.defer("document")):
        for train in from_document(version.document).trains:
            for name in {train.calendar, version.calendar} - {""}:
                counts[name] = counts.get(name, 0) + 1
    return counts


def delete_calendar(railway: Railway, user: User, name: str) -> None:
    notices = railway.notices.filter(calendar=name, last__gte=railway.today())
    if name in calendar_uses(railway) or notices.exclude(state=Notice.State.WITHDRAWN).exists():
        raise InputError(_("trains or notices still run by it; take away its days instead"))
    railway.calendars.filter(name=name).delete()
    audit(user, "delete calendar", railway.slug, name)
