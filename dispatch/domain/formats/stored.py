"""The form in which a timetable is kept in the database: plain JSON, with a format number.

Fields are listed by hand, not taken from the classes, so that changing a class cannot change what is stored.
"""

import sys
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import (
    Corridor,
    Direction,
    Network,
    Passage,
    Section,
    Siding,
    Station,
    StationRoute,
    Track,
)
from dispatch.domain.railway.source_ids import SourceIds, SourceTrip
from dispatch.domain.railway.timetable import Basis, Call, Margins, Stabling, Timetable, Train, Turn, Window
from dispatch.domain.text import gettext as _

FORMAT = 1


def to_document(timetable: Timetable) -> dict[str, Any]:
    network, margins = timetable.network, timetable.margins
    return {
        "format": FORMAT,
        "name": timetable.name,
        "timezone": timetable.timezone,
        "margins": [
            margins.headway,
            margins.track_reuse,
            margins.crossing,
            margins.stop_allowance,
            margins.route_clearance,
        ],
        "stations": [_station_row(station) for station in network.stations],
        "sections": [[s.start, s.end, s.length, s.single, s.blocks, s.estimated] for s in network.sections],
        "corridors": [[corridor.name, list(corridor.stations)] for corridor in network.corridors],
        "trains": [_train_row(train) for train in timetable.trains],
        "turns": [_turn_row(turn) for turn in timetable.turns],
        "colours": dict(timetable.colours),
        "windows": [[w.station, w.towards, w.start, w.end, *filter(None, [w.speed])] for w in timetable.windows],
        **({"source_ids": _ids_row(timetable.source_ids)} if timetable.source_ids else {}),
    }


def _ids_row(ids: SourceIds) -> list[Any]:
    return [[[t.trip_id, t.train, list(map(list, t.stops))] for t in ids.trips], dict(ids.stations)]


def _ids(trips: list[Any], stations: dict[str, str]) -> SourceIds:
    rows = (SourceTrip(trip, train, tuple((n, sys.intern(s)) for n, s in stops)) for trip, train, stops in trips)
    return SourceIds(tuple(rows), stations)


def _station_row(s: Station) -> list[Any]:
    tracks = [[t.name, t.direction.value, t.platform, t.estimated, *filter(None, [t.length])] for t in s.tracks]
    sidings = [[siding.name, siding.length, siding.dead_end] for siding in s.sidings]
    routes = [[r.passage.value, r.track, r.other, list(r.pieces), r.seconds] for r in s.routes]
    return [s.name, s.position, tracks, s.estimated, *([sidings, routes] if sidings or routes else [])]


def _train_row(train: Train) -> list[Any]:
    return [train.name, train.kind, [_call_row(call) for call in train.calls], *filter(None, [train.calendar])]


def _turn_row(t: Turn) -> list[Any]:
    shunt = [t.shunt.siding, t.shunt.leaves, t.shunt.back] if t.shunt else []
    return [t.arriving, t.leaving, t.min_turn, t.estimated, *shunt]


def _turn(row: list[Any]) -> Turn:
    arriving, leaving, min_turn, estimated, *shunt = row
    return Turn(arriving, leaving, min_turn, estimated, Stabling(*shunt) if shunt else None)


def _call_row(c: Call) -> list[Any]:
    bases = int(c.arrival_basis), int(c.departure_basis)
    return [c.station, c.arrival, c.departure, c.stop, c.track, c.min_run, c.min_dwell, *bases]


def from_document(document: dict[str, Any]) -> Timetable:
    if document["format"] > FORMAT:
        raise InputError(_("this timetable was stored by a later version of COMTRAC; upgrade to open it"))
    network = Network(
        tuple(map(_station, document["stations"])),
        tuple(Section(*row) for row in document["sections"]),
        tuple(Corridor(name, tuple(way)) for name, way in document["corridors"]),
    )
    return Timetable(
        document["name"],
        document["timezone"],
        network,
        Margins(*document["margins"]),
        tuple(Train(name, kind, tuple(map(_call, calls)), *rest) for name, kind, calls, *rest in document["trains"]),
        tuple(map(_turn, document["turns"])),
        document["colours"],
        tuple(Window(*row) for row in document["windows"]),
        source_ids=_ids(*document["source_ids"]) if "source_ids" in document else None,
    )


def _station(row: list[Any]) -> Station:
    name, position, tracks, estimated, *layout = row
    sidings, routes = layout or ((), ())
    return Station(
        sys.intern(name),
        position,
        tuple(Track(track, Direction(direction), *rest) for track, direction, *rest in tracks),
        estimated,
        tuple(Siding(*siding) for siding in sidings),
        tuple(StationRoute(Passage(way), track, other, tuple(over), time) for way, track, other, over, time in routes),
    )


def _call(row: list[Any]) -> Call:
    station, arrival, departure, stop, track, min_run, min_dwell, arrival_basis, departure_basis = row
    bases = Basis(arrival_basis), Basis(departure_basis)
    return Call(sys.intern(station), arrival, departure, stop, track, min_run, min_dwell, *bases)
