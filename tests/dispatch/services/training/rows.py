from dispatch.domain.hazards import Danger
from dispatch.domain.training.script import Incident
from dispatch.models.hazards import Hazard
from dispatch.services.hazards import Reading, report_hazard
from dispatch.services.training.debrief import debrief_exercise, scores_of
from dispatch.services.training.exercises import ask_for_copy, exercises, prepare_exercise
from dispatch.services.training.playing import end_exercise
from dispatch.services.training.scripting import save_incident
from tests.railways import DAY, at


def prepared(exercise):
    prepare_exercise(exercise.pk)
    exercise = exercises().get(pk=exercise.pk)
    assert (exercise.state, exercise.failure) == ("ready", "")
    return exercise


def copy_of(railway, user, time=None, minutes=40):
    moment = time and railway.origin(DAY) + at(time)
    return prepared(ask_for_copy(railway, moment, minutes, "", "", user))


def scripted(exercise, time, kind, minutes, *place, **more):
    incident = Incident(exercise.railway.origin(DAY) + at(time), kind, minutes, *place, **more)
    return save_incident(exercise.railway, incident, exercise.instructor)


def debriefed(exercise):
    end_exercise(exercise, exercise.instructor)
    debrief_exercise(exercise.pk)
    return scores_of(exercises().get(pk=exercise.pk).scores)


def fill(railway, user):
    railway.hazard_rules.create(danger="wind", level=18, speed=60)
    report_hazard(railway, Reading(Danger.WIND, "Beck", "Dale", 19), Hazard.Source.TELEPHONE, user)
    copy = copy_of(railway, user).railway
    save_incident(copy, Incident(copy.now() + 60, "closure", 10, "Beck", "Combe"), user)
    copy.acknowledgements.create(user=user, at=copy.now(), key="feed", notes=[])
