from dataclasses import replace

import pytest

from dispatch.domain.railway.changes import ChangeTrack, apply_changes
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import Plan, PlanDay
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.railway.rules import Conflict, Rule, Wait, conflicts, planned_waits
from tests.railways import CROSSERS, DAY, FOLLOWERS, arrival, at, closure, departure, run_of, speed_limit, timetable_of


@pytest.mark.parametrize(
    ("tables", "margin", "expected"),
    [
        (FOLLOWERS, {"headway": 300}, {Conflict(Rule.HEADWAY, "fast", place, "slow") for place in "BC"}),
        (FOLLOWERS, {"track_reuse": 300}, {Conflict(Rule.TRACK, "fast", "B", "slow")}),
        (
            CROSSERS,
            {"crossing": 180},
            {Conflict(Rule.CROSSING, "up", "B", "down"), Conflict(Rule.CROSSING, "down", "B", "up")},
        ),
    ],
)
def test_each_margin_that_a_timetable_breaks_is_named(tables, margin, expected):
    timetable = timetable_of(**tables)
    assert conflicts(timetable) == []
    assert set(conflicts(replace(timetable, margins=replace(timetable.margins, **margin)))) == expected


def test_trains_are_never_asked_for_more_separation_than_their_timetable_gives():
    plan = Plan.of_day(timetable_of(**FOLLOWERS | {"railway": "headway = 300"}))
    waits = planned_waits(plan)
    assert Wait(departure(plan, "slow", "B"), 240, Rule.HEADWAY) in waits[departure(plan, "fast", "B")]
    assert Wait(departure(plan, "slow", "A"), 300, Rule.HEADWAY) in waits[departure(plan, "fast", "A")]


def test_passing_between_stations_implies_a_track_that_the_file_does_not_show():
    plan = Plan.of_day(
        timetable_of(times="train,station,arrival,departure\n1,A,,10:00\n1,B,10:20,\n2,A,,10:05\n2,B,10:15,\n")
    )
    assert [lane.copy for lane in plan.lanes.values()] == [0, 1]
    assert not any(wait.rule is Rule.HEADWAY for waits in planned_waits(plan).values() for wait in waits)


def test_one_days_last_train_is_ahead_of_the_next_days_first():
    timetable = timetable_of(
        times="train,station,arrival,departure\nlate,A,,23:58\nlate,B,24:20,\nfirst,A,,0:03\nfirst,B,0:25,\n"
    )
    plan = Plan(PlanDay(DAY, 0, timetable), [PlanDay(DAY.replace(day=9), -86400, timetable)])
    (wait,) = (wait for wait in planned_waits(plan)[departure(plan, "first", "A")] if wait.rule is Rule.HEADWAY)
    assert plan.run_of[wait.after // 2].key == "2026-03-09/late"


def test_a_closure_bars_one_direction_of_a_double_line_and_both_of_a_single():
    for tables, train, released in ((FOLLOWERS, "back", at("10:30")), (CROSSERS, "up", at("11:00"))):
        plan = Plan.of_day(timetable_of(**tables))
        closed = Restrictions(plan, [closure("A", "B", at("10:00"), at("11:00"))])
        assert closed.release(arrival(plan, train, "B") // 2, at("10:30"))[0] == released


def test_closures_end_to_end_count_as_one():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    closed = Restrictions(plan, [closure("A", "B", 200, 300, 2), closure("A", "B", 100, 200)])
    assert [closed.release(0, time)[0] for time in (99, 100, 299, 300)] == [99, 300, 300, 300]


def test_a_speed_limit_slows_a_train_only_while_it_is_in_force():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    limited = Restrictions(plan, [speed_limit("A", "B", 0, 500, 36)])
    # 5 km at 10 m/s, and then 5 km at 20 m/s.
    assert limited.earliest_exit(0, 0, 500)[0] == 750
    assert limited.earliest_exit(0, 500, 500) == (1000, None)


def test_a_train_moved_onto_anothers_track_must_keep_the_whole_margin():
    times = FOLLOWERS["times"].replace("fast,Fast,B,1", "fast,Fast,B,2")
    plan = Plan.of_day(timetable_of(**FOLLOWERS | {"times": times, "railway": "track_reuse = 300"}))
    moved = apply_changes(plan, [ChangeTrack(run_of(plan, "fast").key, At("B"), "1")])
    assert Wait(departure(moved, "slow", "B"), 300, Rule.TRACK) in planned_waits(moved)[arrival(moved, "fast", "B")]


def test_a_train_enters_a_section_only_when_those_ahead_have_left_it_a_block():
    rows = "".join(f"{n},A,,10:{n}0\n{n},B,10:{n}5,\n" for n in "123")
    timetable = timetable_of(times="train,station,arrival,departure\n" + rows)
    network = replace(timetable.network, sections=(replace(timetable.network.sections[0], blocks=2),))
    plan = Plan.of_day(replace(timetable, network=network))
    room = [(event, wait) for event, waits in planned_waits(plan).items() for wait in waits if wait.rule is Rule.ROOM]
    assert room == [(departure(plan, "3", "A"), Wait(arrival(plan, "1", "B"), 0, Rule.ROOM))]
