"""Correcting what was inferred. Given times never change; what was estimated from the old fact is estimated again."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.railway.draft import Draft, DraftCall, DraftSection, DraftStation, DraftTrain, DraftTurn
from dispatch.domain.railway.layouts.given import Given
from dispatch.domain.railway.network import Corridor, Network, Section, Track, shortest_way
from dispatch.domain.railway.timetable import Basis, Call, Margins, Timetable
from dispatch.domain.text import gettext as _


def with_single_track(timetable: Timetable, single: Collection[Section]) -> Draft:
    draft = _reopened(timetable, refit=True)
    draft.sections = [DraftSection(s.start, s.end, s in single, s.length) for s in timetable.network.sections]
    return draft


def with_kilometres(timetable: Timetable, positions: Mapping[str, int | None]) -> Draft:
    """A station with no position is placed between its neighbours, by running times."""
    network, draft = timetable.network, _reopened(timetable, refit=True)
    draft.stations = [DraftStation(name, positions[name]) for name in network.by_name]
    moved = {s.name for s in network.stations if positions[s.name] != (None if s.estimated else s.position)}
    placed = [index for index, name in enumerate(network.by_name) if positions[name] is not None]
    # Outside the stretch that has kilometres, the old estimate is as good as any.
    within = set(list(network.by_name)[placed[0] : placed[-1] + 1]) if placed and moved else set()
    affected = moved | {name for name in within if positions[name] is None}
    for section in draft.sections or ():
        if positions[section.start] is not None and positions[section.start] == positions[section.end]:
            raise InputError(_("{here} and {there} are at the same km").format(here=section.start, there=section.end))
        if (ends := {section.start, section.end}) <= within and ends & affected:
            section.length = None
    return draft


def with_tracks(timetable: Timetable, station: str, tracks: Sequence[Track]) -> Draft:
    """A train keeps its track if that is still there as it was, and was not a guess."""
    draft = _reopened(timetable, refit=False)
    if not tracks:
        raise InputError(_("a station needs at least one track"))
    if len({track.name for track in tracks}) < len(tracks):
        raise InputError(_("two tracks have the same name"))
    lengths = {track.name: track.length for track in draft.tracks[station]}
    tracks = [replace(track, length=track.length or lengths.get(track.name, 0)) for track in tracks]
    kept = {track.name for track in tracks if track in draft.tracks[station]}
    if gone := sorted(
        {route.track for route, _where in draft.routes[station]} & (lengths.keys() - {t.name for t in tracks})
    ):
        draft.routes[station] = [each for each in draft.routes[station] if each.item.track not in gone]
        note = _("The routes of these tracks at {station} went with them: {tracks}.")
        draft.notes.append(note.format(station=station, tracks=", ".join(gone)))
    draft.tracks[station] = list(tracks)
    for call in (call for train in draft.trains for call in train.calls):
        if call.station == station and call.track not in kept:
            call.track = None
    return draft


def with_margins(timetable: Timetable, margins: Margins) -> Draft:
    return _reopened(replace(timetable, margins=margins), refit=False)


def with_corridors(timetable: Timetable, corridors: Sequence[Corridor]) -> Draft:
    if len({corridor.name for corridor in corridors}) < len(corridors):
        raise InputError(_("two corridors have the same name"))
    draft = _reopened(timetable, refit=False)
    draft.corridors = list(corridors)
    return draft


def corridor_through(network: Network, name: str, stations: Sequence[str]) -> Corridor:
    way = list(stations[:1])
    for here, there in pairwise(stations):
        if (found := shortest_way(network.neighbours, here, there)) is None:
            raise InputError(_("no sections lead from {here} to {there}").format(here=here, there=there))
        way += found[1][1:]
    if len(way) < 2 or len({frozenset(pair) for pair in pairwise(way)}) < len(way) - 1:
        raise InputError(_("a corridor needs two stations, and cannot run over a section twice"))
    return Corridor(name or f"{way[0]} – {way[-1]}", tuple(way))


def _reopened(timetable: Timetable, refit: bool) -> Draft:
    network = timetable.network
    tracks = {
        s.name: [t for t in s.tracks if s.routes or t.length or not (refit and t.estimated)] for s in network.stations
    }
    names = {station: {track.name for track in own} for station, own in tracks.items()}
    trains = [
        DraftTrain(t.name, t.kind, [_call(c, names[c.station], refit) for c in t.calls], t.calendar)
        for t in timetable.trains
    ]
    for here, there in (pair for train in trains for pair in pairwise(train.calls)):
        if here.departure is None or there.arrival is None:
            there.min_run = None
    return Draft(
        timetable.name,
        trains,
        timetable.timezone,
        [DraftStation(s.name, None if s.estimated else s.position) for s in network.stations],
        [DraftSection(s.start, s.end, s.single, s.length, s.estimated) for s in network.sections],
        list(network.corridors),
        tracks,
        [DraftTurn(t.arriving, t.leaving, t.min_turn, t.estimated) for t in timetable.turns],
        asdict(timetable.margins),
        dict(timetable.colours),
        windows=list(timetable.windows),
        routes={s.name: [Given(route) for route in s.routes] for s in network.stations},
        sidings={s.name: [Given(siding) for siding in s.sidings] for s in network.stations},
        source_ids=timetable.source_ids,
    )


def _call(call: Call, tracks: Collection[str], refit: bool) -> DraftCall:
    reopened = DraftCall(call.station, stop=call.stop, track=call.track if call.track in tracks else None)
    kept = {Basis.GIVEN} if refit else {Basis.GIVEN, Basis.ESTIMATED}
    if call.arrival_basis in kept:
        reopened.arrival, reopened.arrival_basis = call.arrival, call.arrival_basis
    if call.departure_basis in kept:
        reopened.departure, reopened.departure_basis = call.departure, call.departure_basis
    reopened.min_run = call.min_run
    if not refit or Basis.ESTIMATED not in (call.arrival_basis, call.departure_basis):
        reopened.min_dwell = call.min_dwell
    return reopened
