"""Putting the layouts that a source gives into its stations."""

from dataclasses import replace

from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.layouts.clashes import published_clashes
from dispatch.domain.railway.layouts.given import lacking_routes, with_layout
from dispatch.domain.railway.network import Network, Track
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

MOST_NOTED = 10


def with_given_layouts(draft: Draft, network: Network) -> Network:
    """It comes before trains get their tracks, so that each gets one with routes for its way. A station whose tracks
    are not listed has those that its routes and trains name."""
    stations = []
    for station in network.stations:
        routes, sidings = draft.routes.get(station.name, []), draft.sidings.get(station.name, [])
        if routes and not draft.tracks.get(station.name):
            names = {route.track for route, _where in routes} - {siding.name for siding, _where in sidings}
            draft.tracks[station.name] = [Track(name) for name in _in_order(names | _named(draft, station.name))]
        if routes or sidings:
            tracks = draft.tracks.get(station.name) or map(Track, _named(draft, station.name))
            station = with_layout(network, replace(station, tracks=tuple(tracks)), sidings, routes)
        stations.append(station)
    return replace(network, stations=tuple(stations))


def _named(draft: Draft, station: str) -> set[str]:
    return {call.track for train in draft.trains for call in train.calls if call.station == station and call.track}


def _in_order(names: set[str]) -> list[str]:
    return sorted(names, key=lambda name: (len(name), name))


def note_misfits(timetable: Timetable, notes: list[str]) -> None:
    lacking = lacking_routes(timetable, timetable.network.stations)
    notes += map(str, lacking[:MOST_NOTED])
    if len(lacking) > MOST_NOTED:
        notes.append(_("{count} more routes are lacking.").format(count=len(lacking) - MOST_NOTED))
    if pairs := [f"{each.train} / {each.other} ({each.station})" for each in published_clashes(timetable)]:
        note = _("In {count} places trains cross each other's routes within the clearance. The first: {places}.")
        notes.append(note.format(count=len(pairs), places=", ".join(pairs[:5])))
