import json
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Berth, Lane, Plan
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.signalling.link import Event, Route
from dispatch.domain.simulator import physics
from dispatch.domain.simulator.line import Line
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.operation import Operation, arrival_delays, simulate_day
from tests.railways import (
    CROSSERS,
    FOLLOWERS,
    at,
    brook,
    built_in,
    closure,
    few_or_many,
    hold,
    run_of,
    speed_limit,
    timetable_of,
)
from tests.safety import check_safety, run_to_the_end


@pytest.mark.parametrize("source", [brook, built_in])
def test_an_undisturbed_day_runs_to_plan(source):
    timetable = source().timetable
    delays = arrival_delays(timetable, simulate_day(Plan.of_day(timetable)))
    assert -2 <= min(delays) <= max(delays) <= 30


def test_a_seed_gives_small_delays_and_the_same_ones_each_time():
    plan = Plan.of_day(brook().timetable)
    first = simulate_day(plan, seed=1)
    assert first == simulate_day(plan, seed=1) != simulate_day(plan, seed=2)
    delays = sorted(arrival_delays(brook().timetable, first))
    assert 0 < delays[len(delays) // 2] < 60


def test_stopping_and_resuming_from_stored_state_changes_nothing():
    plan = Plan.of_day(brook().timetable)
    restrictions = [closure("Dale", "Eyot", at("09:00"), at("09:40"))]
    whole = Operation(plan, 3).run_until(at("11:00"), restrictions)
    pieces, state = [], None
    for until in range(at("11:00") - 397 * 27, at("11:00") + 1, 397):
        operation = Operation(plan, 3, state)
        pieces += operation.run_until(until, restrictions)
        state = json.loads(json.dumps(operation.state()))
    assert pieces == whole


def test_a_late_train_makes_up_its_reserve_and_no_more_and_its_set_leaves_late():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    actual = simulate_day(plan, [hold(plan, "slow", "A", at("09:50"), at("10:10"))])
    assert [format_time(actual["slow", event]) for event in (1, 2, 3, 4)] == [
        "10:10:01",
        "10:19:01",
        "10:19:31",
        "10:28:31",
    ]
    assert actual["back", 1] == actual["slow", 4] + 480
    assert actual["fast", 4] > actual["slow", 4]


def test_a_speed_limit_is_obeyed():
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    actual = simulate_day(plan, [speed_limit("A", "B", at("09:00"), at("12:00"), 30)])
    assert 1200 <= actual["slow", 2] - actual["slow", 1] < 1230


def test_a_train_does_not_move_without_its_route():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    line, key = Line(plan, Noise()), run_of(plan, "down").key
    line.request(Route(key, 0, Berth("A", "1")))
    assert [report.event for report in line.advance(at("10:30"))] == [Event.OCCUPIED]
    line.request(Route(key, 0, Lane("A", "B")))
    reports = line.advance(at("12:00"))
    assert [(report.event, report.station) for report in reports if report.station] == [(Event.DEPARTURE, "A")]


def test_the_interlocking_refuses_a_route_against_another_train():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    line, down, up = Line(plan, Noise()), run_of(plan, "down").key, run_of(plan, "up").key
    assert line.request(Route(down, 0, Lane("A", "B")))
    assert not line.request(Route(up, 1, Lane("A", "B")))
    assert line.request(Route(down, 1, Berth("B", "1")))
    assert not line.request(Route(up, 1, Berth("B", "1")))


def test_no_route_is_set_into_a_closure():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    operation = Operation(plan)
    operation.run_until(at("10:20"), [closure("B", "A", at("09:00"), at("11:00"))])
    assert (run_of(plan, "down").key, 0) not in operation.line.signals.lanes
    assert (run_of(plan, "down").key, 0) in operation.line.signals.berths


@given(st.floats(1, 20_000), st.floats(0, 90), st.floats(1, 90), st.floats(0, 90))
def test_a_motion_covers_its_distance_and_ends_slowly_enough(distance, speed, cruise, exit_limit):
    motion = physics.move(distance, speed, cruise, exit_limit, 1)
    covered, final = motion.at(motion.duration + 1)
    assert covered == pytest.approx(distance)
    assert final <= exit_limit
    assert motion.peak - speed <= physics.ACCELERATION * motion.changing + 1e-6


@st.composite
def incidents(draw, plan):
    found = []
    for number in range(draw(st.integers(1, 5))):
        visit = draw(st.sampled_from(sorted(plan.lanes)))
        kind = draw(st.sampled_from(list(Kind)))
        start = plan.times[2 * visit + 1] + draw(st.integers(-900, 60))
        here, there = plan.way(visit)
        end = start + draw(st.integers(60, 5400))
        if kind is Kind.HOLD:
            found.append(Restriction(number, kind, here, start, end, plan.run_of[visit].key))
        else:
            found.append(Restriction(number, kind, here, start, end, towards=there, speed=draw(st.integers(10, 60))))
    return found


@few_or_many(20, 40, st.data(), st.none() | st.integers(0, 99))
def test_whatever_the_incidents_trains_keep_apart_stay_out_of_closures_and_finish(data, seed):
    plan = Plan.of_day(brook().timetable)
    restrictions = data.draw(incidents(plan))
    check_safety(plan, run_to_the_end(Operation(plan, seed), restrictions), restrictions)


@st.composite
def careless_timetables(draw):
    """Trains that take no notice of each other, in whole minutes, on tracks and lines that they overfill."""
    rows = ["train,station,track,arrival,departure"]
    for number in range(draw(st.integers(2, 9))):
        way = draw(st.sampled_from(["ABCD", "DCBA", "AD", "DB", "BC", "ABCB", "CA"]))
        time = at("10:00") + 60 * draw(st.integers(0, 25))
        for station in way:
            leaves = time + 60 * draw(st.integers(0, 3))
            rows.append(
                f"{number},{station},{draw(st.sampled_from(['', '1', '2']))},{format_time(time)},{format_time(leaves)}"
            )
            time = leaves + 60 * draw(st.integers(0, 9))
    sections = "".join(f"{a},{b},{draw(st.integers(1, 2))}\n" for a, b in pairwise("ABCD"))
    return timetable_of(
        times="\n".join(rows), stations="station,km\nA,0\nB,0.4\nC,5\nD,8\n", sections="from,to,tracks\n" + sections
    )


@given(careless_timetables(), st.data())
def test_no_timetable_can_deadlock(timetable, data):
    plan = Plan.of_day(timetable)
    restrictions = data.draw(incidents(plan))
    check_safety(plan, run_to_the_end(Operation(plan, 1), restrictions), restrictions)
