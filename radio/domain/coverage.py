"""Zones, control stations and tunnels: where a train can be heard, and by whom."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple, TypeVar

from dispatch.domain.railway.network import Network, Section, shortest_way

N = TypeVar("N", bound=Hashable)
Link = tuple[str, str]
"""Two neighbouring control stations, in alphabetical order."""

NEAR = 600
"""Zones that are fewer seconds' running apart than this count as neighbours, as two branches at a junction may be."""
AT_BORDER, RISE, STRONGEST = 30.0, 0.1, 60.0
"""A field in dB: where two zones meet, its change with each second's running from there, and its most."""


class Place(NamedTuple):
    """Metres from the start of a section."""

    section: Section
    metres: float


@dataclass(frozen=True, slots=True)
class Zone:
    name: str
    control: str
    frequency: str
    """A or B. Neighbours differ, so that a train can compare them."""


@dataclass(frozen=True, slots=True)
class Control:
    name: str
    public_at: str
    """The control station whose public switchboard serves it: its own name, if it has one."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """The part of one section that lies in one zone."""

    section: Section
    begins: int
    ends: int
    zone: int

    @property
    def points(self) -> tuple[Hashable, Hashable]:
        """Stretches that touch share one of these."""
        section = self.section
        stations = {0: section.start, section.length: section.end}
        first, last = (
            stations.get(metres, (section.start, section.end, metres)) for metres in (self.begins, self.ends)
        )
        return (first, last) if section.length else (section.start, section.end)


@dataclass(frozen=True, slots=True)
class Tunnel:
    name: str
    section: Section
    begins: int
    ends: int


@dataclass(frozen=True, slots=True)
class Equipment:
    channels: int
    trunks: int
    """Between each two neighbouring control stations."""
    tone_codes: bool = False
    """Trains are called by two of 16 tones, so only 58 can be."""


def distances(
    steps: Mapping[N, Mapping[N, float]], sources: Iterable[N], limit: float = float("inf")
) -> dict[N, float]:
    """From the nearest source to everything closer than the limit."""
    order = count()
    found: dict[N, float] = {}
    frontier = [(0.0, next(order), source) for source in sources]
    while frontier:
        length, _, here = heapq.heappop(frontier)
        if here not in found and length < limit:
            found[here] = length
            for there, step in steps.get(here, {}).items():
                heapq.heappush(frontier, (length + step, next(order), there))
    return found


@dataclass(frozen=True, eq=False)
class Coverage:
    """Zones are known by their place in `zones`."""

    network: Network
    zones: tuple[Zone, ...]
    controls: tuple[Control, ...]
    stretches: tuple[Stretch, ...]
    tunnels: tuple[Tunnel, ...]
    equipment: Equipment
    running: Mapping[Section, float]
    """The seconds that the fastest train takes."""

    def seconds(self, section: Section, metres: float) -> float:
        return self.running[section] * metres / max(section.length, 1)

    @cached_property
    def on_section(self) -> dict[Section, list[Stretch]]:
        found = defaultdict(list)
        for stretch in self.stretches:
            found[stretch.section].append(stretch)
        return dict(found)

    @cached_property
    def _reach(self) -> dict[Hashable, dict[int, float]]:
        """For each end of a stretch, the seconds to each zone that is near."""
        steps: dict[Hashable, dict[Hashable, float]] = defaultdict(dict)
        points: dict[int, list[Hashable]] = defaultdict(list)
        for stretch in self.stretches:
            first, last = stretch.points
            steps[first][last] = steps[last][first] = self.seconds(stretch.section, stretch.ends - stretch.begins)
            points[stretch.zone] += stretch.points
        reach: dict[Hashable, dict[int, float]] = defaultdict(dict)
        for zone, sources in points.items():
            for point, seconds in distances(steps, sources, NEAR).items():
                reach[point][zone] = seconds
        return reach

    @cached_property
    def apart(self) -> list[dict[int, float]]:
        """How many zones lie from one zone to another, where there is a way."""
        steps: dict[int, dict[int, float]] = defaultdict(dict)
        for stretch in self.stretches:
            steps[stretch.zone] |= {zone: 1 for point in stretch.points for zone in self._reach[point]}
        return [distances(steps, [zone]) for zone in range(len(self.zones))]

    def around(self, zone: int, most: int) -> list[int]:
        return [other for other, steps in self.apart[zone].items() if steps <= most]

    def within(self, zone: int, other: int, most: int) -> bool:
        return self.apart[zone].get(other, most + 1) <= most

    def stretch_at(self, place: Place) -> Stretch | None:
        stretches = self.on_section.get(place.section, ())
        return next((each for each in stretches if each.begins <= place.metres <= each.ends), None)

    def zone_at(self, place: Place) -> int | None:
        stretch = self.stretch_at(place)
        return stretch.zone if stretch else None

    @cached_property
    def zone_of(self) -> dict[str, int]:
        """Of each station that has one."""
        return {point: s.zone for s in self.stretches for point in s.points if isinstance(point, str)}

    def tunnel_at(self, place: Place) -> Tunnel | None:
        return next((t for t in self.tunnels if t.begins < place.metres < t.ends and t.section == place.section), None)

    def fields(self, place: Place) -> dict[int, float]:
        """The strength of each base station that can be heard there."""
        stretch = self.stretch_at(place)
        if stretch is None or self.tunnel_at(place):
            return {}
        away: dict[int, float] = {}
        for point, metres in zip(stretch.points, (stretch.begins, stretch.ends), strict=True):
            to_point = self.seconds(place.section, abs(place.metres - metres))
            for zone, seconds in self._reach[point].items():
                if zone != stretch.zone:
                    away[zone] = min(away.get(zone, NEAR), seconds + to_point)
        own = min(AT_BORDER + RISE * min(away.values(), default=NEAR), STRONGEST)
        others = {zone: AT_BORDER - RISE * seconds for zone, seconds in away.items()}
        return {stretch.zone: own} | {zone: level for zone, level in others.items() if level > 0}

    @cached_property
    def control(self) -> dict[str, Control]:
        return {control.name: control for control in self.controls}

    @cached_property
    def _lines(self) -> dict[str, dict[str, int]]:
        lines: dict[str, dict[str, int]] = {control.name: {} for control in self.controls}
        for number, zone in enumerate(self.zones):
            lines[zone.control] |= {self.zones[other].control: 1 for other in self.around(number, 1)}
        return lines

    def links(self, here: str, there: str) -> list[Link]:
        """The way from one control station to another. Those of lines that never meet are joined directly."""
        way = shortest_way(self._lines, here, there)
        return [(min(pair), max(pair)) for pair in pairwise(way[1] if way else [here, there])]

    def search_order(self, origin: str) -> list[str]:
        """Its own area first, and then the nearest."""
        return sorted(self.control, key=lambda name: len(self.links(origin, name)))
