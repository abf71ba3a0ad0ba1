"""Zones for any railway. They are sized by running time, since the blocking rule rests on that."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from dispatch.domain.railway.network import Network, Section
from dispatch.domain.railway.timetable import Timetable
from radio.domain.coverage import Control, Coverage, Equipment, Stretch, Tunnel, Zone, distances

CROSSING = 15 * 60
ZONES_A_CONTROL = 4
UNUSED_SPEED = 22
"""Metres a second, on a section that no train uses."""
FEWEST_CHANNELS, MOST_CHANNELS = 8, 64


def running_times(timetable: Timetable) -> dict[Section, float]:
    network, fastest = timetable.network, dict[Section, float]()
    for train in timetable.trains:
        for here, there in pairwise(train.calls):
            section, planned = network.between[here.station, there.station], there.arrival - here.departure
            fastest[section] = min(fastest.get(section, planned), planned, there.min_run or planned)
    return {section: max(fastest.get(section, section.length / UNUSED_SPEED), 1) for section in network.sections}


def generate_coverage(timetable: Timetable) -> Coverage:
    """Zones are rings of running time around one end of the network, so that A and B alternate on branches too."""
    network, running = timetable.network, running_times(timetable)
    pieces, bands = _rings(network, running)
    numbers = _touching([piece.points for piece in pieces], [piece.zone for piece in pieces])
    stretches = [replace(piece, zone=number) for piece, number in zip(pieces, numbers, strict=True)]
    members: dict[int, list[Stretch]] = defaultdict(list)
    for piece, number in zip(pieces, numbers, strict=True):
        members[number].append(piece)
    areas = _touching(
        [[point for piece in each for point in piece.points] for each in members.values()],
        [bands[each[0]] for each in members.values()],
    )
    stops = Counter(call.station for train in timetable.trains for call in train.calls if call.stop)
    names = _unique(_name(each, stops) for each in members.values())
    chief = {
        area: max((n for n, a in zip(names, areas, strict=True) if a == area), key=stops.__getitem__) for area in areas
    }
    zones = (
        Zone(name, chief[area], "AB"[each[0].zone % 2])
        for name, area, each in zip(names, areas, members.values(), strict=True)
    )
    controls = tuple(Control(name, name) for name in chief.values())
    return Coverage(network, tuple(zones), controls, tuple(stretches), (), _equipment(timetable, len(names)), running)


def _rings(network: Network, running: Mapping[Section, float]) -> tuple[list[Stretch], dict[Stretch, int]]:
    """Stretches with the number of their ring in place of a zone, and the band of rings that each lies in."""
    steps: dict[str, dict[str, float]] = defaultdict(dict)
    for (here, there), section in network.between.items():
        steps[here][there] = running[section]
    pieces: list[Stretch] = []
    bands: dict[Stretch, int] = {}
    left = dict.fromkeys(station.name for station in network.stations if station.name in steps)
    while left:
        away = distances(steps, [first := next(iter(left))])
        if len(steps[first]) > 1:
            away = distances(steps, [max(away, key=away.__getitem__)])
        left = {name: None for name in left if name not in away}
        deepest = {s: (away[s.start] + away[s.end] + running[s]) / 2 for s in network.sections if s.start in away}
        rings = max(round(max(deepest.values()) / CROSSING), 1)
        width = max(deepest.values()) / rings
        cut = [piece for section in deepest for piece in _cut(section, running[section], away, width, rings)]
        joined = sorted(_without_stubs(cut, width), key=lambda piece: piece.zone)
        bands |= {piece: piece.zone * math.ceil(rings / ZONES_A_CONTROL) // rings for piece in joined}
        pieces += joined
    return pieces, bands


def _cut(
    section: Section, seconds: float, away: Mapping[str, float], width: float, rings: int
) -> Iterable[tuple[Stretch, float]]:
    """Each piece, with how far its furthest point is. On a loop that point may lie inside the section."""
    start, end, length = away[section.start], away[section.end], section.length
    deepest = (start + end + seconds) / 2
    borders = [ring * width for ring in range(1, rings) if ring * width < deepest]
    times = [*(b - start for b in borders if b > start), *(seconds - (b - end) for b in borders if b > end)]
    cuts = sorted({0, length, *(round(length * time / seconds) for time in times)})
    for begins, ends in pairwise(cuts if length else [0, 0]):
        first, last = (seconds * metres / max(length, 1) for metres in (begins, ends))
        middle = min(start + (first + last) / 2, end + seconds - (first + last) / 2)
        furthest = min(start + last, end + seconds - first, deepest)
        yield Stretch(section, begins, ends, min(int(middle / width), rings - 1)), furthest


def _without_stubs(cut: Sequence[tuple[Stretch, float]], width: float) -> Iterable[Stretch]:
    """The last few minutes of a branch stay in the zone before."""
    groups = _touching([piece.points for piece, _far in cut], [piece.zone for piece, _far in cut])
    depth: dict[int, float] = defaultdict(float)
    for (piece, furthest), group in zip(cut, groups, strict=True):
        depth[group] = max(depth[group], furthest - piece.zone * width)
    for (piece, _far), group in zip(cut, groups, strict=True):
        yield replace(piece, zone=piece.zone - 1) if piece.zone and depth[group] < width / 2 else piece


def _touching(points: Sequence[Sequence[Hashable]], kinds: Sequence[int]) -> list[int]:
    """Number the things so that those of one kind that share a point, at first or second hand, get the same."""
    steps: dict[Hashable, dict[Hashable, float]] = defaultdict(dict)
    for index, (own, kind) in enumerate(zip(points, kinds, strict=True)):
        for point in own:
            steps[index][point, kind] = steps[point, kind][index] = 1
    found: dict[Hashable, int] = {}
    groups = 0
    for index in range(len(points)):
        if index not in found:
            found |= dict.fromkeys(distances(steps, [index]), groups)
            groups += 1
    return [found[index] for index in range(len(points))]


def _name(stretches: Sequence[Stretch], stops: Counter[str]) -> str:
    stations = [point for stretch in stretches for point in stretch.points if isinstance(point, str)]
    section = stretches[0].section
    return max(stations, key=stops.__getitem__, default=f"{section.start}–{section.end}")


def _unique(names: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return found


def _equipment(timetable: Timetable, zones: int) -> Equipment:
    """A channel for each train that the five zones blocked by a call hold, on average, at the busiest moment."""
    changes = sorted(pair for t in timetable.trains for pair in ((t.calls[0].departure, 1), (t.calls[-1].arrival, -1)))
    busiest = max(accumulate(change for _time, change in changes), default=0)
    channels = min(max(math.ceil(busiest * min(5 / max(zones, 1), 1)), FEWEST_CHANNELS), MOST_CHANNELS)
    return Equipment(channels, trunks=channels)


def invent_tunnels(coverage: Coverage) -> Coverage:
    """For a simulated railway: every third zone gets a tunnel that takes up to a minute, clear of any station."""
    choose = random.Random(len(coverage.stretches))
    tunnels = []
    for number in range(2, len(coverage.zones), 3):
        longest = max((each for each in coverage.stretches if each.zone == number), key=lambda s: s.ends - s.begins)
        section, span = longest.section, longest.ends - longest.begins
        length = round(min(choose.uniform(25, 60) * section.length / coverage.running[section], span / 4))
        begins = longest.begins + (span - length) // 2
        name = f"{coverage.zones[number].name} tunnel"
        tunnels.append(Tunnel(name, section, begins, begins + length))
    return replace(coverage, tunnels=tuple(tunnels))
