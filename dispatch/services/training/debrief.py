"""The debrief's job. Doing nothing and the solver each get a railway restored from the same snapshot, with the same
script, and go through the same services as the trainees did."""

import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Stage
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.training import script
from dispatch.domain.training.scoring import Score, lateness, unprotected_trains
from dispatch.models import Decision, LoggedChange, Railway
from dispatch.models.training import Exercise
from dispatch.services.decisions import record_decision
from dispatch.services.hazards import confirm_hazard, keep_hazards, lift_hazard, standing, steps_of
from dispatch.services.plans import plan_for, plan_key
from dispatch.services.proposals import prepare_solver
from dispatch.services.readings import read_railway
from dispatch.services.simulation import run_ahead
from dispatch.services.training.acts import dispatching, responses
from dispatch.services.training.jobs import DEBRIEF
from dispatch.services.training.playing import strike_due
from dispatch.services.training.scratch import Work
from dispatch.services.training.scripting import script_of, write_script
from dispatch.services.training.snapshots import Snapshot, restore, source_of

TRAINEES, NOTHING, SOLVER = "trainees", "nothing", "solver"
SCORES: TypeAdapter[dict[str, Score]] = TypeAdapter(dict[str, Score])

REACTION = 60
"""The solver acts this long after the start, and after each incident or all-clear."""
LOOKS_EVERY = HOUR // 3
LEAD = 30
ITERATIONS = 1500
"""Instead of a time, so that the answer does not depend on how busy the server is."""
LONGEST_SEARCH = 30


def debrief_exercise(pk: int) -> None:
    exercise = Exercise.objects.filter(pk=pk, state=Exercise.State.ENDED, scores__isnull=True, failure="").first()
    if exercise is None or exercise.railway is None or exercise.ended is None or exercise.snapshot is None:
        return
    work, snapshot, end = Work(exercise), exercise.snapshot, exercise.ended
    with work.reporting_failure():
        incidents = [each for each in script_of(exercise.railway) if each.at <= end]
        played = hashlib.sha256(repr((incidents, end)).encode()).hexdigest()
        same = Exercise.objects.filter(series=exercise.series, played=played).values_list("scores", flat=True).first()
        scores = SCORES.validate_python(same or {}) | {TRAINEES: _score(exercise.railway, snapshot, incidents)}
        source = source_of(snapshot, exercise.title)
        for name, progress in ((NOTHING, work.progress(0.05, 0.3)), (SOLVER, work.progress(0.3, 1))):
            if name not in scores:
                with work.scratch(lambda slug: restore(snapshot, source, slug)) as railway:
                    write_script(railway, incidents)
                    _run(railway, incidents, end, name == SOLVER, progress)
                    scores[name] = _score(railway, snapshot, incidents)
        work.ours.update(scores=SCORES.dump_python(scores, mode="json"), played=played)


def stop_debrief(exercise: Exercise) -> None:
    Exercise.objects.filter(pk=exercise.pk, scores__isnull=True).update(failure=_("it was cancelled"))


@transaction.atomic
def debrief_again(exercise: Exercise) -> None:
    Exercise.objects.filter(pk=exercise.pk, state=Exercise.State.ENDED).update(failure="", progress=0)
    DEBRIEF.start(exercise.pk)


def _run(
    railway: Railway, incidents: list[script.Incident], end: int, solving: bool, progress: Callable[[float], None]
) -> None:
    """The solver sees only the stored railway, which knows of no incident before it strikes."""
    start = railway.now()
    cues = [at for each in incidents for at, cue in each.cues if cue in (script.Cue.STRIKE, script.Cue.ALL_CLEAR)]
    # A routine look must not let it react sooner than it is allowed to.
    routine = (at for at in range(start, end, LOOKS_EVERY) if not any(at < cue <= at + REACTION for cue in cues))
    looks = {at + REACTION for at in (*cues, *routine)}
    for moment in sorted({look for look in looks if look < end} | {end}):
        run_ahead(railway, moment)
        strike_due(railway, moment)
        keep_hazards(railway)
        if solving and moment < end:
            _answer_field_alarms(railway)
            _recover(railway)
        progress((moment - start) / max(end - start, 1))


def _answer_field_alarms(railway: Railway) -> None:
    for hazard in standing(railway):
        with suppress(InputError):
            if hazard.wanted is None and hazard.imposed is not None:
                lift_hazard(hazard, None, _("The solver"))
            elif hazard.stage in (Stage.ASKING, Stage.EASED):
                confirm_hazard(hazard, hazard.wanted, None, _("The solver"))


def _recover(railway: Railway) -> None:
    prepare_solver()
    from dispatch.domain.rescheduling.proposals import Effort
    from dispatch.domain.training.solving import least_delay

    situation, deadline = read_railway(railway).situation, time.monotonic() + LONGEST_SEARCH
    effort = Effort(1, LEAD, iterations=ITERATIONS, cancelled=lambda: time.monotonic() > deadline)
    if changes := least_delay(situation, effort):
        with transaction.atomic():
            railway.lock()
            record_decision(railway, situation, changes, [None] * len(changes), source=Decision.Source.PROPOSAL)


def _score(railway: Railway, snapshot: Snapshot, incidents: list[script.Incident]) -> Score:
    situation = read_railway(railway).situation
    begun_with = plan_for(replace(plan_key(railway, situation.now), version=snapshot["version"]))
    decisions = dispatching(railway, len(snapshot["decisions"]))
    return Score(
        lateness(situation, snapshot["moment"], begun_with),
        unprotected_trains(situation, incidents, steps_of(railway)),
        len(decisions),
        LoggedChange.objects.filter(decision__in=decisions).count(),
        tuple(responses(railway, decisions, situation.now)),
    )


def scores_of(stored: Any) -> dict[str, Score]:
    return SCORES.validate_python(stored)
