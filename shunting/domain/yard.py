"""Everything about one station and day that a shunting plan must fit."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.network import Passage, Station
from dispatch.domain.railway.timetable import Timetable, Train
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.text import gettext as _
from shunting.domain.line import Line
from shunting.domain.plan import Extra, Link, ShuntPlan, Visit


@dataclass(frozen=True, slots=True)
class Rules:
    """In seconds. The margins for tracks and lines are the timetable's."""

    crossing: int = 60
    """Between two moves over conflicting routes."""
    move: int = 90
    """A shunt over a route that has no time of its own."""
    alight: int = 60
    """From an arrival to its shunt."""
    board: int = 60
    """From a shunt to its departure."""
    reverse: int = 60
    """Standing in the siding."""
    turn: int = 180
    """A turnaround that the timetable does not have."""
    couple: int = 180
    split: int = 180
    longest_retime: int = 300
    """The search moves no train further than this."""
    cycle: int = 0
    """After which the timetable repeats; 0 to work it out."""


class Source(NamedTuple):
    """A visit's place in the timetable."""

    train: Train
    call: int

    @property
    def at(self) -> At:
        return call_at(self.train.calls, self.call)


class Way(NamedTuple):
    pieces: frozenset[str]
    seconds: int


class Yard:
    """Read-only once built, and meant to be kept: it remembers what it has found out about the line.

    `lengths` are by train. `links` are turnarounds beyond the timetable's, which is how couplings and splits are given.
    """

    def __init__(
        self,
        station: Station,
        timetable: Timetable,
        lengths: Mapping[str, int] | None = None,
        links: Iterable[Link] = (),
        rules: Rules | None = None,
    ) -> None:
        if station.name not in timetable.network.by_name:
            raise InputError(_("the timetable has no station “{name}”").format(name=station.name), "station")
        self.station, self.timetable, self.rules = station, timetable, rules or Rules()
        self.margins = timetable.margins
        self.tracks = {track.name: track for track in station.tracks}
        self.sidings = {siding.name: siding for siding in station.sidings}
        self.ways = {
            (route.passage, route.track, route.other): Way(frozenset(route.pieces), route.seconds or self.rules.move)
            for route in station.routes
        }
        self.line: Line | None = Line(timetable, station.name)
        self.now: int | None = None
        """What has happened before this cannot be changed."""
        self.sources: dict[str, Source] = {}
        self.usable: dict[str, tuple[str, ...]] = {}
        self._least: dict[Link, int] = {}
        visits = self._visits(lengths or {})
        self.published = self._linked(visits, list(links))
        """The day as the timetable has it, with no shunts."""

    def _visits(self, lengths: Mapping[str, int]) -> dict[str, Visit]:
        visits, network = {}, self.timetable.network
        network = replace(network, stations=(*network.stations, self.station))
        for train in self.timetable.trains:
            calls = train.calls
            for index in (n for n, call in enumerate(calls) if call.station == self.station.name):
                call, again = calls[index], call_at(calls, index).again
                name = f"{train.name} ({again + 1})" if again else train.name
                origin = calls[index - 1].station if index else ""
                destination = calls[index + 1].station if index + 1 < len(calls) else ""
                length = lengths.get(train.name, 0)
                visits[name] = Visit(name, call.arrival, call.departure, call.track, origin, destination, length)
                self.sources[name] = Source(train, index)
                suited = (track.name for track in usable_tracks(network, calls, index))
                self.usable[name] = tuple(dict.fromkeys((call.track, *suited)))
                if origin and destination:
                    self._least[Link(name, name)] = min(call.min_dwell, call.departure - call.arrival)
        return visits

    def _linked(self, visits: dict[str, Visit], given: list[Link]) -> ShuntPlan:
        ending = {self.sources[name].train.name: name for name, visit in visits.items() if not visit.destination}
        for turn in self.timetable.turns:
            if turn.arriving in ending and turn.leaving in visits and not visits[turn.leaving].origin:
                self._least[Link(ending[turn.arriving], turn.leaving)] = turn.min_turn
        for link in given:
            check_link(visits, link)
            self._least.setdefault(link, self.rules.turn)
        for link, least in self._least.items():
            self._least[link] = min(least, max(visits[link.leaving].departure - visits[link.arriving].arrival, 0))
        linked = {name for link in self._least for name in link}
        visits = {name: visit if name in linked else replace(visit, depot=True) for name, visit in visits.items()}
        return ShuntPlan(visits, dict.fromkeys(self._least))

    def least_turn(self, link: Link) -> int:
        return self._least.get(link, 0 if link.arriving == link.leaving else self.rules.turn)

    def shunt_way(self, track: str, siding: str) -> Way | None:
        return self.ways.get((Passage.SHUNT, track, siding))

    def shunt_seconds(self, track: str, siding: str) -> int:
        way = self.shunt_way(track, siding)
        return way.seconds if way else self.rules.move

    def train_ways(self, visit: Visit) -> list[tuple[Passage, str, Way | None]]:
        ends = (Passage.IN, visit.origin), (Passage.OUT, visit.destination)
        return [(passage, other, self.ways.get((passage, visit.track, other))) for passage, other in ends if other]

    def suits(self, visit: Visit) -> bool:
        """Whether its track has a platform if it needs one, and serves its directions. An extra train always stops."""
        if visit.name in self.usable:
            return visit.track in self.usable[visit.name]
        here, track = self.station.name, self.tracks.get(visit.track)
        ways = (way for way in ((visit.origin, here), (here, visit.destination)) if all(way))
        return track is None or all(track.suits(self.timetable.network.direction(*way), stop=True) for way in ways)

    def under_way(self, visits: Mapping[str, Visit], now: int) -> "Yard":
        """The same station when its trains run as `visits` says. Two trains are asked for no more separation than that
        gives them, and the line is left to the forecast, since it no longer runs to the timetable."""
        yard = copy(self)
        yard.published, yard.now, yard.line = ShuntPlan(visits, self.published.links), now, None
        return yard

    def check_extra(self, plan: ShuntPlan, extra: Extra) -> None:
        """Refuses what could fit no plan."""
        neighbours, station = self.timetable.network.neighbours[self.station.name], self.station.name
        for field, name in (("arriving", extra.arriving), ("leaving", extra.leaving)):
            if not name.strip():
                raise InputError(_("the train needs a number"), field)
            if name in plan.visits or name in self.timetable.by_name:
                raise InputError(_("train {train} already runs on this day").format(train=name), field)
        for field, name in (("arrival_track", extra.arrival_track), ("departure_track", extra.departure_track)):
            self.check_track(name, field)
        for field, name in (("origin", extra.origin), ("destination", extra.destination)):
            if name not in neighbours:
                raise InputError(
                    _("no line leads from {station} to “{name}”").format(station=station, name=name), field
                )
        for field, visit in zip(("arrival_track", "departure_track"), extra.visits, strict=False):
            if not self.suits(visit):
                cause = _("{train} cannot use track {track}: it has no platform, or serves the other direction")
                raise InputError(cause.format(train=visit.name, track=visit.track), field)
        if extra.arrival < 0 or extra.departure < extra.arrival:
            raise InputError(_("the train must arrive within the day, and before it leaves"), "departure")
        if extra.length < 0:
            raise InputError(_("a length cannot be negative"), "length")
        if extra.arriving == extra.leaving and (extra.shunt or extra.arrival_track != extra.departure_track):
            raise InputError(_("a train that is shunted needs another number to leave with"), "leaving")
        if extra.shunt:
            self.check_siding(extra.shunt.siding)

    def check_track(self, name: str, field: str = "track") -> None:
        if name not in self.tracks:
            cause = _("{station} has no track “{track}”")
            raise InputError(cause.format(station=self.station.name, track=name), field)

    def check_siding(self, name: str) -> None:
        if name not in self.sidings:
            cause = _("{station} has no siding “{siding}”")
            raise InputError(cause.format(station=self.station.name, siding=name), "siding")


def check_link(visits: Mapping[str, Visit], link: Link) -> None:
    if link.arriving not in visits or not visits[link.arriving].origin:
        raise InputError(_("train {train} does not arrive here").format(train=link.arriving), "arriving")
    if link.leaving not in visits or not visits[link.leaving].destination:
        raise InputError(_("train {train} does not leave from here").format(train=link.leaving), "leaving")
