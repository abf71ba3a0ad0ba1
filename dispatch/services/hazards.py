"""Field alarms: taking in readings, and the dispatcher's answers. Nothing is imposed or lifted without one."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain import hazards
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Priority, Trouble
from dispatch.domain.hazards import Danger, Stage, Step, stricter
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.railway.restrictions import Restriction
from dispatch.domain.rescheduling.direct import Together
from dispatch.domain.signalling.matching import CLOCK_ERROR
from dispatch.models import Railway
from dispatch.models.hazards import Hazard, HazardEvent
from dispatch.services.decisions import impose_restrictions, lift_restriction
from dispatch.services.drafts import add_to_draft
from dispatch.services.notes import AlarmNote, EffectNote
from dispatch.services.plans import current_plan
from dispatch.services.resources import resources_changed

What = HazardEvent.What

RENEW_BEFORE = 10 * 60
"""Restrictions are renewed this long before their end, so that the stations have their orders in time."""


class Outcome(StrEnum):
    APPLIED = "applied"
    DUPLICATE = "duplicate"
    OUTDATED = "outdated"


@dataclass(frozen=True, slots=True)
class Reading:
    danger: Danger
    station: str
    towards: str = ""
    level: float | None = None
    clear: bool = False
    key: str = ""
    """With none, readings of one danger at one place belong together."""
    time: int | None = None
    """With none, now."""


def steps_of(railway: Railway) -> list[Step]:
    return hazards.steps_in_force([rule.to_domain() for rule in railway.hazard_rules.all()])


def standing(railway: Railway) -> QuerySet[Hazard]:
    return railway.hazards.filter(Q(clear=False) | Q(imposed__isnull=False)).order_by("pk")


@transaction.atomic
def report_hazard(railway: Railway, reading: Reading, source: str, user: User | None = None) -> tuple[Hazard, Outcome]:
    """The latest reading counts, in whatever order they come."""
    railway.lock()
    now = railway.now()
    stations = hazards.stretch(current_plan(railway, now).network, reading.station, reading.towards)
    level = None if reading.clear else hazards.checked_level(reading.danger, reading.level)
    if (reading.time or now) > now + CLOCK_ERROR:
        raise InputError(_("it is dated after the railway's clock"), "time")
    ends, measured = sorted({stations[0], stations[-1]}), railway.local(reading.time or now)
    key = reading.key or hashlib.sha256(repr((reading.danger.value, ends)).encode()).hexdigest()[:16]
    hazard = railway.hazards.filter(source=source, key=key).first()
    if hazard is None:
        place = {"danger": reading.danger, "stations": stations, "called": railway.local(now)}
        hazard = Hazard(railway=railway, source=source, key=key, clear=True, **place)
    elif hazard.danger != reading.danger or sorted({hazard.stations[0], hazard.stations[-1]}) != ends:
        raise InputError(_("this id is in use for another kind or place: {what}").format(what=hazard), "id")
    elif reading.time is not None and measured <= hazard.measured:
        if measured < hazard.measured:
            return hazard, Outcome.OUTDATED
        # Of two readings dated alike the worse counts, so that sending both again changes nothing.
        if reading.clear or not (hazard.clear or (level or 0) > (hazard.level or 0)):
            same = (hazard.clear, hazard.level) == (reading.clear, level)
            return hazard, Outcome.DUPLICATE if same else Outcome.OUTDATED
    hazard.measured = measured
    _take_reading(hazard, level, reading.clear, user)
    if user:
        audit(user, "report field alarm", railway.slug, hazards.hazard_in_words(hazard.note))
    return hazard, Outcome.APPLIED


def _take_reading(hazard: Hazard, level: float | None, clear: bool, user: User | None) -> None:
    step = None if clear else hazards.step_for(steps_of(hazard.railway), Danger(hazard.danger), level)
    was_clear, was_wanted, was_stage = hazard.clear, hazard.wanted, hazard.stage
    hazard.level, hazard.clear, hazard.wanted = level, clear, step.measure if step else None
    hazard.minutes = step.minutes if step else hazard.minutes
    if stricter(hazard.answered, hazard.wanted):
        # If it gets worse again, that is a new question.
        hazard.answered = hazard.imposed if stricter(hazard.imposed, hazard.wanted) else hazard.wanted
    hazard.save()
    if (was_clear, was_wanted) != (clear, hazard.wanted):
        _log(hazard, What.CLEAR if clear else What.REPORTED, user)
    worse = hazard.stage is Stage.ASKING and stricter(hazard.wanted, was_wanted)
    if worse or was_stage is not Stage.CLEARED is hazard.stage:
        _call(hazard)
    resources_changed(hazard.railway)


def _log(hazard: Hazard, what: str, user: User | None, reason: str = "") -> None:
    railway = hazard.railway
    hazard.events.create(what=what, at=railway.local(railway.now()), user=user, level=hazard.level, reason=reason[:200])


def _call(hazard: Hazard) -> None:
    """Have its alarm ask for attention afresh."""
    railway = hazard.railway
    hazard.called, hazard.calls = railway.local(railway.now()), hazard.calls + 1
    hazard.save(update_fields=["called", "calls"])
    railway.alarms.filter(key=hazard.alarm_key).update(acknowledged=None, acknowledged_by=None, shelved_until=None)


def _answered(hazard: Hazard, what: str, user: User | None, reason: str = "") -> None:
    railway = hazard.railway
    hazard.previewed = None
    hazard.save()
    _log(hazard, what, user, reason)
    unseen = railway.alarms.filter(key=hazard.alarm_key, acknowledged=None)
    if user:
        unseen.update(acknowledged=railway.local(railway.now()), acknowledged_by=user)
    audit(user, f"field alarm {what}", railway.slug, f"{hazard}. {reason}")
    resources_changed(railway)


def _as_seen(hazard: Hazard, seen: int | None) -> None:
    """Lock, and refuse an answer to a question that is no longer the one asked."""
    hazard.railway.lock()
    hazard.refresh_from_db()
    if hazard.wanted is None or hazard.wanted != seen:
        raise InputError(_("a newer reading has come: {what}").format(what=hazards.hazard_in_words(hazard.note)))
    if hazard.wanted == hazard.imposed:
        raise InputError(_("it has been confirmed already"))


def _called_for(hazard: Hazard) -> list[Restriction]:
    now = hazard.railway.now()
    network = current_plan(hazard.railway, now).network
    ways = hazards.ways_over(network, hazard.stations)
    return hazards.restrictions_over(network, ways, hazard.wanted or 0, now, now + 60 * hazard.minutes)


@transaction.atomic
def confirm_hazard(hazard: Hazard, seen: int | None, user: User | None, reason: str = "") -> None:
    """Impose what it calls for, in place of what it had. `seen` is the measure that the dispatcher was shown."""
    _as_seen(hazard, seen)
    if not (wanted := _called_for(hazard)):
        raise InputError(_("the timetable now in force has no section there"))
    rows = impose_restrictions(hazard.railway, wanted, user, str(hazard))
    _put_in_force(hazard, [row.pk for row in rows], user, reason)


def _put_in_force(hazard: Hazard, restrictions: Sequence[int], user: User | None, reason: str = "") -> None:
    _lift_all(hazard, user)
    hazard.restrictions.add(*restrictions)
    hazard.until = min(hazard.restrictions.filter(pk__in=restrictions).values_list("end", flat=True))
    hazard.imposed = hazard.answered = hazard.wanted
    _answered(hazard, What.CONFIRMED, user, reason)


def _lift_all(hazard: Hazard, user: User | None) -> None:
    railway = hazard.railway
    for row in hazard.restrictions.filter(end__gt=railway.local(railway.now())):
        lift_restriction(row, user)


@transaction.atomic
def preview_hazard(hazard: Hazard, seen: int | None, user: User) -> None:
    """Put its restrictions in the dispatcher's draft. Approving them there confirms it."""
    _as_seen(hazard, seen)
    railway = hazard.railway
    add_to_draft(railway, user, Together(tuple(map(Restrict, _called_for(hazard)))), str(hazard))
    hazard.previewed = railway.local(railway.now())
    hazard.save(update_fields=["previewed"])


@transaction.atomic
def reject_hazard(hazard: Hazard, seen: int | None, user: User, reason: str) -> None:
    """Whatever it had in force stays."""
    _as_seen(hazard, seen)
    if hazard.stage is not Stage.ASKING:
        raise InputError(_("it has been answered already"))
    if not reason.strip():
        raise InputError(_("say why it is rejected"), "reason")
    hazard.answered = hazard.wanted
    _answered(hazard, What.REJECTED, user, reason)


@transaction.atomic
def lift_hazard(hazard: Hazard, user: User | None, reason: str = "") -> None:
    hazard.railway.lock()
    hazard.refresh_from_db()
    if hazard.imposed is None:
        raise InputError(_("it has nothing in force"))
    if hazard.wanted is not None and not reason.strip():
        cause = _("it still calls for {wanted}, so say why it is lifted")
        raise InputError(cause.format(wanted=hazards.measure_in_words(hazard.wanted)), "reason")
    _lift_all(hazard, user)
    hazard.imposed, hazard.until, hazard.answered = None, None, hazard.wanted
    _answered(hazard, What.LIFTED, user, reason)


def keep_hazards(railway: Railway) -> int | None:
    """Follow what has become of their restrictions, and renew those that are running out. Returns when the next
    renewal is due."""
    kept = railway.hazards.filter(Q(imposed__isnull=False) | Q(previewed__isnull=False))
    for hazard in kept.all():
        if _approved_from_preview(hazard) or _needs_keeping(hazard):
            with transaction.atomic():
                railway.lock()
                hazard.refresh_from_db()
                _keep(hazard)
    ends = [end for end in kept.values_list("until", flat=True) if end]
    return int(min(ends).timestamp()) - RENEW_BEFORE if ends else None


def _needs_keeping(hazard: Hazard) -> bool:
    if hazard.until is None:
        return False
    running_out = hazard.until.timestamp() - RENEW_BEFORE <= hazard.railway.now()
    return running_out or not hazard.restrictions.filter(end__gte=hazard.until).exists()


def _approved_from_preview(hazard: Hazard) -> list[int]:
    if hazard.previewed is None or hazard.wanted in (None, hazard.imposed):
        return []
    railway = hazard.railway
    since = railway.restrictions.filter(
        logged__decision__at__gte=hazard.previewed, end__gt=railway.local(railway.now()), hazards=None
    )
    found = {(row.kind, row.station, row.towards, row.speed): row.pk for row in since.order_by("pk")}
    needed = (
        [(each.kind.value, each.station, each.towards, each.speed) for each in _called_for(hazard)] if found else []
    )
    return [found[each] for each in needed] if found.keys() >= set(needed) else []


def _keep(hazard: Hazard) -> None:
    railway = hazard.railway
    if approved := _approved_from_preview(hazard):
        _put_in_force(hazard, approved, railway.restrictions.get(pk=approved[0]).created_by)
    if hazard.until is None or not _needs_keeping(hazard):
        return
    now = railway.now()
    network = current_plan(railway, now).network
    unlifted = hazard.restrictions.filter(end__gte=hazard.until).order_by("pk").values_list("station", "towards")
    if ways := [way for way in unlifted if way in network.between]:
        start = max(int(hazard.until.timestamp()), now)
        again = hazards.restrictions_over(network, ways, hazard.imposed or 0, start, start + 60 * hazard.minutes)
        hazard.restrictions.add(*impose_restrictions(railway, again, None, Phrase.RENEWED.format(what=hazard)))
        hazard.until = railway.local(again[0].end)
        hazard.save(update_fields=["until"])
        _log(hazard, What.RENEWED, None)
    else:
        # Its restrictions were lifted one by one. If the danger stands, nobody has said why, so it asks again.
        hazard.imposed = hazard.until = hazard.answered = None
        _answered(hazard, What.LIFTED, None)
    _call(hazard)


def with_hazard_alarms(railway: Railway, alarms: Sequence[AlarmNote]) -> list[AlarmNote]:
    """One alarm for each field alarm, with what its restrictions do to the trains grouped beneath it."""
    others, own = {alarm.key: alarm for alarm in alarms}, []
    for hazard in standing(railway).prefetch_related("restrictions"):
        if hazard.stage is Stage.NOTED:
            continue
        keys = (f"restriction/{row.pk}" for row in hazard.restrictions.all())
        caused = [others.pop(key) for key in keys if key in others]
        first = EffectNote(
            trouble=Trouble.HAZARD.value,
            run="",
            train="",
            station=hazard.stations[-1],
            coming_from=hazard.stations[0],
            other="",
            time=int(hazard.called.timestamp()),
            seconds=0,
            hazard=hazard.note,
        )
        effects = sorted((effect for alarm in caused for effect in alarm.effects), key=lambda effect: effect["time"])
        own.append(AlarmNote(hazard.alarm_key, Priority.HIGH, caused[0].root if caused else None, [first, *effects]))
    return [*own, *others.values()]
