"""The lookout: how soon each train could be at a site, from its circuit and the highest permitted speed.

No answer may be later than the truth. The plan is only ever a reason for more warning, never for less.
"""

import math
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from dispatch.domain.railway.network import Direction
from dispatch.domain.railway.plan import Berth, Lane, Plan, Run
from dispatch.domain.signalling.circuits import circuit_name
from dispatch.domain.signalling.link import Block, Element
from maintenance.domain.scene import OVERSTAY, Scene, block_span, may_yet_run
from maintenance.domain.sites import Approach, Line, Site, Way, approaches, slack

HORIZON = 240
"""Seconds. Anything further off is of no concern yet."""
EARLY = 120
"""Seconds before its time from which a train that tracking has not seen yet may come onto the line."""
BROUGHT = 180
"""Seconds before its time at its first track from which its set may be on its way there."""
OVERDUE = 15
VEHICLE_SPEED = 45 / 3.6
ROUNDING = 1
"""Reports carry whole seconds."""


class Mover(IntEnum):
    TRAIN = 0
    UNKNOWN = 1
    """An occupied circuit with no number."""
    VEHICLE = 2
    EXPECTED = 3
    """A train that is due to start nearby."""


class Threat(NamedTuple):
    seconds: float
    key: str
    mover: Mover
    direction: Direction
    """`BOTH` if it could be going either way."""
    line: Line | None
    """None if it could be on any."""
    track: str = ""


class Vehicle(NamedTuple):
    """A maintenance vehicle that may be moving, somewhere in a stretch."""

    key: str
    stretch: Site


class Lookout:
    def __init__(self, plan: Plan, site: Site, speed: float, closed: bool = False) -> None:
        """`speed` is in metres a second. While the site's line is `closed`, signals keep numbered trains off it."""
        self.plan, self.network, self.site, self.speed = plan, plan.network, site, speed
        self._any = approaches(self.network, site, speed * HORIZON)
        self._open = approaches(self.network, site, speed * HORIZON, site.ways) if closed else self._any
        self._stations = {name for way in self._any for name in way} | {site.start}
        self._starting = [run for run in plan.runs if run.train.calls[0].station in self._stations]
        self._distances: dict[Element, float] = {}
        self._soon: tuple[float, list[Run]] = -math.inf, []

    def threats(self, scene: Scene, vehicles: Iterable[Vehicle] = ()) -> list[Threat]:
        """One for each thing that could be at the site within the horizon, soonest first."""
        signalled = self._open
        if signalled is not self._any and any(onto[:2] in self.site.ways for onto in scene.routed.values()):
            signalled = self._any
        reach = self.speed * (HORIZON + ROUNDING + scene.now - scene.changed)
        near = {
            key
            for station in self._stations
            for key in scene.by_station.get(station, ())
            if self._least_distance(scene.tracker.places[key].element) <= reach or scene.is_overdue(key, OVERSTAY)
        }
        found = [
            threat
            for key in near | scene.unsure
            for threat in self._of_train(scene, key, self._any if key in scene.unsure else signalled)
        ]
        for element, (key, _since) in scene.tracker.tails.items():
            if key in near and any(not each.metres for each in self._either_way(element)):
                found.append(self._threat(scene, key, Approach(0, self._heading(scene, key)), element))
        for element in filter(self._is_near, scene.strangers):
            found += self._of_stranger(scene, element)
        found += self._of_expected(scene, signalled)
        for vehicle in vehicles:
            found += self._of_vehicle(vehicle)
        soonest: dict[str, Threat] = {}
        for threat in sorted(found, key=lambda threat: threat[:2]):
            if threat.seconds <= HORIZON:
                soonest.setdefault(threat.key, threat)
        return list(soonest.values())

    def _least_distance(self, element: Element) -> float:
        """Whichever way a train in this circuit went, and wherever it turned."""
        if (known := self._distances.get(element)) is None:
            known = min((each.metres for each in self._either_way(element, turns=True)), default=math.inf)
            self._distances[element] = known
        return known

    def _is_near(self, element: Element) -> bool:
        return element[0] in self._stations or (isinstance(element, Block) and element.end in self._stations)

    def _heading(self, scene: Scene, key: str) -> Direction:
        run = self.plan.by_key[key]
        return self.network.direction(*self.plan.way(run.first + max(scene.tracker.places[key].event - 1, 0) // 2))

    def _onward(self, station: str, table: dict[Way, Approach], but: str = "") -> Iterator[Approach]:
        for other in self.network.neighbours[station]:
            if other != but and (found := table.get((station, other))):
                yield found

    def _ahead(
        self, way: Way, rear: float, front: float, table: dict[Way, Approach], turns: bool = False
    ) -> Iterator[Approach]:
        """The runs to the site of something between two points of a way. If it `turns`, it may do so at the end."""
        section, direction = self.network.between[way], self.network.direction(*way)
        if (limits := self.site.along(way, section.length)) and rear <= limits[1]:
            yield Approach(max(limits[0] - front, 0), direction)
        if not self.site.end and way[1] == self.site.start:
            yield Approach(max(section.length - slack(section) - front, 0), direction)
        if not self.site.end and way[0] == self.site.start and rear <= slack(section):
            yield Approach(0, direction)
        for metres, arriving in self._onward(way[1], table, "" if turns else way[0]):
            yield Approach(max(section.length - front + metres, 0), arriving)

    def _either_way(self, element: Element, turns: bool = False) -> Iterator[Approach]:
        if isinstance(element, Block):
            for way in ((element.start, element.end), (element.end, element.start)):
                rear, _entry, front = block_span(self.network, element, way)
                yield from self._ahead(way, rear, front, self._any, turns)
            return
        for other in self.network.neighbours[element.station]:
            way = other, element.station
            length, more = self.network.between[way].length, slack(self.network.between[way])
            yield from self._ahead(way, length - more, length + more, self._any, turns=True)

    def _of_train(self, scene: Scene, key: str, table: dict[Way, Approach]) -> Iterator[Threat]:
        plan, run, place = self.plan, self.plan.by_key[key], scene.tracker.places[key]
        element, visit, sure = place.element, run.first + place.event // 2, key not in scene.unsure
        # A circuit says that the train has not left it only as of the last sign that its reports are alive.
        known = scene.changed if sure and not scene.is_overdue(key, OVERDUE) else place.since
        unseen = scene.now - known
        if isinstance(element, Berth) and sure:
            leaves = max(known, plan.earliest[2 * visit + 1] - (EARLY if known == scene.changed else 0))
            unseen = scene.now - leaves if (key, place.event + 1) in scene.routed else 0
        further = self.speed * (max(unseen, 0) + ROUNDING)
        if place.event == 0:
            station = plan.calls[visit].station
            more = max(slack(self.network.between[station, other]) for other in self.network.neighbours[station])
            found = [Approach(max(m - more - further, 0), to) for m, to in self._onward(station, table)]
            found += (
                [Approach(0, self._heading(scene, key))] if (station, "") == (self.site.start, self.site.end) else []
            )
        else:
            leg = run.first + (place.event - 1) // 2
            way, section = plan.way(leg), plan.section(leg)
            if isinstance(element, Block):
                rear, entry, end = block_span(self.network, element, way)
                fastest = entry + self.speed * (scene.now - place.since + ROUNDING) if sure else math.inf
                front = min(fastest, end + further)
            else:
                rear, front = section.length - slack(section), section.length + slack(section) + further
            turns = leg + 1 == run.last or plan.way(leg + 1) == way[::-1]
            found = list(self._ahead(way, rear, front, table, turns))
        yield from (self._threat(scene, key, each, element) for each in found if each.metres <= self.speed * HORIZON)
        if not sure or (place.event and scene.overstays(key)):
            for each in self._either_way(element):
                if each.metres and each.direction != self._heading(scene, key):
                    yield Threat(each.metres / self.speed, key, Mover.TRAIN, each.direction, self._line_of(element))

    def _threat(self, scene: Scene, key: str, approach: Approach, element: Element) -> Threat:
        line, track = self._line_of(element), ""
        if not self.site.end:
            onto = [element, *(onto for (run, _event), onto in sorted(scene.routed.items()) if run == key)]
            track = next((e.track for e in onto if isinstance(e, Berth) and e.station == self.site.start), "")
            line = Line.TRACK if track else None
        elif line is None or approach.direction != self._heading(scene, key):
            line = self._line_of(Lane(*self.network.running_line(*self._way_at_site(approach.direction))))
        return Threat(approach.metres / self.speed, key, Mover.TRAIN, approach.direction, line, track)

    def _way_at_site(self, direction: Direction) -> Way:
        return (self.site.start, self.site.end) if direction is Direction.DOWN else (self.site.end, self.site.start)

    def _line_of(self, element: Element | Lane) -> Line | None:
        """Which of the site's section's lines this is, if it is one."""
        if isinstance(element, Berth) or {element.start, element.end} != {self.site.start, self.site.end}:
            return None
        if self.network.between[element.start, element.end].single:
            return Line.SINGLE
        return Line.DOWN if element.start == self.site.start else Line.UP

    def _of_stranger(self, scene: Scene, element: Element) -> Iterator[Threat]:
        line, track = self._line_of(element), ""
        if isinstance(element, Berth) and not self.site.end and element.station == self.site.start:
            line, track = Line.TRACK, element.track
        unseen = scene.now - scene.changed + ROUNDING
        for metres, direction in self._either_way(element):
            seconds = max(metres / self.speed - min(unseen, HORIZON / 4), 0)
            yield Threat(
                seconds, circuit_name(element), Mover.UNKNOWN, direction if metres else Direction.BOTH, line, track
            )

    def _of_expected(self, scene: Scene, table: dict[Way, Approach]) -> Iterator[Threat]:
        plan, tracker, now = self.plan, scene.tracker, scene.now
        if not 0 <= now - self._soon[0] < 600:
            due = (run for run in self._starting if plan.earliest[2 * run.first] < now + 600 + HORIZON + BROUGHT)
            self._soon = now, [run for run in due if may_yet_run(plan, run, now)]
        brought = [plan.by_key[key] for key, event in scene.routed if event == 0 and key in plan.by_key]
        for run in (*self._soon[1], *brought):
            if run.key in tracker.finished or run.key in tracker.places or not may_yet_run(plan, run, now):
                continue
            # Until its set has come in, it is that train which is watched.
            arriving = plan.formed_by.get(run.first)
            if arriving is not None and plan.run_of[arriving].key in tracker.places:
                continue
            station = run.train.calls[0].station
            if (station, "") == (self.site.start, self.site.end):
                wait = 0 if (run.key, 0) in scene.routed else max(plan.earliest[2 * run.first] - BROUGHT - now, 0)
                yield Threat(wait, run.key, Mover.EXPECTED, Direction.BOTH, None)
            wait = max(plan.earliest[2 * run.first + 1] - EARLY - now, 0)
            for metres, direction in self._onward(station, table):
                yield Threat(wait + max(metres / self.speed - ROUNDING, 0), run.key, Mover.EXPECTED, direction, None)

    def _of_vehicle(self, vehicle: Vehicle) -> Iterator[Threat]:
        stretch = vehicle.stretch
        for way in ((stretch.start, stretch.end), (stretch.end, stretch.start)):
            limits = stretch.along(way, self.network.between[way].length)
            assert limits is not None
            for metres, direction in self._ahead(way, *limits, self._any):
                line = None if stretch.line is Line.BOTH or not self._line_of(Lane(*way)) else stretch.line
                yield Threat(
                    metres / VEHICLE_SPEED, vehicle.key, Mover.VEHICLE, direction if metres else Direction.BOTH, line
                )
