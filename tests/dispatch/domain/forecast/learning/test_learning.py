import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.learning import model as stored
from dispatch.domain.forecast.learning.facts import keep_facts
from dispatch.domain.forecast.learning.forecaster import foresee
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.learning.training import latest_days, learn
from dispatch.domain.forecast.learning.trees import grow
from dispatch.domain.railway.plan import Plan
from tests.past import LITTLE_WORK, LOST_AT_COMBE, lesson, past_day
from tests.railways import FOLLOWERS, arrival, at, brook, closure, departure, hold, situation, speed_limit, timetable_of


@pytest.fixture(scope="module")
def plan():
    return Plan.of_day(brook().timetable)


def test_with_no_model_and_no_delay_the_forecast_is_the_plan(plan):
    prospect = foresee(situation(plan, at("09:05")), None)
    assert prospect.expected.times == prospect.plain.times == plan.times
    assert prospect.ranges == {}


def test_a_habit_is_learned_and_the_plain_graph_is_left_as_it_was(plan):
    assert lesson().trial.won
    assert lesson().trial.learned < lesson().trial.plain / 3
    prospect = foresee(situation(plan, at("08:02")), lesson().model)
    assert prospect.expected.delay(arrival(plan, "Slow 101", "Beck")) < 40
    assert prospect.expected.delay(arrival(plan, "Slow 101", "Combe")) == pytest.approx(LOST_AT_COMBE + 20, abs=40)
    assert prospect.plain.times == plan.times


def test_the_range_holds_four_times_in_five_on_days_that_it_has_not_seen():
    held = []
    for day in map(past_day, range(4, 8)):
        for now in day.situations(range(at("08:30"), at("14:00"), 1200)):
            ranges = foresee(now, lesson().model).ranges
            started = (event for event in ranges if day.plan.run_of[event // 2].key in now.actuals.furthest)
            held += [ranges[event][0] <= day.outcome.times[event] <= ranges[event][1] for event in started]
    assert len(held) > 1000
    assert 0.7 < np.mean(held) < 0.9


def test_corrections_that_fail_on_the_latest_day_are_not_used(plan):
    mended = learn([past_day(0), past_day(1), past_day(2, habit=0, noise=0)], work=LITTLE_WORK)
    assert mended.trial.learned > mended.trial.plain
    prospect = foresee(situation(plan, at("08:02")), mended.model)
    assert prospect.expected.times == plan.times
    assert prospect.ranges


def test_one_day_gives_only_a_range_and_a_few_reports_give_nothing():
    alone = learn([past_day(0)], work=LITTLE_WORK)
    assert (alone.model.corrections, alone.trial.learned) == (None, None)
    assert learn([replace(past_day(0), reports=past_day(0).reports[:5])]) is None
    assert learn([PastDay(past_day(0).plan, [])]) is None


def test_only_the_latest_days_are_read():
    endless = (past_day(number % 2) for number in range(10**6))
    assert len(latest_days(endless)) == 120


def test_a_model_is_stored_as_plain_arrays_and_forecasts_the_same(plan, monkeypatch):
    data, now = lesson().model.to_bytes(), situation(plan, at("09:05"))
    assert all(array.dtype.kind in "biufU" for array in np.load(io.BytesIO(data), allow_pickle=False).values())
    ours, again = foresee(now, lesson().model), foresee(now, Model.from_bytes(data))
    assert (again.expected.times, again.ranges) == (ours.expected.times, ours.ranges)
    assert Model.from_bytes(data[:200]) is None
    monkeypatch.setattr(stored, "FORMAT", stored.FORMAT + 1)
    assert Model.from_bytes(data) is None


def test_the_same_rows_give_the_same_trees_and_they_find_the_median():
    table = np.random.default_rng(1).random((2000, 3), np.float32)
    targets = np.where(table[:, 1] > 0.5, 100.0, 0.0) + 1000 * (np.arange(2000) % 10 == 0)
    one, other = (grow(table, targets, 0.5, 40, 0.3, 8, 20).predict(table) for _ in range(2))
    assert np.array_equal(one, other)
    assert np.median(np.abs(one - 100 * (table[:, 1] > 0.5))) < 5


def test_a_learned_time_and_its_range_obey_restrictions(plan):
    restrictions = [
        hold(plan, "Slow 101", "Beck", at("08:00"), at("08:30")),
        closure("Dale", "Combe", at("08:00"), at("08:45"), 2),
        speed_limit("Beck", "Combe", at("08:00"), at("10:00"), 20, 3),
    ]
    prospect = foresee(situation(plan, at("08:02"), restrictions=restrictions), lesson().model)
    times, leaves = prospect.expected.times, departure(plan, "Slow 101", "Beck")
    assert times[leaves] >= prospect.ranges[leaves][0] >= at("08:30")
    assert times[leaves + 1] - times[leaves] >= 11_000 / (20 / 3.6)
    entries = [2 * visit + 1 for visit in plan.lanes if plan.way(visit) == ("Dale", "Combe")]
    assert min(times[event] for event in entries) >= at("08:45")


@pytest.mark.parametrize(
    ("controlled", "firm", "waits"), [(True, (), True), (False, (), False), (False, ["headway"], True)]
)
def test_the_planned_order_binds_where_it_is_controlled_or_has_been_seen_to_be_kept(controlled, firm, waits):
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    plain = make_forecast(situation(plan, at("09:50"), controlled=controlled))
    wished = [time + 600 * (plan.run_of[event // 2].train.name == "slow") for event, time in enumerate(plan.times)]
    times = keep_facts(plain, wished, firm)
    assert times[departure(plan, "fast", "A")] == at("10:13" if waits else "10:10")
    assert times[departure(plan, "back", "C")] >= times[arrival(plan, "slow", "C")] + 480


def test_a_train_behind_one_that_is_held_waits_for_it_even_with_a_feed():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    plain = make_forecast(situation(plan, at("09:50"), restrictions=[hold(plan, "slow", "A", 0, at("10:20"))]))
    assert keep_facts(plain, plan.times, ())[departure(plan, "fast", "A")] == at("10:23")


@settings(max_examples=25)
@given(st.data(), st.integers(at("08:30"), at("13:00")), st.booleans())
def test_whatever_a_feed_says_learned_times_are_in_order_to_come_and_within_their_range(plan, data, now, controlled):
    near = st.sampled_from([event for event, time in enumerate(plan.times) if abs(time - now) < 2400])
    reported = data.draw(st.dictionaries(near, st.none() | st.integers(now - 3000, now), max_size=30))
    prospect = foresee(situation(plan, now, reported, controlled=controlled), lesson().model)
    forecast, times = prospect.expected, prospect.expected.times
    for run in forecast.runs:
        coming = times[forecast.pending[run.key] : run.events.stop]
        assert coming == sorted(coming)
    assert all(now <= low <= times[event] <= high for event, (low, high) in prospect.ranges.items())
    for event in forecast.settled if controlled else ():
        assert all(times[event] >= times[wait.after] + wait.gap for wait in forecast.waits.get(event, ()))


def test_a_moment_of_a_past_day_knows_no_report_or_restriction_from_a_second_later(plan):
    event, closed = departure(plan, "Fast 3", "Alder"), closure("Dale", "Eyot", at("10:00"), at("11:00"))
    moments = PastDay(plan, [(at("10:00"), event)], [closed]).situations([at("09:59:59"), at("10:00")])
    known = [(dict(each.actuals.times), each.restrictions.all) for each in moments]
    assert known == [({}, []), ({event: at("10:00")}, [closed])]
