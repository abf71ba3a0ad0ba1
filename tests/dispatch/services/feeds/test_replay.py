from datetime import date

import pytest

from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.sources import read_source
from dispatch.models import Simulation
from dispatch.services.changeover import change_over
from dispatch.services.demo import open_demo
from dispatch.services.feeds import replay
from dispatch.services.feeds.taps import tap
from dispatch.services.plans import current_plan
from dispatch.services.readings import read_railway
from dispatch.services.simulation import advance_simulation, run_ahead, set_pace
from tests.feeds import actual_times
from tests.railways import at

FIRST, SECOND, LATER = date(2024, 5, 1), date(2024, 5, 2), date(2024, 5, 6)
TABLE = """train,kind,station,track,planned_arrival,planned_departure,actual_arrival,actual_departure
{n}1,Local,Ash,{n},,09:50,,09:55
{n}1,Local,Birch,1,10:00,10:01,10:06,10:07
{n}1,Local,Cedar,1,10:10,,10:16,
{n}9,Local,Cedar,1,,23:50,,23:52
{n}9,Local,Ash,1,00:10,,00:15,
"""


@pytest.fixture
def start(db, tmp_path):
    for day in (FIRST, SECOND, LATER):
        (tmp_path / f"{day}.csv").write_text(TABLE.format(n=day.day))
    (tmp_path / "2024-05-03.csv").write_text(TABLE.format(n=3).replace("10:06", "soon"))
    return lambda day=FIRST: open_demo(read_source(tmp_path, Choice(day)), "records")


def step_to(railway, day, time):
    """As the running clock would, in one step."""
    replay.replay_step(railway, Simulation.objects.get(railway=railway), railway.origin(day) + at(time), 0)


def test_the_demo_shows_only_the_past_and_controls_nothing(start):
    railway, resumed = start()
    assert (resumed, railway.public_boards) == (False, True)
    assert actual_times(railway) == {(FIRST, "11", 1): at("09:55")}
    reading = read_railway(railway)
    assert (reading.situation.controlled, reading.paused) == (False, False)
    assert Simulation.objects.get().state is None


def test_its_clock_runs_fast_and_pauses(start):
    railway, _ = start()
    set_pace(railway, None, speed=60)
    Simulation.objects.update(advanced=0)
    advance_simulation(railway)
    set_pace(railway, None, paused=True)
    Simulation.objects.update(advanced=0)
    advance_simulation(railway)
    assert railway.now() - railway.origin(FIRST) == at("10:01")


def test_a_second_start_resumes_and_another_day_begins_anew(start):
    railway, _ = start()
    run_ahead(railway, railway.origin(FIRST) + at("10:06"))
    again, resumed = start()
    assert (again, resumed, len(actual_times(again))) == (railway, True, 2)
    other, resumed = start(LATER)
    assert (resumed, list(actual_times(other))) == (False, [(LATER, "61", 1)])


def test_it_goes_on_from_day_to_day_skips_days_it_lacks_and_pauses_at_the_end(start):
    railway, _ = start()
    step_to(railway, SECOND, "10:00")
    times = actual_times(railway)
    assert (times[FIRST, "19", 4], times[SECOND, "21", 1], len(times)) == (at("24:15"), at("09:55"), 7)
    plan = current_plan(railway, railway.now())
    assert [run.train.name for run in plan.runs] == ["11", "19", "21", "29"]
    assert {"1", "2"} <= {track.name for track in plan.network.by_name["Ash"].tracks}
    change_over(railway)
    assert railway.changeovers.get().finished == 2

    step_to(railway, SECOND, "24:46")
    assert railway.now() == railway.origin(LATER) - 1800
    assert "row 3, column actual_arrival" in railway.recorded_days.exclude(error="").get().error
    step_to(railway, LATER, "24:46")
    assert len(actual_times(railway)) == 18
    assert Simulation.objects.get().paused


def test_a_tap_comes_before_the_record_and_stands(start, user_with):
    railway, _ = start()
    tap(railway, user_with("station"), "tap", f"{FIRST}/11", "Birch", 2)
    run_ahead(railway, railway.origin(FIRST) + at("10:10"))
    assert actual_times(railway)[FIRST, "11", 2] == at("10:00")
