from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.bench.engine import hold_errors, undisturbed_day
from dispatch.bench.rehearsal import Rehearsal
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import HORIZON, make_forecast
from dispatch.domain.forecast.positions import positions
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import Rule
from tests.railways import (
    CROSSERS,
    FOLLOWERS,
    arrival,
    at,
    brook,
    built_in,
    closure,
    departure,
    hold,
    run_of,
    situation,
    speed_limit,
    timetable_of,
)


@pytest.fixture
def plan():
    return Plan.of_day(timetable_of(**FOLLOWERS))


def times(forecast, train):
    events = run_of(forecast.situation.plan, train).events[1:-1]
    return [format_time(forecast.times[event]).removesuffix(":00") for event in events]


def test_with_no_delay_the_forecast_is_the_plan_and_no_alarm_sounds():
    figures = undisturbed_day(brook().timetable)
    assert (figures["forecast_off_plan_seconds"], figures["alarms_with_no_delay"]) == (0, 0)


def test_a_delay_shrinks_by_the_reserves_and_spreads_by_headway_and_turnaround(plan):
    forecast = make_forecast(situation(plan, at("10:09"), {departure(plan, "slow", "A"): at("10:09")}))
    assert times(forecast, "slow") == ["10:09", "10:18", "10:18:30", "10:27:30"]
    assert times(forecast, "fast") == ["10:12", "10:21", "10:21:30", "10:30:30"]
    assert times(forecast, "back") == ["10:35:30", "10:44:30", "10:45", "10:54"]


def test_a_train_waits_for_the_track_that_a_held_train_stands_on(plan):
    held = hold(plan, "slow", "B", at("10:05"), at("10:30"))
    forecast = make_forecast(situation(plan, at("10:05"), restrictions=[held]))
    assert times(forecast, "fast") == ["10:10", "10:31", "10:33", "10:42"]


def test_a_late_train_delays_the_one_that_it_crosses():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    forecast = make_forecast(situation(plan, at("10:07"), {departure(plan, "down", "A"): at("10:07")}))
    assert times(forecast, "up") == ["10:00", "10:10", "10:18", "10:28"]
    assert Causes(forecast).main(arrival(plan, "up", "A")).rule is Rule.CROSSING


def test_closures_and_speed_limits_hold_trains_back(plan):
    restrictions = [closure("A", "B", at("09:55"), at("10:05")), speed_limit("C", "B", at("10:00"), at("12:00"), 30, 2)]
    forecast = make_forecast(situation(plan, at("09:50"), restrictions=restrictions))
    assert times(forecast, "slow")[0] == "10:05"
    assert times(forecast, "back")[:2] == ["10:32", "10:52"]
    causes = Causes(forecast)
    assert causes.main(arrival(plan, "back", "A")).restriction == restrictions[1]


def test_an_unplanned_stop_costs_the_stop_allowance():
    plan = Plan.of_day(timetable_of(**FOLLOWERS | {"railway": "headway = 180\nstop_allowance = 50"}))
    forecast = make_forecast(situation(plan, at("10:14"), restrictions=[hold(plan, "fast", "B", 0, at("10:30"))]))
    assert times(forecast, "fast")[2:] == ["10:30", "10:36:20"]


def test_an_overdue_train_is_not_forecast_in_the_past(plan):
    forecast = make_forecast(situation(plan, at("10:08"), silent=["slow"]))
    assert times(forecast, "slow")[:2] == ["10:08", "10:17"]
    assert forecast.overdue == {departure(plan, "slow", "A"): 480}


def test_a_feed_of_stops_alone_does_not_leave_a_train_overdue_at_a_pass():
    stops = "train,station,arrival,departure\n1,A,,10:00\n1,C,10:20,\n"
    plan = Plan.of_day(timetable_of(times=stops, stations=FOLLOWERS["stations"]))
    forecast = make_forecast(situation(plan, at("10:15"), {departure(plan, "1", "A"): at("10:00")}, silent=["1"]))
    assert times(forecast, "1")[-1] == "10:20"
    (position,) = positions(forecast)
    assert (position.delay, 13_000 < position.metres < 17_000) == (0, True)


def test_a_train_that_never_reports_stops_holding_others_up():
    elsewhere = closure("Eyot", "Ford", at("09:53"), at("10:00"))
    plan = Plan.of_day(brook().timetable)
    forecast = make_forecast(situation(plan, at("11:00"), restrictions=[elsewhere], silent=["Slow 205"]))
    assert run_of(plan, "Slow 205") not in forecast.runs
    assert {forecast.delay(event) for run in forecast.runs for event in forecast.ahead(run)} == {0}


def test_a_train_seen_ahead_of_its_turn_stays_ahead(plan):
    reported = {departure(plan, "slow", "A"): at("10:13")}
    forecast = make_forecast(
        situation(plan, at("10:14"), reported | {arrival(plan, "slow", "B"): None, departure(plan, "slow", "B"): None})
    )
    assert times(forecast, "fast") == ["10:10", "10:16", "10:16", "10:26"]
    assert times(forecast, "slow")[1] == "10:22"


def test_trains_that_wait_for_each_other_in_a_ring_are_all_forecast():
    plan = Plan.of_day(brook().timetable)
    reported = {
        departure(plan, "Slow 203", "Combe"): at("08:54"),
        arrival(plan, "Slow 206", "Alder"): at("08:57"),
        arrival(plan, "Fast 3", "Beck"): at("08:58"),
    }
    forecast = make_forecast(situation(plan, at("09:11"), reported))
    assert {event for run in forecast.runs for event in forecast.ahead(run)} <= set(forecast.settled)


def test_the_forecast_reaches_two_and_a_half_hours_ahead():
    plan = Plan.of_day(brook().timetable)
    forecast = make_forecast(situation(plan, at("09:00")))
    ahead = {event for run in forecast.runs for event in forecast.ahead(run)}
    moves = {event for run in plan.runs for event in run.events[1:-1]}
    assert ahead & moves == {event for event in moves if at("09:00") <= plan.times[event] <= at("09:00") + HORIZON}


@given(st.data(), st.integers(at("08:30"), at("13:00")))
def test_whatever_a_feed_says_every_train_is_forecast_in_order_and_in_the_future(data, now):
    plan = Plan.of_day(brook().timetable)
    near = st.sampled_from([event for event, time in enumerate(plan.times) if abs(time - now) < 2400])
    reported = data.draw(st.dictionaries(near, st.none() | st.integers(now - 3000, now), max_size=40))
    forecast = make_forecast(situation(plan, now, reported))
    for run in forecast.runs:
        coming = [forecast.times[event] for event in range(forecast.pending[run.key], run.events.stop)]
        assert coming == sorted(coming)
        assert all(forecast.times[event] >= now for event in forecast.ahead(run))
    causes = Causes(forecast)
    assert all(causes.root(loss) for losses in causes.losses.values() for loss in losses)


def test_every_delay_is_traced_to_the_hold_that_began_it_even_after_it_has_ended():
    plan = Plan.of_day(built_in().timetable)
    rehearsal = Rehearsal(plan)
    leaves = plan.times[departure(plan, "Kodama 703", "Mishima")]
    rehearsal.restrictions.append(held := hold(plan, "Kodama 703", "Mishima", leaves - 60, leaves + 1500))
    rehearsal.run_until(leaves + 2400)
    forecast = rehearsal.forecast()
    causes = Causes(forecast)
    late = [event for run in forecast.runs for event in forecast.ahead(run) if forecast.delay(event) >= 60]
    assert len({plan.run_of[event // 2].key for event in late}) > 3
    assert {causes.root(causes.main(event)).restriction for event in late} == {held}


def test_a_delay_with_no_restriction_is_traced_to_the_train_that_began_it(plan):
    forecast = make_forecast(situation(plan, at("10:09"), {departure(plan, "slow", "A"): at("10:09")}))
    causes = Causes(forecast)
    loss = causes.main(arrival(plan, "back", "A"))
    assert (loss.rule, causes.root(loss).event) == (Rule.TURN, departure(plan, "slow", "A"))


@pytest.mark.parametrize(
    ("source", "train", "station"),
    [(built_in, "Nozomi 5", "Shin-Yokohama"), (built_in, "Kodama 751", "Odawara"), (brook, "Slow 103", "Beck")],
)
def test_after_a_hold_the_forecast_beats_carrying_each_delay_forward(source, train, station):
    plan = Plan.of_day(source().timetable)
    forecast, carried = hold_errors(plan, departure(plan, train, station) // 2, seed=5)
    assert fmean(forecast) < fmean(carried) / 2


def test_a_train_that_left_late_for_want_of_its_first_track_is_not_blamed_itself():
    times = """
        train,station,track,arrival,departure
        west,B,1,,10:00
        west,A,1,10:20,
        east,B,1,,10:05
        east,C,1,10:25,
    """
    plan = Plan.of_day(timetable_of(times=times, stations="station,km\nA,0\nB,10\nC,20\n"))
    west, east = departure(plan, "west", "B"), departure(plan, "east", "B")
    causes = Causes(make_forecast(situation(plan, at("10:14"), {west: at("10:12"), east: at("10:13")})))
    assert (causes.main(east).rule, causes.root(causes.main(east)).event) == (Rule.TRACK, west)
