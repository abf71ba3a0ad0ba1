"""Each request is judged as it leaves the control side, before any interlocking could refuse it."""

import json
from functools import cache
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.railway.network import Passage
from dispatch.domain.railway.plan import Berth, Plan
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.signalling.desk import Bar, Desk, Obstacle, Stage
from dispatch.domain.signalling.link import Answer
from dispatch.domain.simulator.operation import Operation
from tests.junction import given as given_routes
from tests.junction import junction
from tests.railways import CROSSERS, arrival, at, brook, closure, departure, run_of, timetable_of


class Reckless:
    """It locks a route at once, and says so at once, late or never. It keeps its own list of what is locked."""

    def __init__(self, operation, random, restrictions):
        self.line, self.plan, self.field, self.random = operation.line, operation.plan, operation.field, random
        self.restrictions, self.locked, self.late, self.count = Restrictions(self.plan, restrictions), {}, [], 0
        self.finished = operation.describer.finished

    def send(self, request):
        route, line = request.route, self.line
        self.locked = {each: pieces for each, pieces in self.locked.items() if self._is_ahead(each)}
        if request.cancel:
            self.locked.pop(route, None)
        elif route not in self.locked and line.reached(route.run) < route.event:
            self._check(request)
        answer = self.field.send(request)
        assert not answer.refusal
        if self.random.random() < 0.8:
            return answer
        self.late += [Answer(request.id)] * (self.random.random() < 0.7)
        return None

    def _is_ahead(self, route):
        return route.run not in self.finished and self.line.reached(route.run) < route.event

    def _check(self, request):
        route, station = request.route, self.plan.layouts.station(request.station)
        wanted = Passage.OUT if route.event % 2 else Passage.IN, request.track, request.line
        pieces = {
            (station.name, p) for r in station.routes if (r.passage, r.track, r.other) == wanted for p in r.pieces
        }
        for other, theirs in self.locked.items():
            assert other.run == route.run or not (pieces & theirs or other.onto == route.onto), f"conflict with {other}"
        if isinstance(route.onto, Berth):
            assert route.onto not in self.line.signals.occupant, "occupied"
        else:
            visit = self.plan.by_key[route.run].first + route.call
            assert not self.restrictions.release(visit, self.line.time)[1], "closed"
        self.count += 1
        if route.event:
            self.locked[route] = pieces


@cache
def morning():
    """The Brook line at 09:00, with no route set ahead of any train."""
    plan = Plan.of_day(brook().timetable)
    operation = Operation(plan, 1)
    operation.run_until(at("09:00"))
    for key, event in list(operation.control.desk.holds):
        operation.setter.take_back(key, event)
    return plan, json.dumps(operation.state())


def play(seed, steps):
    (plan, state), random = morning(), Random(seed)
    operation, stations = Operation(plan, 1, json.loads(state)), list(plan.network.by_name)
    restrictions = [closure(*random.choice(sorted(plan.network.between)), at("09:03"), at("09:12"))]
    control = operation.control
    field = control.desk.field = Reckless(operation, random, restrictions)
    for action, seconds in steps:
        operation.run_until(operation.time + seconds, restrictions)
        control.look(operation.time)
        holds = [hold for hold in control.desk.holds.values() if hold.stage is Stage.LOCKED and hold.line]
        if action == "mode":
            control.setter.manual ^= {random.choice(stations)}
        elif action == "answer" and field.late:
            control.answer(field.late.pop(random.randrange(len(field.late))))
        elif action == "cancel" and holds:
            control.cancel_route(random.choice(holds), "someone")
        elif action == "set":
            # In turn or not, and however far ahead.
            for key in sorted(control.tracker.places) * 2:
                run, own = plan.by_key[key], control.setter.next_route[key]
                if own <= len(run.events) - 2:
                    control.request_route(run, "someone")
    return field.count


STEPS = st.lists(
    st.tuples(st.sampled_from(["mode", "answer", "cancel", "set"]), st.integers(0, 60)), min_size=15, max_size=40
)


@settings(max_examples=25)
@given(st.integers(0, 999), STEPS)
def test_no_sequence_of_automatic_and_manual_requests_yields_two_conflicting_routes_at_once(seed, steps):
    assert play(seed, [("set", 1), *steps]) > 0


def test_that_property_fails_if_the_desk_stops_looking(monkeypatch):
    monkeypatch.setattr(Desk, "obstacle", lambda self, wanted: None)
    with pytest.raises(AssertionError, match=r"conflict|occupied"):
        play(0, [("set", 30)] * 30)


def test_no_route_is_asked_for_onto_a_single_line_while_a_train_comes_the_other_way():
    plan = Plan.of_day(timetable_of(**CROSSERS))
    operation, down = Operation(plan), run_of(plan, "down").key
    operation.run_until(at("10:02"))
    desk = operation.control.desk
    assert (down, 1) not in desk.holds
    assert desk.request(operation.setter.route(departure(plan, "up", "B")), "someone") == Obstacle(Bar.OPPOSED, down)


@pytest.mark.parametrize("flat", [True, False])
def test_no_route_is_asked_for_across_one_that_is_locked(flat):
    plan = Plan.of_day(given_routes(junction(), flat))
    operation = Operation(plan)
    operation.run_until(at("09:55"))
    desk, route = operation.control.desk, operation.setter.route
    assert desk.request(route(arrival(plan, "main", "Fork")), "someone") is None
    crossed = Obstacle(Bar.CONFLICT, run_of(plan, "main").key) if flat else None
    assert desk.request(route(departure(plan, "branch", "Fork")), "someone") == crossed
