import pytest

from dispatch.domain.forecast.alarms import GAPS, Priority, Trouble, find_alarms
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.plan import Plan
from tests.railways import arrival, at, run_of, situation, timetable_of


@pytest.fixture(scope="module")
def plan():
    """Train 8 leaves A at 08:00, and so on each hour. Each takes ten minutes to B, and ten more to C and to D."""
    rows = (f"{n},A,,{n}:00\n{n},B,{n}:10,{n}:11\n{n},C,{n}:20,{n}:21\n{n},D,{n}:30,\n" for n in range(8, 14))
    return Plan.of_day(timetable_of(times="train,station,arrival,departure\n" + "".join(rows)))


def alarms_at(plan, now, silent_from):
    events = (range(arrival(plan, train, at_), run_of(plan, train).events.stop) for train, at_ in silent_from.items())
    forecast = make_forecast(situation(plan, at(now), {event: None for each in events for event in each}))
    return {
        (alarm.key == GAPS, alarm.priority, effect.trouble, plan.run_of[effect.event // 2].train.name)
        for alarm in find_alarms(forecast, Causes(forecast), 7200)
        for effect in alarm.effects[:1]
    }


def test_a_silent_train_has_stopped_until_a_later_one_gets_through_its_section(plan):
    assert alarms_at(plan, "09:25", {"8": "D"}) == {(False, Priority.HIGH, Trouble.STOPPED, "8")}
    assert alarms_at(plan, "09:35", {"8": "D"}) == {(True, Priority.LOW, Trouble.UNREPORTED, "8")}


def test_trains_that_queue_behind_a_stopped_one_prove_no_gap(plan):
    found = alarms_at(plan, "11:45", dict.fromkeys(["8", "9", "10", "11"], "D"))
    assert {each[:3] for each in found} == {(False, Priority.HIGH, Trouble.STOPPED)}


@pytest.mark.parametrize(
    ("station", "trouble"), [("D", Trouble.UNREPORTED), ("C", Trouble.STOPPED)], ids=["as usual", "further out"]
)
def test_a_feed_that_often_loses_trains_is_doubted_only_where_it_does(plan, station, trouble):
    found = alarms_at(plan, "13:45", {"8": "D", "9": "D", "10": "D", "13": station})
    assert [each[2:] for each in found] == [(trouble, "13")]
