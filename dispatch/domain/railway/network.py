"""Stations, their tracks, and the sections that join them."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import accumulate, pairwise

METRES_A_DEGREE = 111_195


class Direction(StrEnum):
    DOWN = "down"
    UP = "up"
    BOTH = "both"


@dataclass(frozen=True, slots=True)
class Track:
    name: str
    direction: Direction = Direction.BOTH
    platform: bool = True
    estimated: bool = False
    length: int = 0
    """In metres; 0 if it is not known."""

    def suits(self, direction: Direction, stop: bool) -> bool:
        return self.direction in (direction, Direction.BOTH) and (self.platform or not stop)


@dataclass(frozen=True, slots=True)
class Siding:
    """Sets wait here between trains. Its name differs from every track's at the station."""

    name: str
    length: int = 0
    """In metres. One of unknown length holds one set."""
    dead_end: bool = True


class Passage(StrEnum):
    IN = "in"
    OUT = "out"
    SHUNT = "shunt"


@dataclass(frozen=True, slots=True)
class StationRoute:
    """A way through a station's points. Two routes conflict when they share a piece."""

    passage: Passage
    track: str
    """A track or a siding."""
    other: str
    """The neighbouring station that the line leads to; for a shunt, in either direction, the siding."""
    pieces: tuple[str, ...]
    seconds: int = 0
    """How long a move takes over it; 0 for the usual time."""


@dataclass(frozen=True, slots=True)
class Station:
    name: str
    position: int
    """Metres along its line."""
    tracks: tuple[Track, ...] = ()
    estimated: bool = False
    """The position comes from running times, since the source has no kilometres."""
    sidings: tuple[Siding, ...] = ()
    routes: tuple[StationRoute, ...] = ()
    """As the user gave them. With none, they are derived."""

    def joins(self, track: str, origin: str, destination: str) -> bool:
        """Whether a train can get to a track from one neighbour and leave it for another. Either may be blank."""
        if not self.routes:
            return True
        ways = {(route.passage, route.other) for route in self.routes if route.track == track}
        return all(way in ways for way in ((Passage.IN, origin), (Passage.OUT, destination)) if way[1])


@dataclass(frozen=True, slots=True)
class Section:
    """The line between two neighbouring stations. `start` to `end` is the down direction."""

    start: str
    end: str
    length: int
    single: bool = False
    blocks: int = 1
    estimated: bool = field(default=False, compare=False)
    """The source does not say whether it is single or double track."""


@dataclass(frozen=True, slots=True)
class Corridor:
    """An ordered choice of neighbouring stations to draw."""

    name: str
    stations: tuple[str, ...]


@dataclass(frozen=True)
class Network:
    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    corridors: tuple[Corridor, ...] = ()

    @cached_property
    def by_name(self) -> dict[str, Station]:
        return {station.name: station for station in self.stations}

    @cached_property
    def between(self) -> dict[tuple[str, str], Section]:
        """Each section under its two stations, in either order."""
        return {pair: s for s in self.sections for pair in ((s.start, s.end), (s.end, s.start))}

    @cached_property
    def neighbours(self) -> dict[str, dict[str, int]]:
        """For each station, the metres to each station next to it."""
        found: dict[str, dict[str, int]] = {station.name: {} for station in self.stations}
        for (here, there), section in self.between.items():
            found[here][there] = section.length
        return found

    def direction(self, here: str, there: str) -> Direction:
        return Direction.DOWN if self.between[here, there].start == here else Direction.UP

    def running_line(self, here: str, there: str) -> tuple[str, str]:
        """Names the track from one station to the next. On single track both directions get the same name."""
        section = self.between[here, there]
        return (section.start, section.end) if section.single else (here, there)

    def with_blocks_of(self, earlier: "Network") -> "Network":
        """A new timetable does not move the signals: a section that is otherwise the same keeps its blocks."""
        known = {replace(section, blocks=1): section.blocks for section in earlier.sections}
        sections = (replace(s, blocks=known.get(replace(s, blocks=1), s.blocks)) for s in self.sections)
        return replace(self, sections=tuple(sections))

    def offsets(self, corridor: Corridor) -> list[int]:
        """Metres from the corridor's first station to each of its stations."""
        return list(accumulate((self.between[pair].length for pair in pairwise(corridor.stations)), initial=0))


def shortest_way(neighbours: Mapping[str, Mapping[str, int]], start: str, end: str) -> tuple[int, list[str]] | None:
    """The length and stations of the shortest way between two stations, if there is one."""
    came_from: dict[str, str] = {}
    frontier = [(0, start, start)]
    while frontier:
        length, here, previous = heapq.heappop(frontier)
        if here in came_from:
            continue
        came_from[here] = previous
        if here == end:
            way = [end]
            while way[-1] != start:
                way.append(came_from[way[-1]])
            return length, way[::-1]
        for there, step in neighbours.get(here, {}).items():
            if there not in came_from:
                heapq.heappush(frontier, (length + step, there, here))
    return None


def metres_between(here: tuple[float, float], there: tuple[float, float]) -> int:
    """In a straight line, between two nearby points given as latitude and longitude."""
    east = ((there[1] - here[1] + 180) % 360 - 180) * math.cos(math.radians((here[0] + there[0]) / 2))
    return round(math.hypot(there[0] - here[0], east) * METRES_A_DEGREE)
