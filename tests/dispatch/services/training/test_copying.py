from random import Random

import pytest
from django.apps import apps

from comtrac.accounts.models import Grant
from comtrac.runtime.models import Job
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import ChangeClass, Retime, to_json
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import run_key
from dispatch.models import ActualTime, Railway, Simulation
from dispatch.models.training import Exercise
from dispatch.services.decisions import lift_restriction, record_decision, reverse_decision
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway, delete_railway
from dispatch.services.readings import read_railway
from dispatch.services.training.exercises import ask_for_copy, delete_exercise, exercises, prepare_exercise, run_again
from tests.dispatch.services.training.rows import copy_of, prepared, scripted
from tests.railways import DAY, at, brook, source_of
from tests.stored import close_section, report, run_to


@pytest.fixture
def instructor(user_with):
    return user_with("instructor", "brook")


def times_of(railway, until="30:00"):
    rows = ActualTime.objects.filter(day__railway=railway, time__lte=at(until))
    return {(train, event): time for train, event, time in rows.values_list("train", "event", "time")}


def decide(railway, user, *changes):
    situation = read_railway(railway).situation
    return record_decision(railway, situation, changes, [None] * len(changes), user=user, source="dispatcher")


def every_row():
    models = apps.get_app_config("dispatch").get_models()
    return {(model, row[model._meta.pk.attname]): row for model in models for row in model.objects.values()}


def test_a_copy_of_the_present_runs_on_exactly_as_the_original_does(simulated, instructor):
    Simulation.objects.update(seed=7)
    close_section(simulated, "Beck", "Combe", 20)
    run_to(simulated, "09:15")
    copy = copy_of(simulated, instructor, minutes=120).railway
    for railway in (simulated, copy):
        run_to(railway, "10:30")
    assert times_of(copy) == times_of(simulated) != times_of(simulated, "09:15")


def test_a_copy_of_the_past_knows_what_was_known_then_and_nothing_later(simulated, instructor):
    key = run_key(DAY, "Slow 107")
    closure = close_section(simulated, "Beck", "Combe", 45)
    early = decide(simulated, instructor, ChangeClass(key, At("Alder"), "Fast"))
    run_to(simulated, "09:40")
    lift_restriction(closure, instructor)
    reverse_decision(early, instructor)
    decide(simulated, instructor, Retime(key, At("Alder"), simulated.origin(DAY) + at("11:09")))
    close_section(simulated, "Dale", "Eyot", 30)
    run_to(simulated, "10:00")

    exercise = copy_of(simulated, instructor, "09:30")
    copy = exercise.railway
    plan = current_plan(copy, copy.now())
    run = plan.by_key[key]
    assert copy.time_of_day(copy.now()) == "09:30"
    assert (run.train.kind, plan.earliest[2 * run.first + 1]) == ("Fast", plan.times[2 * run.first + 1])
    assert [(row.station, f"{row.end:%H:%M}") for row in copy.restrictions.all()] == [("Beck", "09:50")]
    assert times_of(copy, "09:29") == times_of(simulated, "09:29")
    assert times_of(copy) == times_of(copy, "09:30")
    assert exercise.likeness["close"] == exercise.likeness["trains"] > 4
    held = read_railway(copy).situation.places[run_key(DAY, "Slow 103")]
    assert (held.event, held.element.station) == (2, "Beck")


def test_a_copy_has_the_notices_issued_by_then(db, instructor):
    railway = create_railway("brook", brook(), "brook.toml", DAY)
    Simulation.objects.update(time=railway.origin(DAY) + at("07:30"))
    for number, (train, time) in enumerate([("Slow 107", "07:00"), ("Slow 109", "09:00")], 1):
        change = ChangeClass(f"2000-01-01/{train}", At("Alder"), "Fast")
        issued = railway.local(railway.origin(DAY) + at(time))
        railway.notices.create(
            number=number, first=DAY, last=DAY, data=[to_json(change)], state="issued", issued=issued
        )
    run_to(railway, "08:30")
    copy = copy_of(railway, instructor, "08:20").railway
    delete_railway(railway, None)
    trains = current_plan(copy, copy.now()).today.timetable.by_name
    assert [trains[name].kind for name in ("Slow 107", "Slow 109")] == ["Fast", "Slow"]


def test_a_live_railway_is_copied_from_records_with_gaps_and_in_another_order(live, clock, instructor):
    """Slow 101 leaves 20 minutes late, after Fast 1 instead of before it."""
    clock("08:45")
    rows = []
    for run in current_plan(live, live.now()).runs:
        late = 1500 * (run.train.name == "Slow 101")
        for index, call in enumerate(run.train.calls if run.day == DAY else ()):
            events = [("arrival", call.arrival)][:index] + [("departure", call.departure)][
                : len(run.train.calls) - index - 1
            ]
            rows += [(run.train.name, call.station, event, time + late) for event, time in events if call.stop]
    random = Random(1)
    kept = [row for row in rows if row[3] <= at("08:45") and (random.random() > 0.2 or row[0] == "Slow 101")]
    random.shuffle(kept)
    report(
        live,
        *(
            (str(n), *row[:3], f"{row[3] // 3600}:{row[3] // 60 % 60:02}:{row[3] % 60:02}")
            for n, row in enumerate(kept)
        ),
    )

    exercise = copy_of(live, instructor, "08:40", minutes=480)
    copy, likeness = exercise.railway, exercise.likeness
    assert copy.simulated
    assert likeness["changes"] > 0
    assert likeness["median"] <= 60
    recorded = {key: time for key, time in times_of(live, "08:38").items() if key[0] == "Slow 101"}
    assert len(recorded) > 1
    assert recorded.items() <= times_of(copy).items()
    run_to(copy, "15:30")
    assert not read_railway(copy).situation.places
    assert times_of(copy)["Fast 1", 6] < times_of(copy)["Slow 101", 6]


def test_an_exercise_leaves_the_original_as_it_was_and_takes_nothing_of_it_along(simulated, instructor, user_with):
    user_with("feed", "brook")
    close_section(simulated, "Alder", "Beck", 30)
    before, jobs = every_row(), set(Job.objects.values_list("task", "subject"))
    exercise = copy_of(simulated, instructor, "09:05")
    copy = exercise.railway
    scripted(exercise, "09:10", "wind", 10, "Beck", "Dale", level=35)
    lift_restriction(copy.restrictions.get(), instructor)
    decide(copy, instructor, ChangeClass(run_key(DAY, "Slow 107"), At("Alder"), "Fast"))
    run_to(copy, "09:30")
    assert list(Grant.objects.filter(railway=copy.slug).values_list("role", flat=True)) == ["instructor"]
    after = every_row()
    assert {key: after[key] for key in before} == before
    delete_exercise(exercise, instructor)
    assert every_row() == before
    assert {job for job in Job.objects.values_list("task", "subject") if "exercise" not in job[0]} == jobs


def test_an_exercise_outlives_its_original(simulated, instructor):
    exercise = copy_of(simulated, instructor, "09:00")
    delete_railway(simulated, None)
    again = prepared(run_again(exercises().get(pk=exercise.pk), instructor))
    for railway in (exercise.railway, again.railway):
        run_to(railway, "09:30")
    assert times_of(again.railway) == times_of(exercise.railway) != times_of(again.railway, "09:00")


def test_a_moment_outside_the_records_is_refused(simulated, instructor):
    for moment in (simulated.now() + 1, simulated.origin(DAY) - 1):
        with pytest.raises(InputError, match="the records run from 2026-03-10 to 2026-03-10 09:05"):
            ask_for_copy(simulated, moment, 30, "", "", instructor)


def test_cancelling_a_copy_while_it_is_made_leaves_nothing(simulated, instructor, monkeypatch):
    from dispatch.services.training import exercises as service

    exercise, real = ask_for_copy(simulated, None, 30, "", "", instructor), service.source_of
    monkeypatch.setattr(service, "source_of", lambda *args: delete_exercise(exercise, instructor) or real(*args))
    prepare_exercise(exercise.pk)
    assert (Exercise.objects.count(), Railway.objects.count()) == (0, 1)


def test_a_copy_after_midnight_has_the_day_befores_train_where_it_was(db, instructor):
    times = "train,station,arrival,departure\nN,A,,23:40\nN,B,24:10,24:12\nN,C,24:50,\nM,A,,06:00\nM,B,06:30,\n"
    railway = create_railway("brook", source_of(times=times), "night", DAY)
    Simulation.objects.update(time=railway.origin(DAY) + at("23:00"))
    run_to(railway, "23:30")
    close_section(railway, "A", "B", 20)
    run_to(railway, "24:40")
    copy = copy_of(railway, instructor, "24:30", minutes=60).railway
    assert list(read_railway(copy).situation.places) == [run_key(DAY, "N")]
    for each in (railway, copy):
        run_to(each, "25:20")
    assert times_of(railway)["N", 4] > at("24:55")
    assert times_of(copy)["N", 4] == pytest.approx(times_of(railway)["N", 4], abs=60)
