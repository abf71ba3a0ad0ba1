"""The job that runs a railway's exchange in real time, for as long as anybody is listening."""

import time
from collections.abc import Callable
from queue import SimpleQueue

from django.db import connection
from django.utils import translation

from comtrac.runtime import live
from comtrac.runtime.jobs import beats
from dispatch.domain.errors import InputError
from dispatch.domain.text import sentence
from dispatch.models import Railway
from radio.domain.calls import Cause
from radio.services import link, showing, speech
from radio.services.commands import obey
from radio.services.log import close_abandoned
from radio.services.office import Office
from radio.services.seats import Sitting

BEAT = 0.05
LOOK_EVERY = 1
LINGER = link.GONE_AFTER + 2
"""Long enough for a page to be loaded again."""

Tell = Callable[[str, str], None]


def run_exchange(railway: Railway) -> None:
    with live.hearing(link.exchange_topic(railway.pk)) as notes, live.hearing(speech.topic(railway.pk)) as said:
        close_abandoned(railway)
        office = Office(railway, time.monotonic())
        try:
            _run(office, notes, said)
        finally:
            if Railway.objects.filter(pk=railway.pk).exists():
                office.stop()


def _run(office: Office, notes: "SimpleQueue[str]", said: "SimpleQueue[str]") -> None:
    looked = wanted = time.monotonic()
    for _ in beats(BEAT):
        now = time.monotonic()
        if looks := now - looked >= LOOK_EVERY:
            looked = now
            if not Railway.objects.filter(pk=office.railway.pk).exists():
                return
            office.look_around()
        heard = [frame for _ in range(said.qsize()) for frame in speech.unpack(said.get())]
        turn(office, now, [link.Note.model_validate_json(notes.get()) for _ in range(notes.qsize())], heard, looks)
        if looks and connection.vendor == "postgresql":
            # It goes back to the pool, which a job that never ends would otherwise drain.
            connection.close()
        wanted = now if office.seats.sittings else wanted
        if now - wanted > LINGER:
            return


def turn(
    office: Office, now: float, notes: list[link.Note], heard: list[speech.Frame], looked: bool, tell: Tell = live.tell
) -> None:
    """One beat: take in what the pages have said, move the exchange on, and tell them what has changed."""
    office.exchange.advance(now)
    replies = [(note.seat.id, _take(office, note)) for note in notes]
    changed = office.work(heard) or looked or any(reply for _seat, reply in replies)
    due = [sitting for sitting in office.seats.sittings.values() if changed or not sitting.told]
    for language in dict.fromkeys(sitting.seat.language for sitting in due):
        with translation.override(language):
            _show(office, [sitting for sitting in due if sitting.seat.language == language], looked, tell)
    for seat, reply in replies:
        if reply:
            tell(link.seat_topic(seat), reply)


def _show(office: Office, sittings: list[Sitting], even_unchanged: bool, tell: Tell) -> None:
    plant, shared = None, dict[object, showing.Document]()
    for sitting in sittings:
        if sitting.party:
            document = showing.telephone(office, sitting, sitting.party, shared)
        else:
            document = plant = plant or showing.plant_map(office)
        text = live.encode({"type": "state", "time": office.clock, **document})
        if even_unchanged or text != sitting.told:
            sitting.told = text
            tell(link.seat_topic(sitting.seat.id), text)


def _take(office: Office, note: link.Note) -> str:
    if note.event == "left":
        office.seats.sittings.pop(note.seat.id, None)
        return ""
    sitting = office.seats.greet(note.seat, office.directory)
    if note.event == "no_line" and sitting.party:
        for call in office.exchange.calls_of(sitting.party):
            office.exchange.release(call, Cause.NO_LINE)
    if note.command is None:
        return ""
    with translation.override(note.seat.language):
        try:
            obey(office, sitting, note.command)
        except InputError as error:
            return reply_to(note.command.ref, error.cause)
    return reply_to(note.command.ref)


def reply_to(ref: int, refusal: str = "") -> str:
    return live.encode({"type": "reply", "ref": ref, "refusal": refusal and sentence(refusal)})
