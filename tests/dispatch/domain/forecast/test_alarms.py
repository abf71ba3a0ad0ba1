import pytest

from dispatch.bench.rehearsal import Rehearsal
from dispatch.domain.forecast.alarms import Priority, Trouble, find_alarms
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.plan import Plan
from tests.railways import CROSSERS, FOLLOWERS, at, built_in, closure, departure, hold, situation, timetable_of


@pytest.fixture
def plan():
    return Plan.of_day(timetable_of(**FOLLOWERS))


def alarms_in(forecast, raised=(), silence=900):
    return find_alarms(forecast, Causes(forecast), silence, raised)


def troubles(forecast):
    plan = forecast.situation.plan
    return [
        {(effect.trouble, plan.run_of[effect.event // 2].train.name) for effect in alarm.effects}
        for alarm in alarms_in(forecast)
    ]


def test_a_late_start_is_one_alarm_with_the_fast_train_and_the_turnaround_beneath_it(plan):
    forecast = make_forecast(situation(plan, at("10:09"), silent=["slow"]))
    assert troubles(forecast) == [
        {
            (Trouble.LATE_ORIGIN, "slow"),
            (Trouble.LATE_ORIGIN, "fast"),
            (Trouble.CAUGHT_BEHIND, "fast"),
            (Trouble.MISSED_TURN, "back"),
        }
    ]


def test_a_held_train_makes_a_clash_for_its_track(plan):
    forecast = make_forecast(situation(plan, at("10:11"), restrictions=[hold(plan, "slow", "B", 0, at("10:30"))]))
    (found,) = troubles(forecast)
    assert {(Trouble.RESTRICTED, "slow"), (Trouble.TRACK_CLASH, "fast")} <= found


def test_a_late_crossing_raises_an_alarm():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    forecast = make_forecast(situation(plan, at("10:07"), {departure(plan, "down", "A"): at("10:07")}))
    assert troubles(forecast) == [{(Trouble.CROSSING, "up")}]


def test_a_train_standing_on_the_open_line_is_urgent(plan):
    rehearsal = Rehearsal(plan)
    rehearsal.restrictions.append(hold(plan, "slow", "B", 0, at("10:40")))
    rehearsal.run_until(at("10:15"))
    assert (Trouble.STOPPED, "fast") not in troubles(rehearsal.forecast())[0]
    rehearsal.run_until(at("10:23"))
    (alarm,) = alarms_in(rehearsal.forecast())
    assert (alarm.key, alarm.priority, alarm.effects[0].trouble) == ("restriction/1", Priority.HIGH, Trouble.STOPPED)


def test_a_silent_feed_is_one_alarm_and_a_quiet_night_is_none(plan):
    silent = make_forecast(situation(plan, at("10:20"), silent=["slow", "fast"]))
    assert [(alarm.key, alarm.effects[0].trouble) for alarm in alarms_in(silent)] == [("feed", Trouble.SILENT_FEED)]
    assert alarms_in(make_forecast(situation(plan, at("09:55")))) == []


def test_an_alarm_outlasts_the_threshold_that_raised_it(plan):
    forecast = make_forecast(situation(plan, at("10:02"), silent=["slow"]))
    assert alarms_in(forecast) == []
    assert len(alarms_in(forecast, raised={"train/2000-01-01/slow"})) == 1


def test_a_long_closure_of_a_busy_line_stays_one_alarm_from_start_to_recovery():
    plan = Plan.of_day(built_in().timetable)
    rehearsal = Rehearsal(plan)
    rehearsal.run_until(at("08:30"))
    rehearsal.restrictions.append(closure("Shizuoka", "Kakegawa", at("08:30"), at("09:15")))
    keys, most = set(), 0
    for now in range(at("08:30"), at("10:30"), 240):
        rehearsal.run_until(now)
        for alarm in alarms_in(rehearsal.forecast(), keys):
            keys.add(alarm.key)
            most = max(most, len(alarm.effects))
    assert keys == {"restriction/1"}
    assert most > 10


def test_a_train_last_seen_going_onto_the_line_keeps_its_alarm_after_it_leaves_the_forecast(plan):
    forecast = make_forecast(situation(plan, at("11:50"), {departure(plan, "back", "C"): at("10:32")}, silent=["back"]))
    assert troubles(forecast) == [{(Trouble.STOPPED, "back")}]
