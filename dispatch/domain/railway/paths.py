"""Finding a path: fitting one more train between those already planned, without moving any of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.railway.network import Network, Track
from dispatch.domain.railway.occupancy import Costs, LineUse, Times, TrackUse, cheapest
from dispatch.domain.railway.timetable import Call, Margins

STEP = 15
"""Paths are timed to this many seconds."""
LEEWAYS = (5 * 60, 30 * 60, 75 * 60)
"""How much later than wished a train may run. A narrow search is quicker, so those come first."""
SLOWEST = 1.25
"""A train may take this many times its usual time over a section, and half a minute more."""

# The price of a second lost. Waiting at a platform is better than crawling, and both are worse than starting later.
LATE_START, WAITING, CRAWLING = 0.6, 1.0, 1.5


@dataclass(frozen=True, slots=True)
class Wish:
    """What a train wants at one station."""

    station: str
    stop: bool
    run: int
    """Its usual time over the section that ends here."""
    min_run: int
    dwell: int
    min_dwell: int


def suitable_tracks(network: Network, way: Sequence[str], index: int, stop: bool) -> list[Track]:
    """Where a train changes from down to up, it takes a track for both if there is one, or else for either."""
    directions = {network.direction(*pair) for pair in pairwise(way[max(index - 1, 0) : index + 2])}
    tracks = network.by_name[way[index]].tracks
    return [track for track in tracks if all(track.suits(each, stop) for each in directions)] or [
        track for track in tracks if any(track.suits(each, stop) for each in directions)
    ]


class PathFinder:
    def __init__(self, network: Network, margins: Margins) -> None:
        self.network = network
        self.margins = margins
        self._lines = LineUse(network)
        self._tracks: dict[tuple[str, str], TrackUse] = defaultdict(TrackUse)

    def reserve(self, calls: Sequence[Call]) -> None:
        for here, there in pairwise(calls):
            self.reserve_line((here.station, there.station), here.departure, there.arrival)
        for call in calls:
            self.reserve_track(call, call.arrival, call.departure)

    def reserve_line(self, way: tuple[str, str], entry: int, exit_: int) -> None:
        self._lines.add(way, entry, exit_)

    def reserve_track(self, call: Call, start: int, end: int) -> None:
        self._tracks[call.station, call.track].add(start, end)

    def find(self, wishes: Sequence[Wish], departure: int) -> list[Call] | None:
        """The path that breaks no rule and is nearest to the wish, if there is one."""
        tracks = self.tracks_for(wishes)
        for leeway in LEEWAYS:
            delays = np.arange(0, leeway + 1, STEP, dtype=np.int64)
            layers, time = [], departure
            for wish in wishes:
                layers += [delays + time + wish.run, delays + time + wish.run + wish.dwell]
                time += wish.run + wish.dwell
            cost, choices = cheapest(delays * LATE_START, self._steps(wishes, tracks, layers))
            if np.isfinite(cost):
                times = [int(layer[choice]) for layer, choice in zip(layers, choices, strict=True)]
                return [self._call(wish, tracks[n], *times[2 * n : 2 * n + 2]) for n, wish in enumerate(wishes)]
        return None

    def tracks_for(self, wishes: Sequence[Wish]) -> list[list[Track]]:
        way = [wish.station for wish in wishes]
        return [suitable_tracks(self.network, way, index, wish.stop) for index, wish in enumerate(wishes)]

    def _steps(self, wishes: Sequence[Wish], tracks: list[list[Track]], layers: list[Times]) -> Iterator[Costs]:
        lost = (layers[0][None, :] - layers[0][:, None]).astype(np.float64)
        lost[lost < 0] = np.inf
        for index, wish in enumerate(wishes):
            arrivals, departures = layers[2 * index], layers[2 * index + 1]
            if index:
                clear = self._line_clear((wishes[index - 1].station, wish.station), layers[2 * index - 1], arrivals)
                yield np.where(clear & (lost <= wish.run * (SLOWEST - 1) + 30), lost * CRAWLING, np.inf)
            latest = self._free_until(wish.station, tracks[index], arrivals)
            may_wait = wish.stop and 0 < index < len(wishes) - 1
            yield np.where((departures <= latest[:, None]) & (may_wait | (lost == 0)), lost * WAITING, np.inf)

    def _free_until(self, station: str, tracks: Sequence[Track], arrivals: Times) -> Times:
        latest = np.full(len(arrivals), -1)
        for track in tracks:
            latest = np.maximum(
                latest, self._tracks[station, track.name].free_until(arrivals, self.margins.track_reuse)
            )
        return latest

    def _line_clear(self, way: tuple[str, str], entries: Times, exits: Times) -> NDArray[np.bool_]:
        checks = [(self._lines.following(way, entries, exits), self.margins.headway)]
        if self.network.between[way].single:
            checks.append((self._lines.opposing(way, entries, exits), self.margins.crossing))
        clear = np.ones((len(entries), len(exits)), dtype=np.bool_)
        for (clashes, at_entry, at_exit), margin in checks:
            clear &= (clashes == 0) & (at_entry >= margin)[:, None] & (at_exit >= margin)
        return clear

    def _call(self, wish: Wish, tracks: list[Track], arrival: int, departure: int) -> Call:
        reuse = self.margins.track_reuse
        free = [t for t in tracks if self._tracks[wish.station, t.name].clearance(arrival, departure) >= reuse]
        track = min(free, key=lambda track: track.platform)
        return Call(wish.station, arrival, departure, wish.stop, track.name, wish.min_run, wish.min_dwell)
