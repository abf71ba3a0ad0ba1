"""Automatic route setting: each train's routes, one after another, in the order and onto the tracks of the plan."""

import math
from bisect import insort
from typing import Any, NamedTuple

from dispatch.domain.railway.layouts.moves import shunt_seconds
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.rules import Rule, planned_waits
from dispatch.domain.signalling.crossings import RUNNING_IN, Crossings
from dispatch.domain.signalling.desk import Bar, Desk, Obstacle, Stage
from dispatch.domain.signalling.link import Route, Spur
from dispatch.domain.signalling.tracking import Place

APPROACH = 100
"""Routes are set this many seconds of running ahead of a train, so that it does not have to brake for them."""
BEFORE_DEPARTURE = 30
SIGHTING = 20
JUST_BEFORE = 5
"""A standing train gets a route that others cross only this many seconds before it can leave."""
BRAKING_LEAD = 0.55
"""Seconds, for each metre a second, that a train at full speed takes over its braking distance."""


class Blocked(NamedTuple):
    """A route that is due, and has not been asked for."""

    event: int
    since: int
    bar: str
    other: str


class RouteSetter:
    def __init__(self, plan: Plan, desk: Desk, state: dict[str, Any] | None = None) -> None:
        self.plan, self.desk = plan, desk
        self.describer = describer = desk.tracker
        self._waits = planned_waits(plan)
        state = state or {"next": {}, "passed": []}
        self.next_route: dict[str, int] = {key: event for key, event in state["next"].items() if key in plan.by_key}
        """For each run under way, the first of its own events that has no route yet."""
        self._passed: dict[tuple[str, int], int] = {(key, event): time for key, event, time in state["passed"]}
        """When trains have lately reached their events, for spacing the trains behind them."""
        self.manual: set[str] = set(state.get("manual", ()))
        """The stations whose routes only a dispatcher asks for."""
        self.blocked = {key: Blocked(*row) for key, row in state.get("blocked", {}).items() if key in self.next_route}
        self._due: dict[str, float] = dict.fromkeys(self.next_route, 0)
        self._awaiting: dict[str, int] = {}
        """For a train that is out of its turn, an event that must come first. Until then it needs no other look."""
        begun = self.next_route.keys() | describer.finished | describer.removed
        self._coming = sorted(
            (run for run in plan.runs if run.key not in begun and not plan.stays_from_turn(run.first)),
            key=lambda run: -self._brought(run),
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
            "manual": sorted(self.manual),
            "blocked": dict(self.blocked),
        }

    def _turning(self, key: str, own: int) -> bool:
        """Whether this is the arrival of a set that has yet to leave again."""
        run = self.plan.by_key.get(key)
        turn = self.plan.turns.get(run.last) if run and own >= len(run.events) - 2 else None
        return turn is not None and not self.describer.has_reached(2 * turn[0] + 1)

    def notice(self, run: Run, place: Place) -> None:
        """A train has moved, and may need its next route."""
        self._due[run.key] = 0
        self._awaiting.pop(run.key, None)
        if place.step == 0:
            self._passed[run.key, place.event] = place.since
            self.crossings.passed(2 * run.first + place.event, place.since)
        if self.next_route.get(run.key, 0) <= place.event:
            self.review(run.key)

    def review(self, key: str) -> None:
        """Find a train's next route again, from where its number is and what the desk holds for it."""
        run, place = self.plan.by_key.get(key), self.describer.places.get(key)
        if run is None:
            return
        self._awaiting.pop(key, None)
        self.crossings.held.difference_update(run.events)
        last = len(run.events) - 1
        if key in self.describer.finished and (key, last) in self.desk.holds and (key, last) not in self._passed:
            self._passed[key, last] = self.desk.now
            self.crossings.passed(run.events[-1], self.desk.now)
        was = self.next_route.pop(key, None)
        if place or (key, 0) in self.desk.holds or (was == 0 and self._is_due(run, self.desk.now)):
            own = place.event + 1 if place else 0
            while (hold := self.desk.holds.get((key, own))) and hold.stage is Stage.LOCKED:
                self.crossings.hold(2 * run.first + own)
                own += 1
            self.next_route[key], self._due[key] = own, 0
        else:
            self._due.pop(key, None)
            if key not in self.describer.finished and not self.plan.stays_from_turn(run.first):
                insort(self._coming, run, key=lambda run: -self._brought(run))
        if self.next_route.get(key) != was:
            self.blocked.pop(key, None)

    def _brought(self, run: Run) -> int:
        """When the route onto its first track is due."""
        return self.plan.earliest[2 * run.first] - (shunt_seconds(self.plan, 2 * run.first) or BEFORE_DEPARTURE)

    def _is_due(self, run: Run, now: int) -> bool:
        due = self._brought(run) <= now + 1
        return due and not self.plan.stays_from_turn(run.first)

    def set_routes(self, now: int) -> None:
        while self._coming and self._brought(self._coming[-1]) <= now:
            key = self._coming.pop().key
            if key not in self.next_route and key not in self.describer.removed:
                self.next_route[key], self._due[key] = 0, 0
        if now < self.desk.restrictions.barred_until:
            self._take_back_barred(now)
        for key in sorted([key for key, due in self._due.items() if due <= now]):
            if key in self._awaiting:
                if not self.describer.has_reached(self._awaiting[key]):
                    continue
                del self._awaiting[key]
            self._due[key] = self._advance(self.plan.by_key[key], now)
            if self._due[key] == math.inf:
                del self._due[key]

    def idle_until(self) -> float:
        """With no train under way, nothing is asked for before this."""
        if self._due or self.desk.holds or self.describer.places or self.describer.occupied:
            return -math.inf
        return self._brought(self._coming[-1]) if self._coming else math.inf

    def route(self, event: int) -> Route:
        plan, visit = self.plan, event // 2
        run = plan.run_of[visit]
        if event % 2 and event in plan.shunts:
            return Route(run.key, visit - run.first, Spur(plan.calls[visit].station, plan.shunts[event]))
        return Route(run.key, visit - run.first, plan.lanes[visit] if event % 2 else plan.berths[visit])

    def take_back(self, key: str, own: int, by: str = "") -> None:
        """Cancel a train's routes from this one on."""
        for (run, event), hold in sorted(self.desk.holds.items(), reverse=True):
            if run == key and event >= own:
                self.desk.cancel(hold, by if event == own else "")
        self.review(key)

    def _take_back_barred(self, now: int) -> None:
        """No route stays set into a new closure, and a train that is held must not keep the points from others."""
        desk, barred = self.desk, []
        for key, own in desk.routed:
            run = self.plan.by_key.get(key) if own % 2 else None
            if run and own < len(run.events) - 1:
                event = 2 * run.first + own
                if desk.restrictions.release(event // 2, max(now, self.plan.earliest[event]))[1]:
                    barred.append((key, own))
        for key, own in sorted(barred):
            hold = desk.holds.get((key, own))
            if hold and hold.stage is Stage.LOCKED and not desk.is_too_near(hold) and not desk.was_refused(key, own):
                self.take_back(key, own)

    def _advance(self, run: Run, now: int) -> float:
        """Set what routes can be set, and say when to look again: never, if the train must move first."""
        plan, desk = self.plan, self.desk
        if run.key in self.describer.finished or run.key in self.describer.removed:
            self.blocked.pop(run.key, None)
            return math.inf
        last = 2 * run.last + (run.events[-1] in plan.shunts)
        while (event := 2 * run.first + (own := self.next_route[run.key])) <= last:
            hold = desk.holds.get((run.key, own))
            if hold and hold.stage is not Stage.LOCKED and (hold.by or hold.stage is not Stage.REQUESTED):
                return now
            if hold is None or hold.stage is Stage.REQUESTED:
                if (later := self._not_before(run, event, now)) is not None:
                    self.blocked.pop(run.key, None)
                    return now if hold else later
                if own and event not in plan.shunts and plan.calls[event // 2].station in self.manual:
                    return self._note(run, Obstacle(Bar.MANUAL), now)
                if hold is None and event in self.crossings.moves and not self._may_cross(run, event, now):
                    return self._note(run, self._on_the_points(event), now)
                route = self.route(event)
                obstacle = desk.request(route)
                if not desk.is_locked(route):
                    return self._note(run, obstacle or desk.was_refused(run.key, own), now)
            self.blocked.pop(run.key, None)
            self.crossings.hold(event)
            self.next_route[run.key] += 1
        return math.inf

    def _not_before(self, run: Run, event: int, now: int) -> float | None:
        """When to look again, if by the plan this route is not due yet."""
        plan, visit = self.plan, event // 2
        if event > 2 * run.first and not self._is_near(run, event):
            return math.inf
        if event % 2 and plan.calls[visit].halts and now < plan.earliest[event] - BEFORE_DEPARTURE:
            return plan.earliest[event] - BEFORE_DEPARTURE
        if (spaced := self._spaced(run, event)) > now:
            return now if spaced == math.inf else spaced
        if event % 2 and visit < run.last and self.desk.restrictions.release(visit, max(now, plan.earliest[event]))[1]:
            return now
        return None

    def _on_the_points(self, event: int) -> Obstacle | None:
        if self.crossings.clear_from(event) < math.inf and self._has_room(event):
            return None
        return self.desk.obstacle(self.desk.draft(self.route(event)))

    def _note(self, run: Run, obstacle: Obstacle | None, now: int) -> float:
        before = self.blocked.pop(run.key, None)
        if obstacle:
            since = before.since if before and (before.bar == Bar.MANUAL) == (obstacle.bar is Bar.MANUAL) else now
            self.blocked[run.key] = Blocked(self.next_route[run.key], since, *obstacle)
        return now

    def untracked_ahead(self, event: int) -> str:
        """A train whose turn comes first, and that is neither on the line nor about to be brought to it."""
        for after, _, _ in self._waits.get(event, ()):
            other = self.plan.run_of[after // 2]
            expected = self.next_route.get(other.key) == 0 or self.plan.stays_from_turn(other.first)
            expected |= self.plan.earliest[2 * other.first] > self.desk.now
            unseen = other.key not in self.describer.places and not self.describer.has_reached(after)
            if unseen and (other.key in self.describer.removed or not expected):
                return other.key
        return ""

    def _spaced(self, run: Run, event: int) -> float:
        """When a route may be set, if the train is to keep its turn and its margins behind the trains ahead."""
        plan, earliest = self.plan, -math.inf
        for after, gap, rule in self._waits.get(event, ()):
            if not self.describer.has_reached(after):
                self._awaiting[run.key] = after
                return math.inf
            other = plan.run_of[after // 2]
            if rule is not Rule.TURN or after in plan.shunts:
                earliest = max(earliest, self._passed.get((other.key, after - 2 * other.first), -math.inf) + gap)
        return earliest - self._lead(run, event)

    def _lead(self, run: Run, event: int) -> float:
        """A train on the move needs its route by the time that it would start to brake for the signal."""
        plan, visit, place = self.plan, event // 2, self.describer.places.get(run.key)
        if event == 2 * run.first:
            return shunt_seconds(plan, event)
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
            ready: float = max(plan.earliest[event], place.since + plan.least[event])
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
