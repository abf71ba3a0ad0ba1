"""Layouts that users give: checking them, and finding the published moves that they have no route for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from dispatch.domain.railway.layouts.wording import route_in_words
from dispatch.domain.railway.network import Network, Passage, Siding, Station, StationRoute
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

T = TypeVar("T")


class Given(NamedTuple, Generic[T]):
    item: T
    where: str = ""
    """Its row, for refusals."""


def pieces_in(text: str) -> tuple[str, ...]:
    """Their names have spaces between them, or commas, semicolons or bars."""
    return tuple(dict.fromkeys(filter(None, re.split(r"[\s,;|、]+", unicodedata.normalize("NFKC", text)))))


def with_layout(
    network: Network, station: Station, sidings: Sequence[Given[Siding]], routes: Sequence[Given[StationRoute]]
) -> Station:
    """Refuses a layout that names what the station does not have, or names anything twice."""
    tracks, names = {track.name for track in station.tracks}, set[str]()
    for siding, where in sidings:
        if siding.name in tracks | names:
            cause = _("{station} already has a track or siding “{name}”")
            raise InputError(cause.format(station=station.name, name=siding.name), where)
        names.add(siding.name)
    if len(routes) > limits.ROUTES:
        cause = _("{station} has more than {count:,} routes")
        raise InputError(cause.format(station=station.name, count=limits.ROUTES), routes[limits.ROUTES].where)
    seen = set()
    for route, where in routes:
        if fault := _fault(network, station.name, tracks, names, route):
            raise InputError(fault, where)
        if (key := (route.passage, route.track, route.other)) in seen:
            raise InputError(_("the route {route} is listed twice").format(route=route_in_words(route)), where)
        seen.add(key)
    return replace(station, sidings=tuple(each.item for each in sidings), routes=tuple(each.item for each in routes))


def _fault(network: Network, station: str, tracks: set[str], sidings: set[str], route: StationRoute) -> str:
    shunt, neighbours = route.passage is Passage.SHUNT, network.neighbours[station]
    if route.track not in tracks and (shunt or route.track not in sidings):
        return _("{station} has no track “{track}”").format(station=station, track=route.track)
    if shunt and route.other not in sidings:
        return _("{station} has no siding “{name}”").format(station=station, name=route.other)
    if not shunt and route.other not in neighbours:
        cause = _("“{towards}” is not next to {station}; its neighbours are {neighbours}")
        return cause.format(towards=route.other, station=station, neighbours=", ".join(neighbours))
    if not route.pieces:
        return _("the route {route} needs at least one piece").format(route=route_in_words(route))
    if route.seconds > limits.MOVE_SECONDS:
        return _("a move cannot take more than {count} seconds").format(count=limits.MOVE_SECONDS)
    return ""


def with_station(timetable: Timetable, station: Station) -> Timetable:
    stations = tuple(station if each.name == station.name else each for each in timetable.network.stations)
    return replace(timetable, network=replace(timetable.network, stations=stations), base=None)


class Lacking(NamedTuple):
    station: str
    route: StationRoute
    trains: list[str]

    def __str__(self) -> str:
        trains = ", ".join(self.trains[:3]) + ", …" * (len(self.trains) > 3)
        words = _("{station} has no route {route}, so nothing is kept clear of that move. It is made by {trains}.")
        return words.format(station=self.station, route=route_in_words(self.route), trains=trains)


def lacking_routes(timetable: Timetable, stations: Iterable[Station]) -> list[Lacking]:
    """The routes that published trains need, and these stations' given layouts do not have."""
    given = {s.name: {(r.passage, r.track, r.other) for r in s.routes} for s in stations if s.routes}
    trains: dict[tuple[str, StationRoute], list[str]] = defaultdict(list)
    for train in timetable.trains if given else ():
        for here, there in pairwise(train.calls):
            for passage, call, other in ((Passage.OUT, here, there), (Passage.IN, there, here)):
                if call.station in given and (passage, call.track, other.station) not in given[call.station]:
                    trains[call.station, StationRoute(passage, call.track, other.station, ())].append(train.name)
    return [Lacking(*place, names) for place, names in trains.items()]
