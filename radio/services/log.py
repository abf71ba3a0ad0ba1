"""The log of calls, and their recordings."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone, translation

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.runtime.jobs import JobKind
from dispatch.models import Railway
from dispatch.services.resources import resources_changed
from radio.domain.calls import Call, Cause, Priority, Role, State
from radio.domain.recording import Mixer, wave_file
from radio.domain.wording import party_name
from radio.models import CallRecord, RecordingPiece
from radio.services.equipment import settings_of

FORGET = JobKind("radio.forget_recordings", queue="ticks", every=3600)


def store_call(railway: Railway, call: Call, now: float) -> CallRecord:
    """In a transaction. `now` is on the exchange's clock."""
    record = railway.radio_calls.select_for_update().filter(number=call.id).first()
    emergency = call.priority is Priority.EMERGENCY
    if record is None:
        record = CallRecord(railway=railway, number=call.id, placed=railway.local(railway.now()), alarm=emergency)
    before = record.runs
    trains = (call.origin.train, call.train, *call.raised_by, *(call.inside if emergency else ()))
    record.runs = list(dict.fromkeys([*before, *filter(None, trains)]))
    record.priority, record.station = call.priority, call.station
    record.parties = [call.origin, call.called]
    with translation.override(None):
        record.caller, record.called = map(party_name, record.parties)
    record.set_up = None if call.reached is None else round(call.reached - call.placed, 2)
    if call.answered is not None and not record.cause:
        record.talked = round(now - call.answered, 1)
    if emergency:
        record.waiting = call.state is State.TALKING and all(party.train for party in call.members)
    else:
        record.waiting = call.state is State.RINGING and call.called.role is Role.DISPATCHER
    pressed = record.presses
    record.cause, record.steps = call.cause or "", call.steps
    if again := emergency and record.presses > pressed:
        record.alarm, record.held = True, False
    record.save()
    if emergency and (again or record.runs != before):
        resources_changed(railway)
    return record


def close_abandoned(railway: Railway) -> None:
    """The calls of an exchange that has died."""
    railway.radio_calls.filter(cause="").update(cause=Cause.STOPPED, waiting=False)


class Recorder:
    def __init__(self, railway: Railway, call: Call) -> None:
        self.call, self.stored, self.mixer = call, call.since, Mixer()
        self._railway = railway

    def store(self, now: float) -> None:
        self.stored = now
        if piece := self.mixer.take():
            with transaction.atomic():
                record = store_call(self._railway, self.call, now)
                record.pieces.create(first_frame=piece[0], audio=piece[1])
                FORGET.start(self._railway.pk)


def store_calls(railway: Railway, calls: Iterable[Call], now: float) -> None:
    with transaction.atomic():
        for call in calls:
            store_call(railway, call, now)


def kept_pieces(railway: Railway) -> QuerySet[RecordingPiece]:
    since = timezone.now() - timedelta(days=settings_of(railway).keep_days)
    return RecordingPiece.objects.filter(call__railway=railway, made__gt=since)


def replay(record: CallRecord, user: User) -> bytes | None:
    """As a WAV file, if it is still kept. Who listens goes in the audit log."""
    rows = kept_pieces(record.railway).filter(call=record).values_list("first_frame", "audio")
    if not (pieces := [(first, bytes(audio)) for first, audio in rows]):
        return None
    audit(user, "replay call", record.railway.slug, f"{record.pk}: {record}")
    return wave_file(pieces)


def forget_recordings(railway: Railway) -> None:
    pieces = RecordingPiece.objects.filter(call__railway=railway)
    with transaction.atomic():
        pieces.exclude(pk__in=kept_pieces(railway).values("pk")).delete()
        if not pieces.exists():
            FORGET.stop(railway.pk)
