"""Automatic route setting: each train's routes, one after another, in the order and onto the tracks of the plan."""

import math
from typing import Any

from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.railway.rules import Rule, planned_waits
from dispatch.domain.signalling.crossings import RUNNING_IN, Crossings
from dispatch.domain.signalling.link import Field, Route
from dispatch.domain.signalling.tracking import Describer

APPROACH = 100
"""Routes are set this many seconds of running ahead of a train, so that it does not have to brake for them."""
BEFORE_DEPARTURE = 30
SIGHTING = 20
JUST_BEFORE = 5
"""A standing train gets a route that others cross only this many seconds before it can leave."""
BRAKING_LEAD = 0.55
"""Seconds, for each metre a second, that a train at full speed takes over its braking distance."""


class RouteSetter:
    def __init__(self, plan: Plan, describer: Describer, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        self.describer = describer
        self._waits = planned_waits(plan)
        state = state or {"next": {}, "passed": []}
        self.next_route: dict[str, int] = {key: event for key, event in state["next"].items() if key in plan.by_key}
        """For each run under way, the first of its own events that has no route yet."""
        self._passed: dict[tuple[str, int], int] = {(key, event): time for key, event, time in state["passed"]}
        """When trains have lately reached their events, for spacing the trains behind them."""
        self._due: dict[str, float] = dict.fromkeys(self.next_route, 0)
        begun = self.next_route.keys() | describer.finished
        self._coming = sorted(
            (run for run in plan.runs if run.key not in begun and not plan.stays_from_turn(run.first)),
            key=lambda run: -plan.earliest[2 * run.first],
        )
        self.crossings = Crossings(plan, describer)
        for (key, own), time in sorted(self._passed.items(), key=lambda item: item[1]):
            if (run := plan.by_key.get(key)) and own < len(run.events):
                self.crossings.passed(2 * run.first + own, time)
        for key, place in describer.places.items():
            for event in plan.by_key[key].events[place.event + 1 : self.next_route.get(key, 0)]:
                self.crossings.hold(event)

    def state(self) -> dict[str, Any]:
        margins = self.plan.margins
        longest = max(margins.headway, margins.crossing, margins.track_reuse, margins.route_clearance + RUNNING_IN)
        oldest = max(self._passed.values(), default=0) - longest
        self._passed = {place: time for place, time in self._passed.items() if time >= oldest or self._turning(*place)}
        return {
            "next": {key: event for key, event in self.next_route.items() if key not in self.describer.finished},
            "passed": [(*place, time) for place, time in self._passed.items()],
        }

    def _turning(self, key: str, own: int) -> bool:
        """Whether this is the arrival of a set that has yet to leave again."""
        run = self.plan.by_key.get(key)
        turn = self.plan.turns.get(run.last) if run and own == len(run.events) - 2 else None
        return turn is not None and not self.describer.has_reached(2 * turn[0] + 1)

    def notice(self, run: Run) -> None:
        """A train has moved, and may need its next route."""
        self.next_route.setdefault(run.key, 1)
        self._due[run.key] = 0
        place = self.describer.places[run.key]
        if place.step == 0:
            self._passed[run.key, place.event] = place.since
            self.crossings.passed(2 * run.first + place.event, place.since)

    def set_routes(self, now: int, restrictions: Restrictions, field: Field) -> None:
        while self._coming and self.plan.earliest[2 * self._coming[-1].first] <= now + BEFORE_DEPARTURE:
            key = self._coming.pop().key
            self.next_route[key], self._due[key] = 0, 0
        if restrictions.all:
            for key in sorted({self.plan.run_of[event // 2].key for event in self.crossings.held}):
                self._take_back(self.plan.by_key[key], now, restrictions, field)
        for key in sorted(key for key, due in self._due.items() if due <= now):
            self._due[key] = self._advance(self.plan.by_key[key], now, restrictions, field)
            if self._due[key] == math.inf:
                del self._due[key]

    def _route(self, event: int) -> Route:
        plan, visit = self.plan, event // 2
        run = plan.run_of[visit]
        return Route(run.key, visit - run.first, plan.lanes[visit] if event % 2 else plan.berths[visit])

    def _take_back(self, run: Run, now: int, restrictions: Restrictions, field: Field) -> None:
        """A train that a new restriction keeps where it is must not keep the points from others all that time."""
        place = self.describer.places.get(run.key)
        ahead = run.events[place.event + 1 : self.next_route[run.key]] if place else range(0)
        for first in ahead:
            if first % 2 and restrictions.release(first // 2, max(now, self.plan.earliest[first]))[1]:
                for event in reversed(range(first, ahead.stop)):
                    field.cancel(self._route(event))
                    self.crossings.held.discard(event)
                self.next_route[run.key], self._due[run.key] = first - 2 * run.first, 0
                return

    def _advance(self, run: Run, now: int, restrictions: Restrictions, field: Field) -> float:
        """Set what routes can be set, and say when to look again: never, if the train must move first."""
        plan = self.plan
        while (event := 2 * run.first + self.next_route[run.key]) <= 2 * run.last:
            visit = event // 2
            if event > 2 * run.first and not self._is_near(run, event):
                break
            if event % 2 and plan.calls[visit].halts and now < plan.earliest[event] - BEFORE_DEPARTURE:
                return plan.earliest[event] - BEFORE_DEPARTURE
            if self._spaced(run, event) > now:
                return now
            if event % 2 and restrictions.release(visit, max(now, plan.earliest[event]))[1]:
                return now
            if event in self.crossings.moves and not self._may_cross(run, event, now):
                return now
            if not field.request(self._route(event)):
                return now
            self.crossings.hold(event)
            self.next_route[run.key] += 1
        return math.inf

    def _spaced(self, run: Run, event: int) -> float:
        """When a route may be set, if the train is to keep its turn and its margins behind the trains ahead."""
        plan, earliest = self.plan, -math.inf
        for after, gap, rule in self._waits.get(event, ()):
            if not self.describer.has_reached(after):
                return math.inf
            other = plan.run_of[after // 2]
            if rule is not Rule.TURN:
                earliest = max(earliest, self._passed.get((other.key, after - 2 * other.first), -math.inf) + gap)
        return earliest - self._lead(run, event)

    def _lead(self, run: Run, event: int) -> float:
        """A train on the move needs its route by the time that it would start to brake for the signal."""
        plan, visit, place = self.plan, event // 2, self.describer.places.get(run.key)
        if visit == run.first or (place and place.event == 2 * (visit - run.first)):
            return 0
        speed = plan.section(visit - 1).length / max(plan.calls[visit].min_run, 1)
        return SIGHTING + (0 if plan.calls[visit].halts else speed * BRAKING_LEAD)

    def _may_cross(self, run: Run, event: int, now: int) -> bool:
        """Whether this is the moment for a route that others cross."""
        if now < self._wanted_from(run, event) or (event % 2 and not self._has_room(event)):
            return False
        for other in self.crossings.due_first(event, now):
            theirs = self.plan.run_of[other // 2]
            if other // 2 == theirs.first or self._is_near(theirs, other - other % 2):
                return False
        return self.crossings.clear_from(event) - self._lead(run, event) <= now

    def _wanted_from(self, run: Run, event: int) -> float:
        """The latest that a route can be set without holding its train back."""
        plan, visit, place = self.plan, event // 2, self.describer.places.get(run.key)
        if place is None:
            return -math.inf
        here = 2 * run.first + place.event
        if here == event - 1 and event % 2:
            ready = max(plan.earliest[event], place.since + plan.least[event])
            if visit in plan.formed_by:
                arriving = plan.run_of[plan.formed_by[visit]]
                came = self._passed.get((arriving.key, len(arriving.events) - 2), -math.inf)
                ready = max(ready, came + plan.turns[arriving.last][1])
            return ready - JUST_BEFORE if plan.calls[visit].halts else -math.inf
        share = 1 - place.step / plan.section(here // 2).blocks if here % 2 else 1
        runs = [plan.least[2 * each + 2] for each in range(here // 2, visit)]
        soonest = place.since + sum(runs) - runs[0] * (1 - share)
        speed = plan.section(visit - 1).length / max(runs[-1], 1)
        return max(soonest, plan.earliest[event]) - SIGHTING - RUNNING_IN - 2 * speed * BRAKING_LEAD

    def _has_room(self, event: int) -> bool:
        """Whether the train ahead is clear of the first block."""
        for after, _, rule in self._waits.get(event, ()):
            leader = self.plan.run_of[after // 2]
            place = self.describer.places.get(leader.key)
            if rule is Rule.HEADWAY and place and place[:2] == (after - 2 * leader.first, 0):
                return False
        return True

    def _is_near(self, run: Run, event: int) -> bool:
        """Whether the train could get to this event's station soon, with no stop on the way."""
        plan, place = self.plan, self.describer.places.get(run.key)
        if place is None:
            return False
        here = 2 * run.first + place.event
        if event % 2 and plan.calls[event // 2].halts:
            return here == event - 1
        seconds = 0.0
        for visit in range(here // 2, event // 2):
            share = 1 - (place.step + 1) / plan.section(visit).blocks if here == 2 * visit + 1 else 1
            seconds += share * plan.calls[visit + 1].min_run
        return seconds <= APPROACH
