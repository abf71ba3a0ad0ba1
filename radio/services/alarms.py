"""The radio in the control room: its alarms, their answers, and what is waiting."""

from typing import Any

from django.db import transaction
from django.db.models import Value
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Priority
from dispatch.domain.railway.plan import train_name
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.models import Railway
from dispatch.services.decisions import impose_restrictions
from dispatch.services.notes import AlarmNote, EffectNote, app_effect
from dispatch.services.pictures import view_of
from dispatch.services.resources import resources_changed
from radio.domain.wording import stored_party_name
from radio.models import CallRecord

HOLD_MINUTES = 30


def radio_alarms(railway: Railway, **_more: Any) -> list[AlarmNote]:
    alarms = []
    for call in railway.radio_calls.filter(alarm=True):
        facts = {"call": call.pk, "caller": call.caller, "held": call.held, "minutes": HOLD_MINUTES}
        facts |= {"party": call.parties[0]} if call.parties else {}
        effects = [
            app_effect(
                "radio", "nearby" if n else "emergency", int(call.placed.timestamp()), call.station, "", run, **facts
            )
            for n, run in enumerate(call.runs)
        ]
        alarms.append(AlarmNote(f"radio call {call.pk}/{call.presses}", Priority.HIGH, None, effects))
    zones: dict[str, list[EffectNote]] = {}
    for fault in railway.radio_faults.order_by("pk"):
        if fault.found:
            effect = app_effect(
                "radio", "fault", int(fault.found.timestamp()), fault.station, zone=fault.zone, channel=fault.channel
            )
            zones.setdefault(fault.zone, []).append(effect)
    return [*alarms, *(AlarmNote(f"radio zone {zone}", Priority.MEDIUM, None, each) for zone, each in zones.items())]


def alarm_words(note: EffectNote) -> tuple[str, str]:
    name, sentence = {
        "emergency": (_("Emergency call"), _("Emergency call about {train} near {station}, from {caller}")),
        "nearby": (_("Emergency call"), _("{train} is nearby, and was called too")),
        "fault": (_("Radio fault"), _("Channel {channel} of the {zone} base station has failed, and is blocked")),
    }[note["trouble"]]
    facts = note["facts"]
    caller = {"caller": stored_party_name(facts["party"])} if "party" in facts else {}
    return name, sentence.format(train=note["train"], station=note["station"], **facts | caller)


def radio_status(railway: Railway, **_more: Any) -> dict[str, Any]:
    """How many calls and texts wait for a dispatcher. A control room opens its radio when a call does."""
    calls = railway.radio_calls.filter(waiting=True).values_list(Value("calls"))
    texts = railway.radio_texts.filter(to_train=False, confirmed=None).values_list(Value("texts"))
    waiting = [kind for (kind,) in calls.union(texts, all=True)]
    return {"radio": {kind: waiting.count(kind) for kind in ("calls", "texts")}}


@transaction.atomic
def hold_trains(call: CallRecord, user: User) -> list[str]:
    """Hold each train of an emergency call at the first station that it has not left."""
    railway = call.railway
    railway.lock()
    if not railway.radio_calls.filter(pk=call.pk, alarm=True).update(held=True):
        raise InputError(_("that emergency has been closed"))
    view, now, holds = view_of(railway), railway.now(), []
    already = railway.restrictions.filter(kind=Kind.HOLD, end__gt=railway.local(now + 60 * HOLD_MINUTES // 2))
    held = {(each.run, each.station) for each in (row.to_domain() for row in already)}
    for run in filter(None, map(view.plan.by_key.get, call.runs)):
        coming = next((state for state in view.calls(run)[:-1] if not state.moments[-1].happened), None)
        if coming and (run.key, coming.call.station) not in held:
            due = max(now, coming.moments[-1].time or coming.moments[-1].planned)
            holds.append(Restriction(0, Kind.HOLD, coming.call.station, now, due + 60 * HOLD_MINUTES, run.key))
    if not holds:
        raise InputError(_("these trains are held already, or have left their last station"))
    impose_restrictions(railway, holds, user, _("Emergency call from {caller}").format(caller=call.caller_name))
    resources_changed(railway)
    return [train_name(hold.run) for hold in holds]


@transaction.atomic
def close_emergency(call: CallRecord, user: User) -> None:
    if call.railway.radio_calls.filter(pk=call.pk, alarm=True).update(alarm=False):
        audit(user, "close emergency", call.railway.slug, str(call))
        resources_changed(call.railway)
