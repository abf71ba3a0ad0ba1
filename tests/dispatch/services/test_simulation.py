import time
from datetime import date, timedelta

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.records import records_table
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.operation import simulate_day
from dispatch.models import ActualTime, Railway, Simulation
from dispatch.services import simulation
from dispatch.services.decisions import impose_restrictions, lift_restriction
from dispatch.services.demo import open_demo
from dispatch.services.pictures import view_of
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway, load_timetable
from dispatch.services.reports import running_records
from dispatch.services.simulation import advance_simulation, run_ahead, set_pace
from tests.railways import DAY, FOLLOWERS, at, brook, hold, source_of
from tests.stored import close_section, report, run_to


def test_the_stored_day_is_the_headless_day_even_in_a_process_that_remembers_nothing(simulated):
    for moment in ("10:00", "11:31", "16:00"):
        simulation._kept.clear()
        run_to(simulated, moment)
    plan = Plan.of_day(brook().timetable, DAY)
    assert running_records(simulated, DAY) == records_table(brook().timetable, plan.runs, simulate_day(plan))


def test_the_clock_runs_at_its_speed_pauses_and_does_not_leap_after_downtime(simulated, monkeypatch):
    wall = time.time()

    def gained(seconds):
        nonlocal wall
        wall += seconds
        before = simulated.now()
        advance_simulation(simulated)
        return simulated.now() - before

    monkeypatch.setattr(simulation.time, "time", lambda: wall)
    set_pace(simulated, None, speed=60, paused=False)
    assert [gained(0.5), gained(2), gained(3600)] == [30, 120, 60]
    set_pace(simulated, None, speed=1)
    assert [gained(0.5), gained(0.5)] == [0, 1]
    set_pace(simulated, None, paused=True)
    assert gained(2) == 0
    with pytest.raises(InputError, match="from 1 to 60"):
        set_pace(simulated, None, speed=61)


@pytest.mark.parametrize("day", [DAY, date(2026, 3, 28), date(2026, 10, 24)], ids=["plain", "spring", "autumn"])
def test_trains_run_on_through_midnight_into_the_next_day(db, day):
    times = "train,station,arrival,departure\nowl,A,,23:40\nowl,B,24:20,\nlark,A,,6:00\nlark,B,6:30,\n"
    railway = create_railway("night", source_of(times=times, railway='timezone = "Europe/London"'), "x", day)
    run_ahead(railway, railway.origin(day + timedelta(days=1)) + at("07:00"))
    assert ",24:20:00,,24:20:00," in running_records(railway, day)
    assert ",06:30:00,,06:30:00," in running_records(railway, day + timedelta(days=1))
    assert ActualTime.objects.count() == 6


def test_false_reports_from_a_feed_cannot_jam_the_simulated_line(simulated):
    report(simulated, ("x", "Slow 207", "Combe", "departure", "09:04"), ("y", "Fast 3", "Ford", "arrival", "09:00"))
    run_to(simulated, "16:00")
    assert len(Simulation.objects.get().state["describer"]["finished"]) == len(brook().timetable.trains)


def test_lifting_a_closure_lets_the_trains_go(simulated):
    closed = close_section(simulated, "Alder", "Beck", 120)
    run_to(simulated, "09:30")
    lift_restriction(closed, None)
    run_to(simulated, "09:32")
    assert ActualTime.objects.get(train="Fast 3", event=1).time in range(at("09:30"), at("09:30:05"))


@pytest.mark.parametrize(("station", "message"), [("Alder", "has already left Alder"), ("Ford", "ends at Ford")])
def test_a_hold_that_cannot_bite_is_refused(simulated, station, message):
    now = simulated.now()
    with pytest.raises(InputError, match=message):
        impose_restrictions(simulated, [hold(current_plan(simulated, now), "Slow 103", station, now, now + 600)], None)


def test_the_demo_starts_mid_morning_with_history_and_trouble(db):
    railway, resumed = open_demo(brook(), "brook.toml", day=DAY)
    view = view_of(railway)
    assert (resumed, f"{railway.local(view.now):%H:%M}") == (False, "10:00")
    assert ActualTime.objects.earliest("time").time < at("08:05")
    assert max(row["delay"] for row in view.picture.positions) > 120
    assert railway.alarms.exists()


def test_a_demo_resumes_and_one_of_another_timetable_loses_nothing(db):
    first, _ = open_demo(brook(), "brook.toml", day=DAY)
    run_to(first, "10:20")
    second, resumed = open_demo(source_of(**FOLLOWERS), "other", day=DAY)
    assert (resumed, second.slug, Railway.objects.get(pk=first.pk).slug) == (False, "demo", "demo-1")
    again, resumed = open_demo(brook(), "brook.toml")
    assert (resumed, again.pk, again.slug, f"{again.local(again.now()):%H:%M}") == (True, first.pk, "demo", "10:20")
    assert open_demo(brook(), "brook.toml", day=DAY, fresh=True)[0].pk not in (first.pk, second.pk)


def test_a_new_timetable_does_not_lose_the_trains_that_are_running_at_midnight(db):
    times, stations = "train,station,arrival,departure\nowl,A,,23:40\nowl,B,24:20,\n", "station,km\nA,0\nB,40\n"
    railway = create_railway("night", source_of(times=times, stations=stations), "x", DAY)
    run_to(railway, "23:50")
    load_timetable(
        railway, source_of(times=times + "1,A,,9:00\n1,B,9:20,\n2,A,,9:02\n2,B,9:22,\n", stations=stations), "y"
    )
    run_to(railway, "25:00")
    assert ",24:20:00,,24:20:00," in running_records(railway, DAY)
