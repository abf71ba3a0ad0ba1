"""A plausible layout for a station that has none given.

At each end, the lines lie side by side and so do the tracks, down before up. A route is a straight way from one to the
other, and two routes cross on the flat where their lines and their tracks are in opposite orders. Where published
trains make both moves at once, the station must have a parallel way, so that crossing is left out.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.layouts.throats import Lead, Side, lead_of, leads_to, side_of
from dispatch.domain.railway.network import Direction, Network, Passage, Siding, Station, StationRoute, Track

SIGHTING = 30
"""A train needs its route before it gets there, so moves this much more than the margin apart are at once."""
FEW_ENDING, MANY_ENDING = 2, 20
"""The trains ending at a station that earn it one siding, and two."""
END_NAMES = {Side.UP: "A", Side.DOWN: "B"}

Key = tuple[Passage, str, str]
"""A route's passage, track and other end."""


class Traffic(NamedTuple):
    """What the published trains do at one station."""

    moves: list[tuple[int, Key]]
    ending: Counter[str]
    """The trains that end here, by the neighbour that they come from."""


class Arrangement(NamedTuple):
    """What lies side by side at a station, from the down side to the up."""

    tracks: list[Track]
    leads: dict[Side, list[Lead]]


def arrange(network: Network, station: Station, traffic: Traffic, given: bool = False) -> Arrangement:
    """Sidings lie past the platforms, inside the main line, unless `given` routes show them to be at the other end."""
    coming = traffic.ending.most_common(1)
    far = Side(1 - side_of(network, station.name, coming[0][0])) if coming else Side.DOWN
    leads = {side: _lines(network, station, side, traffic) for side in Side}
    sides = {s.name: _side_of_siding(network, station, s.name, far) if given else far for s in station.sidings}
    for side, own in leads.items():
        own[1:1] = [Lead(name, Passage.SHUNT) for name in sides if sides[name] is side]
    return Arrangement(list(station.tracks) if given else _side_by_side(network, station, traffic), leads)


def _side_of_siding(network: Network, station: Station, name: str, otherwise: Side) -> Side:
    """The end whose routes share the most pieces with its own."""
    shunts = [route for route in station.routes if route.passage is Passage.SHUNT]
    pieces = {piece for route in shunts if route.other == name for piece in route.pieces}
    shared = Counter(
        side_of(network, station.name, route.other)
        for route in station.routes
        if route.passage is not Passage.SHUNT and not pieces.isdisjoint(route.pieces)
    )
    return shared.most_common(1)[0][0] if shared else otherwise


def derive(network: Network, station: Station, traffic: Traffic, margin: int) -> Station:
    used = {key for _, key in traffic.moves}
    station = replace(station, sidings=station.sidings or _sidings(station, traffic))
    tracks, ends = arrange(network, station, traffic)
    at_once = _at_once(traffic, margin + SIGHTING)
    routes: list[StationRoute] = []
    for side, leads in ends.items():
        bare = [route for lead in leads for route in _routes(network, station, lead, tracks, used)]
        routes += _with_pieces(network, station, side, bare, leads, tracks, at_once)
    return replace(station, routes=tuple(routes))


def _direction(network: Network, station: Station, passage: Passage, other: str) -> Direction:
    return network.direction(*((other, station.name) if passage is Passage.IN else (station.name, other)))


def _side_by_side(network: Network, station: Station, traffic: Traffic) -> list[Track]:
    """A track for both directions lies towards the side whose trains use it most."""
    every, up = Counter[str](), Counter[str]()
    for (passage, track, other), number in Counter(key for _, key in traffic.moves).items():
        every[track] += number
        up[track] += number * (_direction(network, station, passage, other) is Direction.UP)
    rank = {Direction.DOWN: 0, Direction.BOTH: 1, Direction.UP: 2}

    def place(track: Track) -> tuple[int, float]:
        lean = round(up[track.name] / every[track.name], 1) if every[track.name] else 0.5
        return rank[track.direction], lean if track.direction is Direction.BOTH else 0

    return sorted(station.tracks, key=place)


def _sidings(station: Station, traffic: Traffic) -> tuple[Siding, ...]:
    ending, taken = traffic.ending.total(), {track.name for track in station.tracks}
    names = (name for number in count(1) if (name := f"S{number}") not in taken)
    return tuple(Siding(next(names)) for least in (FEW_ENDING, MANY_ENDING) if ending >= least)


def _lines(network: Network, station: Station, side: Side, traffic: Traffic) -> list[Lead]:
    """The busiest first, and branches beyond it."""
    busy = Counter(other for _, (_, _, other) in traffic.moves)
    neighbours = [name for name in network.neighbours[station.name] if side_of(network, station.name, name) is side]
    neighbours.sort(key=lambda name: -busy[name])
    return [lead for name in neighbours for lead in leads_to(network, station.name, name)]


def _routes(
    network: Network, station: Station, lead: Lead, tracks: Sequence[Track], used: set[Key]
) -> Iterator[StationRoute]:
    for passage in [lead.passage] if lead.passage else [Passage.IN, Passage.OUT]:
        for track in tracks:
            if (
                passage is Passage.SHUNT
                or (passage, track.name, lead.other) in used
                or track.suits(_direction(network, station, passage, lead.other), stop=False)
            ):
                yield StationRoute(passage, track.name, lead.other, ())


def _at_once(traffic: Traffic, window: int) -> set[tuple[Key, Key]]:
    """One day's last trains meet the next day's first, so the times go round the clock."""
    moves = sorted((time % DAY, key) for time, key in traffic.moves)
    moves += [(time + DAY, key) for time, key in moves if time < window]
    found, first = set(), 0
    for index, (time, key) in enumerate(moves):
        while moves[first][0] <= time - window:
            first += 1
        for _, other in moves[first:index]:
            found |= {(key, other), (other, key)}
    return found


def _with_pieces(
    network: Network,
    station: Station,
    side: Side,
    routes: Sequence[StationRoute],
    leads: Sequence[Lead],
    tracks: Sequence[Track],
    at_once: set[tuple[Key, Key]],
) -> Iterator[StationRoute]:
    """Each route runs over the points of its line, any crossings, and the points of its track."""
    level = {track.name: number for number, track in enumerate(tracks)}
    ends = [(leads.index(lead_of(network, station.name, route)), level[route.track]) for route in routes]
    keys = [(route.passage, route.track, route.other) for route in routes]
    crosses, touches = [0] * len(routes), [0] * len(routes)
    for one, (lead, track) in enumerate(ends):
        for other, (their_lead, their_track) in enumerate(ends):
            turn = (lead - their_lead) * (track - their_track)
            crosses[one] |= (turn < 0 and (keys[one], keys[other]) not in at_once) << other
            touches[one] |= (turn == 0) << other
    crossings, end = list(_cover(crosses, touches)), END_NAMES[side]
    for index, (route, (lead, track)) in enumerate(zip(routes, ends, strict=True)):
        over = [f"{end}x{number}" for number, members in enumerate(crossings, 1) if members >> index & 1]
        pieces = [f"{end}{lead + 1}", *over, f"{end}t{track + 1}"]
        yield replace(route, pieces=tuple(pieces if route.passage is Passage.IN else reversed(pieces)))


def _cover(crosses: Sequence[int], touches: Sequence[int]) -> Iterator[int]:
    """Few groups of routes, such that every two that cross are in one, and none holds two that are clear of each other.
    Sets of routes are bit masks."""
    left = list(crosses)
    for first in range(len(left)):
        while left[first]:
            group, wanted = 1 << first, left[first]
            allowed = (crosses[first] | touches[first]) & ~group
            while choice := wanted & allowed:
                member = (choice & -choice).bit_length() - 1
                group |= 1 << member
                wanted |= left[member]
                allowed &= (crosses[member] | touches[member]) & ~group
            left = [mask & ~group if group >> index & 1 else mask for index, mask in enumerate(left)]
            yield group
