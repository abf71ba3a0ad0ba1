"""Every station's layout for one base timetable, each worked out when it is first asked for."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from dispatch.domain.railway.layouts.deriving import Arrangement, Key, Traffic, arrange, derive
from dispatch.domain.railway.layouts.throats import Lead, lead_of
from dispatch.domain.railway.network import Passage, Station, StationRoute

if TYPE_CHECKING:
    from dispatch.domain.railway.timetable import Timetable

Piece = tuple[str, str]
"""A station, and the name of a piece of track there."""


class Way(NamedTuple):
    """A route, with what is needed to compare it with any other on the railway."""

    station: str
    route: StationRoute
    lead: Lead
    pieces: frozenset[Piece]

    def conflicts(self, other: "Way") -> bool:
        return not self.pieces.isdisjoint(other.pieces)

    def crosses(self, other: "Way") -> bool:
        """They conflict, and share neither a line nor a track. Those have margins of their own."""
        return self.lead != other.lead and self.route.track != other.route.track and self.conflicts(other)


class Layouts:
    def __init__(self, timetable: "Timetable", derived: bool = True) -> None:
        """Without `derived`, a station has only the routes that are given."""
        self._timetable, self._derived = timetable, derived
        self._stations: dict[str, Station] = {}
        self._ways: dict[str, dict[Key, Way]] = {}
        self._contested: dict[str, dict[Key, tuple[Piece, ...]]] = {}

    def given_only(self) -> "Layouts":
        return Layouts(self._timetable, derived=False)

    def is_given(self, name: str) -> bool:
        return bool(self._timetable.network.by_name[name].routes)

    def station(self, name: str) -> Station:
        """With its routes and sidings filled in."""
        if name not in self._stations:
            station = self._timetable.network.by_name[name]
            self._stations[name] = station if station.routes or not self._derived else self.derived(station)
        return self._stations[name]

    def derived(self, station: Station) -> Station:
        """The layout that a station would have if its routes were not given."""
        timetable = self._timetable
        return derive(timetable.network, station, self._traffic[station.name], timetable.margins.route_clearance)

    def arrangement(self, name: str) -> Arrangement:
        return arrange(self._timetable.network, self.station(name), self._traffic[name], self.is_given(name))

    def ways(self, name: str) -> dict[Key, Way]:
        if name not in self._ways:
            self._ways[name] = {
                (route.passage, route.track, route.other): Way(
                    name,
                    route,
                    lead_of(self._timetable.network, name, route),
                    frozenset((name, piece) for piece in route.pieces),
                )
                for route in self.station(name).routes
            }
        return self._ways[name]

    def contested(self, name: str) -> dict[Key, tuple[Piece, ...]]:
        """For each route that another crosses, the pieces on which that is decided. Shunts are not counted."""
        if name not in self._contested:
            ways = {key: way for key, way in self.ways(name).items() if key[0] is not Passage.SHUNT}
            pieces = contested_pieces(ways.values())
            self._contested[name] = {
                key: tuple(sorted(own)) for key, way in ways.items() if (own := way.pieces & pieces)
            }
        return self._contested[name]

    @cached_property
    def _traffic(self) -> dict[str, Traffic]:
        found: dict[str, Traffic] = defaultdict(lambda: Traffic([], Counter()))
        for train in self._timetable.trains:
            for here, there in pairwise(train.calls):
                found[here.station].moves.append((here.departure, (Passage.OUT, here.track, there.station)))
                found[there.station].moves.append((there.arrival, (Passage.IN, there.track, here.station)))
            found[train.calls[-1].station].ending[train.calls[-2].station] += 1
        return {name: found[name] for name in self._timetable.network.by_name}


def contested_pieces(ways: Iterable[Way]) -> set[Piece]:
    """The fewest pieces on which every crossing among these ways shows. One adds nothing if all who use it share a
    line, or a track, or another piece."""
    users: dict[Piece, set[Way]] = defaultdict(set)
    for way in ways:
        for piece in way.pieces:
            users[piece].add(way)
    kept: dict[Piece, set[Way]] = {}
    for piece, own in sorted(users.items(), key=lambda item: (-len(item[1]), item[0])):
        if _some_cross(own) and not any(own <= others for others in kept.values()):
            kept[piece] = own
    return set(kept)


def _some_cross(ways: Collection[Way]) -> bool:
    return len({way.lead for way in ways}) > 1 and len({way.route.track for way in ways}) > 1
