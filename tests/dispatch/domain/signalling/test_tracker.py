import json
from functools import cache
from random import Random

import pytest

from dispatch.domain.railway.plan import Berth, Plan
from dispatch.domain.signalling.circuits import Occupation
from dispatch.domain.signalling.link import Block
from dispatch.domain.signalling.numbers import Why
from dispatch.domain.signalling.recovery import recover
from dispatch.domain.signalling.tracker import Tracker
from dispatch.domain.simulator.recording import DAMAGE, damaged, judge, record_day, track
from tests.railways import FOLLOWERS, at, brook, run_of, timetable_of


@cache
def day():
    return record_day(Plan.of_day(brook().timetable), seed=1)


def test_every_train_keeps_its_number_all_day_from_anonymous_occupation():
    times = track(day().plan, [report for _, report in day().reports])
    verdict = judge(day(), times)
    assert verdict["right"] == verdict["times"] == len(times) > 300
    errors = sorted(abs(each.time - day().times[each[:2]]) for each in times)
    assert errors[len(errors) * 9 // 10] <= 10


def test_with_one_report_in_a_hundred_damaged_99_in_a_hundred_times_are_the_right_trains():
    verdicts = [judge(day(), track(day().plan, damaged(day(), Random(n), 0.01, DAMAGE))) for n in range(4)]
    assert sum(each["right"] for each in verdicts) >= 0.99 * sum(each["times"] for each in verdicts)
    assert sum(each["estimated"] for each in verdicts) > 0


def test_the_judge_sees_times_given_to_another_train():
    one, other = (run_of(day().plan, name).key for name in ("Slow 101", "Slow 103"))
    times = track(day().plan, [report for _, report in day().reports])
    swapped = [each._replace(run={one: other, other: one}.get(each.run, each.run)) for each in times]
    assert judge(day(), swapped)["wrong"] == 20


def test_storing_the_state_between_reports_changes_nothing():
    reports, state, times = damaged(day(), Random(1), 0.02, DAMAGE)[:900], None, []
    for start in range(0, len(reports), 9):
        tracker = Tracker(day().plan, state)
        for report in reports[start : start + 9]:
            tracker.take(report)
        times += tracker.times
        state = json.loads(json.dumps(tracker.state()))
    assert times == track(day().plan, reports)[: len(times)] != []


@pytest.mark.parametrize(("lost_from", "back"), [("09:10", "09:25"), ("00:00", "10:33")])
def test_after_an_outage_the_occupation_and_the_plan_give_the_numbers_back_as_doubtful(lost_from, back):
    tracker, there = Tracker(day().plan), {}
    for train, report in day().reports:
        if report.time < at(lost_from):
            tracker.take(report)
        if report.time <= at(back):
            there[report.element] = train if report.occupied else None
    recover(tracker, [element for element, train in there.items() if train], at(back))
    assert len(tracker.doubts) >= 4
    tracker.times.clear()
    for _, report in day().reports:
        if report.time > at(back):
            tracker.take(report)
    tracker.tick(at("23:00"))
    found = {each[:2]: each.time for each in tracker.times}
    assert all(abs(found[own] - time) < 30 for own, time in day().times.items() if time > at(back) + 60)
    assert any(each.doubt is Why.RECOVERED for each in tracker.times)


def two_trains_at_their_origin():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    tracker = Tracker(plan)
    tracker.take(Occupation(Berth("A", "1"), True, at("09:58")))
    tracker.take(Occupation(Berth("A", "2"), True, at("10:05")))
    tracker.take(Occupation(Block("A", "B", 0, 0), True, at("10:10")))
    return tracker, run_of(plan, "slow").key, run_of(plan, "fast").key


def test_of_two_trains_that_could_have_left_it_is_the_one_whose_track_clears_whatever_the_plan_says():
    tracker, _, fast = two_trains_at_their_origin()
    tracker.take(Occupation(Berth("A", "2"), False, at("10:10:20")))
    assert tracker.times == [(fast, 1, at("10:10"), None)]


def test_if_neither_track_clears_the_plan_decides_and_the_number_is_flagged():
    tracker, slow, _ = two_trains_at_their_origin()
    tracker.tick(at("10:12"))
    assert tracker.times == [(slow, 1, at("10:10"), Why.GUESSED)]


def test_a_train_is_followed_onto_another_track_than_planned():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    followers, planned, other = record_day(plan, None), Berth("B", "1"), Berth("B", "2")
    reports = [
        r._replace(element=other) if (train, r.element) == ("slow", planned) else r for train, r in followers.reports
    ]
    verdict = judge(followers, track(plan, reports))
    assert verdict["right"] == verdict["times"] == 12
