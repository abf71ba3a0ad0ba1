"""The control side's own picture of the routes: requested, locked and being cancelled. Every request passes here,
whoever makes it, and none leaves that conflicts, or leads into an occupied track or a closure.
"""

from dataclasses import astuple, dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from dispatch.domain.railway.layouts.moves import pieces_of, shunt_seconds
from dispatch.domain.railway.layouts.stations import Piece
from dispatch.domain.railway.plan import Berth, Lane
from dispatch.domain.railway.restrictions import Kind, Restrictions
from dispatch.domain.signalling.circuits import onto_of, planned_time, step_after
from dispatch.domain.signalling.link import Answer, Block, Element, Field, Request, Route, Spur, block_on, element_from
from dispatch.domain.signalling.tracker import Tracker

FRESH = 15
"""Seconds for which the field may act on a request. With no answer by then, there is an alarm."""
AFTER_REFUSAL = 10
TIME_RELEASE = 120
"""A train that has not moved for this long has stopped, and the route in front of it can be taken back."""
STOPPING = 20, 0.55
"""A train needs this many seconds to stop, and this many more for each metre a second."""


class Stage(StrEnum):
    REQUESTED = "requested"
    LOCKED = "locked"
    CANCELLING = "cancelling"
    ENTERED = "entered"
    """The front of the train is over the points, and its tail is not."""


class Bar(StrEnum):
    """Why a route is not asked for."""

    NO_LINK = "no_link"
    OCCUPIED = "occupied"
    CONFLICT = "conflict"
    OPPOSED = "opposed"
    CLOSED = "closed"
    HELD = "held"
    REFUSED = "refused"
    MANUAL = "manual"
    UNTRACKED = "untracked"
    """It is the turn of a train that has no number on the line."""


class Obstacle(NamedTuple):
    bar: Bar
    other: str = ""
    """The run in the way; or the field's words."""


@dataclass(slots=True)
class Hold:
    """A route, from its request until the field has let go of it."""

    route: Route
    station: str
    track: str
    line: str
    """The neighbouring station that it leads from or to; none for a set that is brought to its first track."""
    target: Element
    pieces: frozenset[Piece]
    stage: Stage = Stage.REQUESTED
    id: int = 0
    """Of the last request about it."""
    asked: int = 0
    expires: int = 0
    by: str = ""
    """The dispatcher whose wish that request was."""
    behind: Element | None = None
    orphaned: int = 0
    """When its train's number was taken from it."""

    @property
    def request(self) -> Request:
        return Request(
            self.id, self.route, self.stage is Stage.CANCELLING, self.station, self.track, self.line, self.expires
        )


class Desk:
    def __init__(self, tracker: Tracker, field: Field, state: dict[str, Any] | None = None) -> None:
        state = state or {}
        self.tracker, self.plan, self.field = tracker, tracker.plan, field
        self.restrictions = Restrictions(self.plan)
        self.now = 0
        self.connected = True
        self.serial: int = state.get("serial", 0)
        self.holds: dict[tuple[str, int], Hold] = {}
        self.routed: dict[tuple[str, int], Berth | Lane] = {}
        tracker.routed = self.routed
        self.open: dict[int, Hold] = {}
        """Those whose last request has no answer yet, by its id."""
        self.refusals: dict[tuple[str, int], list[Any]] = {(k, e): rest for k, e, *rest in state.get("refusals", ())}
        """When each route was last refused, and the field's reason."""
        self._timed = True
        """Some hold may be waiting for a tail to clear, or for its time to run out."""
        self.answers: list[tuple[int, Answer | None]] = []
        """What became of dispatchers' requests, by id, for the caller to take. None is for one that was given up."""
        for (run, call, onto), station, track, line, target, pieces, stage, *rest in state.get("holds", ()):
            kind = Spur if len(onto) == len(Spur._fields) else Lane if len(target) == len(Block._fields) else Berth
            route = Route(run, call, kind(*onto))
            locked = frozenset((here, name) for here, name in pieces)
            hold = Hold(route, station, track, line, element_from(target), locked, Stage(stage), *rest)
            hold.behind = hold.behind and element_from(hold.behind)
            self._keep(hold)

    def state(self) -> dict[str, Any]:
        holds = [(*row[:5], sorted(row[5]), *row[6:]) for row in map(astuple, self.holds.values())]
        refusals = [(*key, *refusal) for key, refusal in self.refusals.items() if key[0] in self.plan.by_key]
        return {"serial": self.serial, "holds": holds, "refusals": refusals}

    def _keep(self, hold: Hold) -> None:
        key = hold.route.run, hold.route.event
        self.holds[key] = hold
        if hold.stage is not Stage.ENTERED and not isinstance(hold.route.onto, Spur):
            self.routed[key] = hold.route.onto
        if hold.stage in (Stage.REQUESTED, Stage.CANCELLING):
            self.open[hold.id] = hold

    def _drop(self, hold: Hold) -> None:
        key = hold.route.run, hold.route.event
        del self.holds[key]
        self.routed.pop(key, None)
        self.open.pop(hold.id, None)

    def draft(self, route: Route) -> Hold:
        """What a route would take. One out starts from the track that its train is on, or is routed onto."""
        plan, run = self.plan, self.plan.by_key[route.run]
        visit, place = run.first + route.call, self.tracker.places.get(route.run)
        if isinstance(route.onto, Berth):
            berth, target = route.onto, route.onto
            line = plan.calls[visit - 1].station if route.call else plan.shunts.get(2 * visit, "")
        else:
            here = (
                place.element if place and place.event == 2 * route.call else self.routed.get((run.key, 2 * route.call))
            )
            berth = here if isinstance(here, Berth) else plan.berths[visit]
            if isinstance(route.onto, Spur):
                target, line = Berth(*route.onto), route.onto.siding
            else:
                target, line = block_on(plan, visit, route.onto, 0), plan.calls[visit + 1].station  # type: ignore[assignment]
        pieces = pieces_of(plan, 2 * run.first + route.event, berth)
        return Hold(route, berth.station, berth.track, line, target, pieces)

    def obstacle(self, wanted: Hold) -> Obstacle | None:
        tracker, route = self.tracker, wanted.route
        if not self.connected:
            return Obstacle(Bar.NO_LINK)
        leaving = isinstance(route.onto, Lane)
        if leaving:
            visit = self.plan.by_key[route.run].first + route.call
            for moment in (self.now, max(self.now, self.plan.earliest[2 * visit + 1])):
                if cause := self.restrictions.release(visit, moment)[1]:
                    return Obstacle(Bar.CLOSED if cause.kind is Kind.CLOSURE else Bar.HELD)
        if wanted.target in tracker.occupied or wanted.target in tracker.heads:
            owner = tracker.heads.get(wanted.target) or tracker.tails.get(wanted.target, ("",))[0]
            return Obstacle(Bar.OCCUPIED, owner)
        in_the_way = (
            hold
            for hold in self.holds.values()
            if hold.station in (wanted.station, wanted.line) and hold.route.run != route.run
        )
        for hold in sorted(in_the_way, key=lambda hold: hold.id):
            if hold.route.onto == route.onto and hold.stage is not Stage.ENTERED:
                return Obstacle(Bar.CONFLICT if hold.station == wanted.station else Bar.OPPOSED, hold.route.run)
            if not hold.pieces.isdisjoint(wanted.pieces):
                return Obstacle(Bar.CONFLICT, hold.route.run)
        if isinstance(route.onto, Lane) and self.plan.network.between[route.onto[:2]].single:
            return self._opposed(route.onto, wanted.station)
        return None

    def _opposed(self, lane: Lane, station: str) -> Obstacle | None:
        """A single line must hold nothing but trains that are known to be going our way."""
        tracker = self.tracker
        for number in range(self.plan.network.between[lane[:2]].blocks):
            block = Block(*lane, number)
            if block in tracker.loose:
                return Obstacle(Bar.OCCUPIED)
            key = tracker.heads.get(block) or tracker.tails.get(block, ("",))[0]
            if place := tracker.places.get(key):
                calls = self.plan.by_key[key].train.calls
                if calls[max(place.event - 1, 0) // 2].station != station:
                    return Obstacle(Bar.OPPOSED, key)
        return None

    def request(self, route: Route, by: str = "") -> Obstacle | None:
        """Ask for a route, unless something is in its way or it has been asked for already."""
        key = route.run, route.event
        hold = self.holds.get(key)
        if hold and (hold.stage is not Stage.REQUESTED or self.now < hold.expires):
            return None
        if not by and (refusal := self.was_refused(*key)):
            return refusal
        wanted = hold or self.draft(route)
        if obstacle := self.obstacle(wanted):
            return obstacle
        if hold is None:
            self._begin(wanted, Stage.REQUESTED, by)
        self._send(wanted)
        return None

    def was_refused(self, run: str, event: int) -> Obstacle | None:
        """The field's refusal, if it is too recent to ask again."""
        refusal = self.refusals.get((run, event))
        return Obstacle(Bar.REFUSED, refusal[1]) if refusal and self.now < refusal[0] + AFTER_REFUSAL else None

    def is_locked(self, route: Route) -> bool:
        hold = self.holds.get((route.run, route.event))
        return hold is not None and hold.stage is Stage.LOCKED

    def cancel(self, hold: Hold, by: str = "") -> None:
        if hold.stage in (Stage.REQUESTED, Stage.LOCKED):
            self._begin(hold, Stage.CANCELLING, by)
            self._send(hold)

    def orphan(self, hold: Hold) -> None:
        """Its train has lost its number."""
        if self.is_too_near(hold):
            hold.orphaned, self._timed = hold.orphaned or self.now, True
        else:
            self.cancel(hold)

    def _begin(self, hold: Hold, stage: Stage, by: str) -> None:
        unanswered = self.open.pop(hold.id, None)
        if unanswered and hold.by:
            self.answers.append((hold.id, None))
        self.serial += 1
        hold.stage, hold.id, hold.by = stage, self.serial, by
        hold.asked = hold.asked if unanswered else self.now
        self._keep(hold)

    def _send(self, hold: Hold) -> None:
        """A repeat keeps its id, so a field that has already acted only answers again."""
        hold.expires = self.now + FRESH
        if answer := self.field.send(hold.request):
            self.answer(answer)

    def answer(self, answer: Answer) -> None:
        hold = self.open.pop(answer.id, None)
        if hold is None:
            return
        key = hold.route.run, hold.route.event
        if hold.by:
            self.answers.append((answer.id, answer))
        if answer.refusal:
            self.refusals[key] = [self.now, answer.refusal]
        else:
            self.refusals.pop(key, None)
        if bool(answer.refusal) == (hold.stage is Stage.CANCELLING):
            hold.stage = Stage.LOCKED
        else:
            self._drop(hold)

    def follow(self, key: str) -> None:
        """Release the routes that a train has entered. It keeps their points until its tail is over them."""
        tracker = self.tracker
        place = tracker.places.get(key)
        if place is None and key not in tracker.finished:
            return
        for hold in [hold for (run, event), hold in self.holds.items() if run == key]:
            event = hold.route.event
            # The field has yet to be told to let go of these.
            unsent = hold.orphaned or (hold.stage is Stage.CANCELLING and hold.expires == self.now + FRESH)
            if unsent or hold.stage is Stage.ENTERED or (place and event > place.event):
                continue
            if hold.by and hold.id in self.open:
                self.answers.append((hold.id, Answer(hold.id) if hold.stage is Stage.REQUESTED else None))
            self._drop(hold)
            self.refusals.pop((key, event), None)
            tails = [element for element, (owner, _) in tracker.tails.items() if owner == key]
            if place and place.event == event and hold.pieces and tails:
                hold.stage, hold.behind, self._timed = Stage.ENTERED, tails[-1], True
                self._keep(hold)
            elif isinstance(hold.route.onto, Spur):
                # No circuit shows a set in its siding, so the points are kept for the time that the move takes.
                seconds = shunt_seconds(self.plan, self.plan.by_key[key].events[-1])
                hold.stage, hold.expires, self._timed = Stage.ENTERED, self.now + seconds + 1, True
                self._keep(hold)

    def tick(self, now: int) -> None:
        self.now, tracker = now, self.tracker
        if not (self.open or self._timed):
            return
        self._timed = any(hold.orphaned or hold.stage is Stage.ENTERED for hold in self.holds.values())
        for _, hold in sorted(self.holds.items()):
            if hold.stage is Stage.LOCKED:
                if hold.orphaned and now >= hold.orphaned + TIME_RELEASE:
                    hold.orphaned = now
                    self.cancel(hold)
            elif hold.stage is Stage.ENTERED and isinstance(hold.route.onto, Spur):
                if now >= hold.expires:
                    self._drop(hold)
            elif hold.stage is Stage.ENTERED:
                place = tracker.places.get(hold.route.run)
                if hold.behind not in tracker.tails or not place or place.event > hold.route.event + 1:
                    self._drop(hold)
            elif now >= hold.expires and self.connected:
                if hold.stage is Stage.CANCELLING:
                    self._send(hold)
                elif hold.by or hold.orphaned or now >= hold.expires + FRESH:
                    # Nobody still wants it, and the field must not be left holding it.
                    self.cancel(hold)

    def is_too_near(self, hold: Hold) -> bool:
        """Whether the train may be unable to stop at the signal that this route has cleared."""
        plan, place = self.plan, self.tracker.places.get(hold.route.run)
        run, event = plan.by_key.get(hold.route.run), hold.route.event
        if hold.orphaned:
            return self.now < hold.orphaned + TIME_RELEASE
        if run is None or place is None or not place.event < event < len(run.events):
            return False
        visit = run.first + event // 2
        if event % 2 and plan.calls[visit].halts:
            return False
        following = step_after(plan, run, *place[:2]) or place[:2]
        here, leaves = (planned_time(plan, run, *step) for step in (place[:2], following))
        if self.now >= place.since + leaves - here + TIME_RELEASE:
            return False
        left = plan.earliest[2 * run.first + event] - min(here + self.now - place.since, leaves)
        speed = plan.section(visit - 1).length / max(plan.calls[visit].min_run, 1) if visit > run.first else 0
        # The time is to the stopping point, and the home signal comes well before that.
        return left <= 2 * STOPPING[0] + 2 * STOPPING[1] * speed

    def fits_plan(self, hold: Hold) -> bool:
        run, route = self.plan.by_key.get(hold.route.run), hold.route
        if run and isinstance(route.onto, Spur):
            return self.plan.shunts.get(run.events[-1]) == route.onto.siding and route.event == len(run.events) - 1
        if run is None or route.event >= len(run.events) - 1:
            return False
        visit = run.first + route.call
        planned = self.plan.lanes[visit] if route.event % 2 else self.plan.berths[visit]
        return planned == onto_of(hold.target) and self.plan.calls[visit].station == hold.station
