import pytest

from comtrac.accounts.access import user_rights
from comtrac.accounts.roles import Right
from comtrac.runtime.models import Job
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Cancel
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import run_key
from dispatch.domain.training import solving
from dispatch.domain.training.script import Incident
from dispatch.domain.training.shipped import shipped_exercises
from dispatch.models import Railway
from dispatch.services.alarms import acknowledge_alarm
from dispatch.services.decisions import lift_restriction, record_decision
from dispatch.services.hazards import confirm_hazard, reject_hazard
from dispatch.services.readings import read_railway
from dispatch.services.simulation import run_ahead
from dispatch.services.training.acts import time_line
from dispatch.services.training.exercises import ask_for_shipped, exercises, name_trainees, run_again
from dispatch.services.training.scripting import remove_incident, save_incident
from tests.dispatch.services.training.rows import copy_of, debriefed, prepared, scripted
from tests.railways import DAY, at
from tests.stored import run_to


@pytest.fixture
def exercise(simulated, user_with):
    simulated.simulation.seed = 5
    simulated.simulation.save(update_fields=["seed"])
    return copy_of(simulated, user_with("instructor", "brook"))


@pytest.fixture
def solver_sees(monkeypatch):
    """Stands in for a solver that finds nothing, and notes each moment with the restrictions known at it."""
    seen = []
    monkeypatch.setattr(solving, "least_delay", lambda now, effort: seen.append((now.now, now.restrictions.all)))
    monkeypatch.setattr("dispatch.services.training.debrief.prepare_solver", lambda: None)
    return seen


def test_an_incident_strikes_on_its_second_however_long_the_step(exercise):
    railway = exercise.railway
    scripted(exercise, "09:11:07", "closure", 10, "Beck", "Dale")
    run_to(railway, "09:11:06")
    assert not railway.restrictions.exists()
    run_to(railway, "09:40")
    rows = {(row.station, row.towards, f"{row.start:%T} {row.end:%T}") for row in railway.restrictions.all()}
    ways = [("Beck", "Combe"), ("Combe", "Beck"), ("Combe", "Dale"), ("Dale", "Combe")]
    assert rows == {(*way, "09:11:07 09:21:07") for way in ways}


def test_an_incident_fired_now_holds_the_train_at_its_next_stop_and_cannot_be_lifted(exercise):
    railway, user = exercise.railway, exercise.instructor
    row = save_incident(railway, Incident(0, "hold", 10, run=run_key(DAY, "Slow 103")), user, at_once=True)
    hold = railway.restrictions.get()
    assert (hold.station, f"{hold.start:%H:%M}") == ("Beck", "09:05")
    with pytest.raises(InputError, match="as long as its script says"):
        lift_restriction(hold, user)
    with pytest.raises(InputError, match="it has struck"):
        remove_incident(row, user)


def test_an_incident_that_comes_too_late_says_why_and_the_exercise_goes_on(exercise):
    row = scripted(exercise, "09:20", "hold", 5, "Beck", run=run_key(DAY, "Slow 103"))
    run_to(exercise.railway, "09:25")
    row.refresh_from_db()
    assert row.missed == "train Slow 103 has already left Beck"


def test_an_incident_that_makes_no_sense_is_refused(exercise):
    for time, kind, place, cause in [
        ("09:00", "closure", ("Beck", "Dale"), "must strike from 09:05 and before the end at 09:45"),
        ("09:45", "closure", ("Beck", "Dale"), "must strike from"),
        ("09:10", "closure", ("Beck", "Oz"), "no station “Oz”"),
        ("09:10", "speed", ("Beck", "Dale"), "needs a speed"),
        ("09:10", "wind", ("Beck",), "give the reading"),
        ("09:10", "hold", ("Beck",), "say which train"),
        ("09:10", "fault:dead_circuit", ("Beck", "Dale"), "not next to Beck"),
        ("09:10", "flood", ("Beck",), "no kind of incident"),
    ]:
        with pytest.raises(InputError, match=cause):
            scripted(exercise, time, kind, 10, *place)
    assert not exercise.railway.incidents.exists()


def test_a_scripted_fault_reaches_the_signalling_and_its_alarm_is_timed(exercise, solver_sees):
    railway = exercise.railway
    scripted(exercise, "09:06", "fault:false_occupation", 20, "Eyot", "Ford")
    run_to(railway, "09:05:59")
    assert not railway.alarms.exists()
    run_to(railway, "09:08")
    for alarm in railway.alarms.all():
        acknowledge_alarm(alarm, exercise.instructor)
    assert debriefed(exercise)["trainees"].responses == ((120, None),)


def test_a_supervisor_answers_and_lifts_a_field_alarm_that_nobody_does(exercise):
    railway = exercise.railway
    scripted(exercise, "09:06", "power", 10, "Eyot", "Ford")
    run_to(railway, "09:30")
    row = railway.restrictions.get()
    assert f"{row.start:%T} {row.end:%T}" == "09:11:00 09:21:00"
    assert [act.who for act in time_line(exercise)] == ["Script", "Supervisor", "Script", "Supervisor"]


def test_trainees_dispatch_the_copy_only(exercise, user_with):
    first, second = user_with("viewer", "x"), user_with("viewer", "y")
    name_trainees(exercise, [first.username], exercise.instructor)
    assert Right.DISPATCH in user_rights(first, exercise.railway.slug)
    assert not user_rights(first, "brook")
    with pytest.raises(InputError, match="no user “nobody”"):
        name_trainees(exercise, ["nobody"], exercise.instructor)
    name_trainees(exercise, [second.username], exercise.instructor)
    assert not user_rights(first, exercise.railway.slug)


def test_an_exercise_ends_by_itself_and_then_costs_no_ticks(exercise):
    assert Job.objects.filter(subject=exercise.railway.pk, every__isnull=False).exists()
    run_to(exercise.railway, "09:50")
    assert exercises().get().ended == exercise.railway.origin(DAY) + at("09:45")
    assert not Job.objects.filter(subject=exercise.railway.pk, every__isnull=False).exists()


def test_a_trainee_who_does_nothing_scores_what_doing_nothing_does(exercise, solver_sees):
    railway = exercise.railway
    scripted(exercise, "09:07", "hold", 12, "Combe", run=run_key(DAY, "Slow 103"))
    scripted(exercise, "09:09", "wind", 20, "Dale", "Ford", level=27)
    scripted(exercise, "09:12", "fault:no_answer", 6, "Alder")
    while railway.now() < railway.origin(DAY) + at("09:43"):
        run_ahead(railway, railway.now() + 97)
        if railway.time_of_day(railway.now()) == "09:21:10":
            save_incident(railway, Incident(0, "closure", 9, "Alder", "Beck"), exercise.instructor, at_once=True)
    scores = debriefed(exercise)
    assert railway.incidents.filter(missed="", cues_done__gt=0).count() == 4
    assert scores["trainees"] == scores["nothing"]
    assert scores["nothing"].lateness.so_far > 600
    assert Railway.objects.count() == 2
    known = {railway.time_of_day(now): {each.station for each in known} for now, known in solver_sees}
    assert (known["09:06"], known["09:08"]) == (set(), {"Combe"})
    assert min(time for time, stations in known.items() if "Alder" in stations) == "09:22:10"


def test_the_debrief_has_response_times_and_who_did_what(exercise, solver_sees, user_with):
    railway, trainee = exercise.railway, user_with("viewer", "x")
    scripted(exercise, "09:06", "hold", 20, "Combe", run=run_key(DAY, "Slow 103"))
    scripted(exercise, "09:10", "power", 5, "Eyot")
    run_to(railway, "09:06:40")
    acknowledge_alarm(railway.alarms.get(), trainee)
    run_to(railway, "09:08")
    cancelled = [Cancel(run_key(DAY, "Slow 109"), At("Dale"), At("Ford"))]
    record_decision(railway, read_railway(railway).situation, cancelled, [None], user=trainee, source="dispatcher")
    run_to(railway, "09:10:25")
    confirm_hazard(railway.hazards.get(), 0, trainee)
    run_to(railway, "09:16")
    ours = debriefed(exercise)["trainees"]
    assert ours.responses == ((40, 120), (25, 25))
    assert (ours.decisions, ours.changes, ours.lateness.lost_stops) == (1, 1, 2)
    assert [(railway.time_of_day(act.at), act.who) for act in time_line(exercise)] == [
        ("09:06", "Script"),
        ("09:06:40", trainee.username),
        ("09:08", trainee.username),
        ("09:10", "Script"),
        ("09:10:25", trainee.username),
        ("09:15", "Script"),
    ]


def test_rejecting_a_danger_shows_as_trains_let_into_it(exercise, solver_sees):
    railway = exercise.railway
    scripted(exercise, "09:06", "earthquake", 30, "Alder", "Dale", level=200)
    run_to(railway, "09:07")
    reject_hazard(railway.hazards.get(), 0, exercise.instructor, "Looks fine")
    run_to(railway, "09:30")
    scores = debriefed(exercise)
    assert scores["trainees"].unprotected > scores["nothing"].unprotected >= scores["solver"].unprotected == 0


def test_running_it_again_starts_afresh_with_the_same_script(exercise, solver_sees):
    scripted(exercise, "09:06", "closure", 10, "Beck", "Combe")
    run_to(exercise.railway, "09:20")
    first, looks = debriefed(exercise), len(solver_sees)
    again = prepared(run_again(exercise, exercise.instructor))
    assert (again.railway.now(), again.railway.restrictions.count()) == (exercise.start, 0)
    run_to(again.railway, "09:20")
    assert debriefed(again) == first
    assert len(solver_sees) == looks


@pytest.mark.parametrize("name", shipped_exercises())
def test_in_each_shipped_exercise_the_solver_beats_doing_nothing(live, user_with, name, monkeypatch):
    # It must clear the same bar with a fifth of the search.
    monkeypatch.setattr("dispatch.services.training.debrief.ITERATIONS", 300)
    exercise = prepared(ask_for_shipped(live, shipped_exercises()[name], user_with("instructor")))
    run_ahead(exercise.railway, exercise.ends)
    scores = debriefed(exercise)
    assert not exercise.railway.incidents.exclude(missed="").exists()
    assert scores["trainees"] == scores["nothing"]
    assert scores["solver"].lateness.total < 0.85 * scores["nothing"].lateness.total
    assert scores["solver"].changes > 0
