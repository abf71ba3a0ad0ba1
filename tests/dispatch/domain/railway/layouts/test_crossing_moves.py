import json
import math

import pytest
from hypothesis import given as for_any
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.changes import ChangeTrack, apply_changes
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.layouts.moves import pieces_of
from dispatch.domain.railway.plan import Berth, Lane, Plan
from dispatch.domain.railway.rules import Conflict, Rule, conflicts
from dispatch.domain.rescheduling.encoding import Encoding
from dispatch.domain.rescheduling.facts import Terms
from dispatch.domain.rescheduling.offline import reschedule
from dispatch.domain.signalling.crossings import Crossings
from dispatch.domain.signalling.link import Route
from dispatch.domain.simulator.line import Line
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.operation import Operation, arrival_delays, simulate_day
from dispatch.domain.solver.search import Limits, solve
from tests.junction import given, junction, with_routes
from tests.railways import FOLLOWERS, arrival, at, closure, departure, hold, run_of, situation, timetable_of
from tests.safety import check_safety, run_to_the_end

AT_ONCE = ("09:54", "09:51:20"), ("10:04,10:05", "10:01:20,10:05")
LATER = ("10:00,10:01", "10:00,10:08"), ("10:11", "10:18")
"""The branch train leaves Fork four minutes after the main line's is due in."""


def held(plan, until="09:57:40"):
    """The main line's train then comes in 20 seconds before the branch train is due to leave."""
    return [hold(plan, "main", "East", at("09:53"), at(until))]


def forecast_of(plan, restrictions):
    return make_forecast(situation(plan, at("09:53"), restrictions=restrictions, controlled=True))


@pytest.mark.parametrize(("flat", "passed_on"), [(True, 40), (False, 0)])
def test_a_delay_is_passed_on_through_a_crossing_move_in_forecast_simulator_and_solver_alike(flat, passed_on):
    plan = Plan.of_day(given(junction(*LATER), flat))
    planned = at("10:08")
    assert forecast_of(plan, held(plan)).times[departure(plan, "branch", "Fork")] - planned == passed_on
    assert simulate_day(plan, held(plan))["branch", 3] - planned == pytest.approx(passed_on, abs=8)
    solved = reschedule(plan, held(plan), Limits(iterations=200))
    assert solved.timetable.by_name["branch"].calls[1].departure - planned == passed_on
    assert solved.lateness == 2 * 220 + passed_on


def test_the_control_room_obeys_a_derived_layout_but_rescheduling_a_file_does_not():
    plan = Plan.of_day(junction(*LATER))
    forecast, event = forecast_of(plan, held(plan)), departure(plan, "branch", "Fork")
    assert forecast.delay(event) == 40
    encoding = Encoding(forecast, Terms())
    assert encoding.read(solve(encoding.problem, Limits(iterations=200))).times[event] == at("10:08:40")
    assert reschedule(plan, held(plan), Limits(iterations=200)).lateness == 2 * 220


def test_the_cause_is_the_crossing_train_and_what_delayed_that():
    plan = Plan.of_day(junction(*LATER))
    causes = Causes(forecast_of(plan, held(plan)))
    loss = causes.main(arrival(plan, "branch", "South"))
    assert (loss.rule, loss.after, loss.seconds) == (Rule.ROUTE, arrival(plan, "main", "Fork"), 40)
    assert causes.root(loss).restriction == held(plan)[0]


@pytest.mark.parametrize(("until", "leaves"), [("10:02:30", "10:02:30"), ("10:03:30", "10:05:00")])
def test_the_first_to_ask_goes_first_whatever_the_plan_had(until, leaves):
    plan = Plan.of_day(junction())
    restrictions = [hold(plan, "branch", "Fork", at("09:53"), at(until))]
    forecast = forecast_of(plan, restrictions)
    assert forecast.delay(arrival(plan, "main", "Fork")) == 0
    assert format_time(forecast.times[departure(plan, "branch", "Fork")]) == leaves
    assert simulate_day(plan, restrictions)["branch", 3] == pytest.approx(at(leaves), abs=8)


def test_a_move_that_has_just_happened_holds_back_the_one_that_crosses_it():
    plan = Plan.of_day(junction())
    late = situation(plan, at("10:03:50"), {departure(plan, "branch", "Fork"): at("10:03:45")})
    assert make_forecast(late).delay(arrival(plan, "main", "Fork")) == 45


def test_two_trains_as_published_keep_their_times_but_are_listed_as_a_conflict():
    timetable = given(junction(*AT_ONCE))
    plan = Plan.of_day(timetable)
    assert make_forecast(situation(plan, at("09:00")), math.inf).times == plan.times
    assert conflicts(timetable) == [Conflict(Rule.ROUTE, "main", "Fork", "branch")]
    assert max(arrival_delays(timetable, simulate_day(plan))) <= 30
    assert reschedule(plan, [], Limits(iterations=50)).lateness == 0


def test_the_interlocking_refuses_a_route_over_a_locked_piece_until_that_is_given_up():
    plan = Plan.of_day(given(junction()))
    line, branch, main = Line(plan, Noise()), run_of(plan, "branch").key, run_of(plan, "main").key
    out, into = Route(branch, 1, Lane("Fork", "South")), Route(main, 1, Berth("Fork", "2"))
    assert line.request(out)
    line = Line(plan, Noise(), json.loads(json.dumps(line.state())))
    assert not line.request(into)
    line.cancel(out)
    assert line.request(into)


def test_a_train_held_after_its_route_was_set_gives_the_points_back():
    plan = Plan.of_day(given(junction()))
    operation, place = Operation(plan), (run_of(plan, "branch").key, 3)
    operation.run_until(at("10:00:58"))
    assert place in operation.line.signals.pieces
    reports = operation.run_until(at("10:20"), [closure("Fork", "South", at("10:00:58"), at("10:30"))])
    assert place not in operation.line.signals.pieces
    assert next(r.time for r in reports if (r.train, r.station) == ("main", "Fork")) == at("10:04")


def test_the_safety_check_sees_two_conflicting_routes(monkeypatch):
    monkeypatch.setattr(Crossings, "clear_from", lambda self, event: -math.inf)
    monkeypatch.setattr("dispatch.domain.signalling.desk.Desk.obstacle", lambda self, wanted: None)
    plan = Plan.of_day(given(junction(*LATER)))
    with pytest.raises(AssertionError, match="conflicts with"):
        run_to_the_end(Operation(plan), held(plan, "09:58:35"))


def test_an_event_has_the_pieces_of_its_track_as_changed_and_a_track_with_no_route_is_refused():
    rows = "in 1 A a", "out 1 C b", "in 2 A a x", "out 2 C x b", "in 2 C c", "out 2 A d", "in 1 C c"
    tracks = "station,track,direction,platform\nB,1,both,yes\nB,2,both,yes\n"
    plan = Plan.of_day(with_routes(timetable_of(**FOLLOWERS, tracks=tracks), "B", *rows))
    changed = apply_changes(plan, [ChangeTrack(run_of(plan, "slow").key, At("B"), "2")])
    assert [pieces_of(each, arrival(plan, "slow", "B")) for each in (plan, changed)] == [
        {("B", "a")},
        {("B", "a"), ("B", "x")},
    ]
    with pytest.raises(InputError, match="no route for its way"):
        apply_changes(plan, [ChangeTrack(run_of(plan, "back").key, At("B"), "1")])


@st.composite
def tangles(draw):
    """Trains that take no notice of each other, through stations where nearly every route crosses every other."""
    rows = ["train,station,track,arrival,departure,stop"]
    for number in range(draw(st.integers(3, 9))):
        time = at("10:00") + 30 * draw(st.integers(0, 50))
        for station in draw(st.sampled_from(["ABCD", "DCBA", "DCB", "ABCB", "CBA"])):
            leaves, track = time + 60 * draw(st.integers(0, 2)), draw(st.sampled_from("123"))
            stop = "yes" if leaves > time else "no"
            rows.append(f"{number},{station},{track},{format_time(time)},{format_time(leaves)},{stop}")
            time = leaves + 60 * draw(st.integers(1, 5))
    ways = ("A", "B"), ("B", "C"), ("C", "D")
    sections = "from,to,tracks\n" + "".join(f"{a},{b},{draw(st.integers(1, 2))}\n" for a, b in ways)
    timetable = timetable_of(times="\n".join(rows), stations="station,km\nA,0\nB,2\nC,2.8\nD,6\n", sections=sections)
    for name, others in (("B", "AC"), ("C", "BD")):
        routes = [(passage, track, other) for passage in ("in", "out") for track in "123" for other in others]
        pieces = st.sampled_from(["x", "y", "x y"])
        timetable = with_routes(timetable, name, *(" ".join([*route, draw(pieces)]) for route in routes))
    return timetable


@for_any(tangles(), st.data())
def test_no_layout_can_deadlock_set_conflicting_routes_or_upset_an_undisturbed_plan(timetable, data):
    plan = Plan.of_day(timetable)
    assert make_forecast(situation(plan, at("09:00"), controlled=True), math.inf).times == plan.times
    restrictions = []
    for number in range(data.draw(st.integers(1, 3))):
        visit = data.draw(st.sampled_from(sorted(plan.lanes)))
        start = plan.times[2 * visit + 1] - data.draw(st.integers(0, 90))
        restrictions.append(closure(*plan.way(visit), start, start + data.draw(st.integers(60, 900)), number))
    check_safety(plan, run_to_the_end(Operation(plan, 1), restrictions), restrictions)
    assert reschedule(plan, restrictions, Limits(iterations=20)) is not None
