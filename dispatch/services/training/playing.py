"""Playing a script. The simulator stops at each cue, so an incident strikes on its second at any speed."""

from django.db import transaction
from django.db.models import F, Min

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.runtime.live import publish
from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Stage
from dispatch.domain.training import script
from dispatch.domain.training.script import Cue
from dispatch.models import Picture, Railway, Simulation
from dispatch.models.hazards import Hazard
from dispatch.models.training import Exercise, Incident
from dispatch.services.decisions import impose_restrictions
from dispatch.services.hazards import Reading, confirm_hazard, keep_hazards, lift_hazard, report_hazard
from dispatch.services.readings import read_railway
from dispatch.services.signalling.faults import inject_fault
from dispatch.services.training.jobs import DEBRIEF, stop_ticking

UNFINISHED = (Exercise.State.READY, Exercise.State.RUNNING)


def play(railway: Railway, now: int, until: int) -> int:
    """Do what is due before the simulator runs on from now, and say how far it may then go."""
    stops = [until, strike_due(railway, now), keep_hazards(railway)]
    exercises = Exercise.objects.filter(railway=railway, state__in=UNFINISHED)
    if exercise := exercises.only("railway", "state", "start", "minutes").first():
        if now >= exercise.ends:
            end_exercise(exercise, None)
        elif exercise.state == Exercise.State.READY:
            exercises.update(state=Exercise.State.RUNNING)
        stops.append(exercise.ends)
    return min((stop for stop in stops if stop is not None and stop > now), default=until)


def strike_due(railway: Railway, now: int) -> int | None:
    """Returns when the next cue falls."""
    while (due := railway.incidents.aggregate(first=Min("due"))["first"]) is not None and due <= now:
        with transaction.atomic():
            railway.lock()
            if row := railway.incidents.filter(due__lte=now).order_by("due", "cues_done", "pk").first():
                _take_cue(railway, row)
    return None if due is None else int(due)


def _take_cue(railway: Railway, row: Incident) -> None:
    incident = row.to_domain()
    (_, cue), *rest = incident.cues[row.cues_done :]
    try:
        with transaction.atomic():
            if cue is Cue.STRIKE:
                _strike(railway, row, incident)
            else:
                _follow_up(railway, row, incident, cue)
    except InputError as error:
        if cue is Cue.STRIKE:
            row.missed, rest = error.cause, []
    row.cues_done, row.due = row.cues_done + 1, rest[0][0] if rest else None
    row.save()


def _strike(railway: Railway, row: Incident, incident: script.Incident) -> None:
    if incident.danger:
        reading = Reading(incident.danger, incident.station, incident.towards, incident.level)
        row.hazard = report_hazard(railway, reading, Hazard.Source.INSTRUCTOR)[0]
    elif incident.fault:
        inject_fault(railway, incident.fault, incident.station, incident.towards, incident.minutes, None)
    else:
        wanted = script.restrictions_for(incident, read_railway(railway).situation)
        row.decision = impose_restrictions(railway, wanted, None, incident.reason)[0].logged.decision


def _follow_up(railway: Railway, row: Incident, incident: script.Incident, cue: Cue) -> None:
    hazard = row.hazard
    if hazard is None or incident.danger is None:
        return
    if hazard.incidents.order_by("-at", "-pk").first() != row:
        # A later reading has taken over, with cues of its own.
        return
    if cue is Cue.ALL_CLEAR:
        reading = Reading(incident.danger, incident.station, incident.towards, clear=True)
        report_hazard(railway, reading, Hazard.Source.INSTRUCTOR)
    elif hazard.stage is Stage.ASKING:
        confirm_hazard(hazard, hazard.wanted, None)
    elif hazard.stage is Stage.CLEARED:
        lift_hazard(hazard, None)


def hold_clock(railway: Railway) -> int:
    """Lock the railway, and have any step that is under way thrown away. Returns the time."""
    railway.lock()
    Simulation.objects.filter(railway=railway).update(revision=F("revision") + 1)
    return railway.now()


@transaction.atomic
def end_exercise(exercise: Exercise, user: User | None) -> None:
    """Stop its clock and its jobs for good, and have the debrief worked out."""
    railway = exercise.railway
    assert railway is not None
    now = hold_clock(railway)
    if Exercise.objects.filter(pk=exercise.pk, state__in=UNFINISHED).update(
        state=Exercise.State.ENDED, ended=now, progress=0
    ):
        strike_due(railway, now)
        keep_hazards(railway)
        railway.incidents.update(due=None)
        Simulation.objects.filter(railway=railway).update(paused=True)
        stop_ticking(railway)
        _tell_the_desks(railway, now)
        audit(user, "end exercise", railway.slug)
        DEBRIEF.start(exercise.pk)


def _tell_the_desks(railway: Railway, now: int) -> None:
    """No watch follows, so this is their last message. It has them fetch the alarm list, which links to the debrief."""
    picture = Picture.objects.only("sequence", "status").get(railway=railway)
    if picture.status:
        picture.sequence, picture.status = (
            picture.sequence + 1,
            picture.status | {"time": now, "paused": True, "alarms": -1},
        )
        picture.save(update_fields=["sequence", "status"])
        publish(railway.topic, {"type": "update", "sequence": picture.sequence, "status": picture.status})
