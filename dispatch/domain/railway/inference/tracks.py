"""A track for every call. A station whose tracks are not listed gets as many as its trains need."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import count, pairwise

from dispatch.domain.railway.draft import Draft, DraftCall
from dispatch.domain.railway.network import Direction, Network, Station, Track
from dispatch.domain.railway.occupancy import TrackUse
from dispatch.domain.railway.timetable import Margins, Turn
from dispatch.domain.text import gettext as _


@dataclass(slots=True)
class _Stay:
    """One call, or the two calls of a turnaround, on one track."""

    calls: list[DraftCall]
    direction: Direction
    given: str | None
    lines: frozenset[tuple[str, str]] = frozenset()
    """At a junction, the running lines by which it comes and goes."""
    ends: tuple[str, str] = ("", "")
    """The neighbours that it comes from and goes to."""
    track: int | None = None
    entered: bool = False

    @property
    def span(self) -> tuple[int, int]:
        return self.calls[0].times[0], self.calls[-1].times[1]

    @property
    def stop(self) -> bool:
        return any(call.stop for call in self.calls)


class _Yard:
    """The tracks of one station, while they are being filled."""

    def __init__(self, station: Station, listed: list[Track], two_way: bool, reuse: int) -> None:
        self.station = station
        self.tracks = list(listed)
        self.uses = [TrackUse() for _ in listed]
        self.lines: dict[int, set[tuple[str, str]]] = defaultdict(set)
        self.listed = bool(listed)
        self.two_way = two_way
        self.reuse = max(reuse, 1)

    def candidates(self, stay: _Stay) -> list[int]:
        if stay.given:
            return [index for index, track in enumerate(self.tracks) if track.name == stay.given]
        suitable = [index for index, track in enumerate(self.tracks) if track.suits(stay.direction, stay.stop)]
        if self.station.routes:
            joined = [n for n in suitable if self.station.joins(self.tracks[n].name, *stay.ends)]
            # A set that turns is shunted rather than kept on a track that it could not leave.
            suitable = joined if joined or len(stay.calls) > 1 else suitable
        if stay.lines and not self.listed:
            # Lines that only cross here have tracks of their own.
            suitable = [n for n in suitable if not self.tracks[n].estimated or self.lines[n] & stay.lines]
        # Keep platforms for the trains that stop, and two-way tracks for those that turn.
        return sorted(suitable, key=lambda n: (self.tracks[n].platform, self.tracks[n].direction is Direction.BOTH))

    def free_track(self, stay: _Stay) -> int | None:
        # Trains that run through follow each other as closely as the line lets them.
        needed = self.reuse if stay.stop or self.listed else 1
        return next((n for n in self.candidates(stay) if self.uses[n].clearance(*stay.span) >= needed), None)

    def build(self, name: str, direction: Direction, estimated: bool) -> int:
        self.tracks.append(Track(name, Direction.BOTH if self.two_way else direction, estimated=estimated))
        self.uses.append(TrackUse())
        return len(self.tracks) - 1

    def place(self, stay: _Stay) -> None:
        index = self.free_track(stay)
        if index is None and (self.listed or stay.given) and (candidates := self.candidates(stay)):
            index = max(candidates, key=lambda n: self.uses[n].clearance(*stay.span))
        if index is None:
            index = self.build("", stay.direction, estimated=True)
        self.put(stay, index)

    def put(self, stay: _Stay, index: int) -> None:
        stay.track = index
        self.lines[index] |= stay.lines
        stay.entered = self.uses[index].clearance(*stay.span) > 0
        if stay.entered:
            self.uses[index].add(*stay.span)

    def lift(self, stay: _Stay) -> None:
        if stay.entered and stay.track is not None:
            self.uses[stay.track].remove(*stay.span)


def assign_tracks(
    draft: Draft, network: Network, margins: Margins, turns: list[Turn]
) -> tuple[Network, tuple[Turn, ...]]:
    """Fill in each call's track. Returns the network with its tracks, and the turnarounds that found room."""
    stays: dict[str, list[_Stay]] = defaultdict(list)
    ends: dict[str, tuple[_Stay, _Stay]] = {}
    for train in draft.trains:
        own = [
            _Stay(
                [call],
                _direction(train.calls, n, network),
                call.track,
                _lines(train.calls, n, network),
                _ends(train.calls, n),
            )
            for n, call in enumerate(train.calls)
        ]
        ends[train.name] = own[0], own[-1]
        for stay in own:
            stays[stay.calls[0].station].append(stay)

    yards = {}
    for station in network.stations:
        two_way = any(network.between[station.name, other].single for other in network.neighbours[station.name])
        yard = yards[station.name] = _Yard(station, draft.tracks.get(station.name, []), two_way, margins.track_reuse)
        _build_named_tracks(yard, stays[station.name])
        for stay in sorted(stays[station.name], key=lambda stay: (not stay.given, stay.stop, stay.span)):
            yard.place(stay)

    kept = []
    for turn in sorted(turns, key=lambda turn: ends[turn.arriving][1].span):
        arriving, leaving = ends[turn.arriving][1], ends[turn.leaving][0]
        if _join(yards[arriving.calls[0].station], arriving, leaving, guessed=draft.turns is None):
            kept.append(turn)
    if kept and draft.turns is None:
        draft.notes.append(_("{count} turnarounds were inferred.").format(count=len(kept)))

    stations = tuple(replace(s, tracks=_finish(yards[s.name], stays[s.name])) for s in network.stations)
    if added := sum(track.estimated for station in stations for track in station.tracks):
        draft.notes.append(_("{count} station tracks are estimated.").format(count=added))
    return replace(network, stations=stations), tuple(sorted(kept, key=lambda turn: turn.arriving))


def _direction(calls: list[DraftCall], index: int, network: Network) -> Direction:
    moves = range(max(index - 1, 0), min(index + 1, len(calls) - 1))
    directions = {network.direction(calls[n].station, calls[n + 1].station) for n in moves}
    return directions.pop() if len(directions) == 1 else Direction.BOTH


def _ends(calls: list[DraftCall], index: int) -> tuple[str, str]:
    return calls[index - 1].station if index else "", calls[index + 1].station if index + 1 < len(calls) else ""


def _lines(calls: list[DraftCall], index: int, network: Network) -> frozenset[tuple[str, str]]:
    if len(network.neighbours[calls[index].station]) <= 2:
        return frozenset()
    return frozenset(
        network.running_line(a.station, b.station) for a, b in pairwise(calls[max(index - 1, 0) : index + 2])
    )


def _build_named_tracks(yard: _Yard, stays: list[_Stay]) -> None:
    named: dict[str, list[_Stay]] = defaultdict(list)
    for stay in stays:
        if stay.given:
            named[stay.given].append(stay)
    listed = {track.name for track in yard.tracks}
    for name in sorted(named.keys() - listed, key=lambda name: (len(name), name)):
        directions = {stay.direction for stay in named[name]}
        yard.build(name, directions.pop() if len(directions) == 1 else Direction.BOTH, estimated=False)


def _join(yard: _Yard, arriving: _Stay, leaving: _Stay, guessed: bool) -> bool:
    """Keep a turning set on one track. Failing that, a given turnaround shunts and a guessed one is dropped."""
    if arriving.given and leaving.given and arriving.given != leaving.given:
        return True
    direction = arriving.direction if arriving.direction is leaving.direction else Direction.BOTH
    given, ends = arriving.given or leaving.given, (arriving.ends[0], leaving.ends[1])
    whole = _Stay(arriving.calls + leaving.calls, direction, given, arriving.lines | leaving.lines, ends)
    yard.lift(arriving)
    yard.lift(leaving)
    index = yard.free_track(whole)
    if index is None and not yard.listed and not whole.given:
        index = yard.build("", direction, estimated=True)
    if index is None:
        for stay in (arriving, leaving):
            yard.put(stay, stay.track or 0)
        return not guessed
    yard.put(whole, index)
    arriving.track = leaving.track = index
    return True


def _finish(yard: _Yard, stays: list[_Stay]) -> tuple[Track, ...]:
    """Number the new tracks from the down side, drop those left empty, and write the names into the calls."""
    used = {stay.track for stay in stays}
    stopped_on = {stay.track for stay in stays if stay.stop}
    taken = {track.name for track in yard.tracks} | {siding.name for siding in yard.station.sidings}
    numbers = (str(number) for number in count(1) if str(number) not in taken)
    side = {Direction.DOWN: 0, Direction.BOTH: 1, Direction.UP: 2}
    new = [index for index, track in enumerate(yard.tracks) if not track.name and index in used]
    tracks = {index: track for index, track in enumerate(yard.tracks) if track.name}
    # The first track built for a direction is its main line, which lies innermost.
    for index in sorted(
        new, key=lambda n: (side[yard.tracks[n].direction], n if side[yard.tracks[n].direction] else -n)
    ):
        tracks[index] = replace(yard.tracks[index], name=next(numbers), platform=index in stopped_on)
    for stay in stays:
        stay.calls[0].track = tracks[stay.track or 0].name
    return tuple(tracks.values())
