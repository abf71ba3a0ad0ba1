"""The life of an alarm: raised once, acknowledged or shelved, and cleared by itself."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast import alarms
from dispatch.domain.railway.network import shortest_way
from dispatch.models import Alarm, Desk, Railway
from dispatch.models.training import Exercise
from dispatch.services.jobs import WATCH
from dispatch.services.notes import AlarmNote
from dispatch.services.plans import current_plan

CLEARS_AFTER = timedelta(seconds=60)
"""A cause must stay out of the forecast this long, so that one that comes and goes stays one alarm."""
REOPENS_WITHIN = timedelta(minutes=10)


def raised_keys(railway: Railway) -> set[str]:
    return set(railway.alarms.filter(cleared=None).values_list("key", flat=True))


def record_alarms(railway: Railway, found: Sequence[AlarmNote], time: int) -> None:
    """Bring the stored alarms into line with a forecast. Hold the railway's lock."""
    now = railway.local(time)
    # As one query, SQLite would read every cleared alarm.
    recent = [*railway.alarms.filter(cleared=None), *railway.alarms.filter(cleared__gt=now - REOPENS_WITHIN)]
    rows = {row.key: row for row in sorted(recent, key=lambda row: row.pk)}
    for alarm in found:
        row = rows.pop(alarm.key, None) or Alarm(railway=railway, key=alarm.key, raised=now, priority=alarm.priority)
        fresh = {
            "priority": min(row.priority, alarm.priority),
            "root": alarm.root,
            "effects": alarm.effects,
            "bites": railway.local(alarm.effects[0]["time"]),
            "gone_since": None,
            "cleared": None,
        }
        if alarm.priority < row.priority:
            # What was acknowledged was a smaller matter.
            fresh |= {"acknowledged": None, "acknowledged_by": None}
        if row.pk is None or any(getattr(row, field) != value for field, value in fresh.items()):
            for field, value in fresh.items():
                setattr(row, field, value)
            row.save()
    for row in rows.values():
        if row.gone_since is None:
            row.gone_since = now
            row.save(update_fields=["gone_since"])
        elif row.cleared is None and now - row.gone_since >= CLEARS_AFTER:
            row.cleared = now
            row.save(update_fields=["cleared"])


def open_alarms(railway: Railway, user: User | None = None) -> list[Alarm]:
    """Most urgent first. For a user with an area, only those that touch it; a silent feed touches every area."""
    rows = railway.alarms.filter(cleared=None).select_related("acknowledged_by").order_by("priority", "raised", "pk")
    area = set(area_of(railway, user)) if user else set()

    def touches(row: Alarm) -> bool:
        notes = [*row.effects, *filter(None, [row.root])]
        if "hazard" in row.effects[0] and area & set(row.effects[0]["hazard"]["stations"]):
            return True
        return row.key == alarms.FEED or any({note["station"], note["coming_from"]} & area for note in notes)

    return [row for row in rows if not area or touches(row)]


@transaction.atomic
def acknowledge_alarm(alarm: Alarm, user: User) -> None:
    railway = alarm.railway
    railway.lock()
    now = railway.local(railway.now())
    if railway.alarms.filter(pk=alarm.pk, acknowledged=None).update(acknowledged=now, acknowledged_by=user):
        if Exercise.objects.filter(railway=railway, ended=None).exists():
            notes = [alarm.effects[0], *filter(None, [alarm.root])]
            railway.acknowledgements.create(user=user, at=int(now.timestamp()), key=alarm.key, notes=notes)
        audit(user, "acknowledge alarm", railway.slug, alarm.key)
        WATCH.wake(railway.pk)


@transaction.atomic
def shelve_alarm(alarm: Alarm, user: User, minutes: int) -> None:
    """Put it out of the way for a while. With no minutes, bring it back."""
    railway = alarm.railway
    railway.lock()
    until = railway.local(railway.now() + minutes * 60) if minutes else None
    railway.alarms.filter(pk=alarm.pk).update(shelved_until=until)
    audit(user, "shelve alarm", railway.slug, f"{alarm.key}, {minutes} min")
    WATCH.wake(railway.pk)


def area_of(railway: Railway, user: User) -> list[str]:
    """The stations whose alarms the user sees; none stands for all."""
    stations: list[str] | None = railway.desks.filter(user=user).values_list("stations", flat=True).first()
    return stations or []


def set_area(railway: Railway, user: User, start: str, end: str) -> None:
    """The stations from one to the other. With neither, the whole railway."""
    if not start and not end:
        railway.desks.filter(user=user).delete()
        return
    way = shortest_way(current_plan(railway, railway.now()).network.neighbours, start or end, end or start)
    if way is None:
        raise InputError(_("no sections lead from {here} to {there}").format(here=start, there=end))
    Desk.objects.update_or_create(railway=railway, user=user, defaults={"stations": way[1]})
