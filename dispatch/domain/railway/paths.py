"""Finding a path: fitting one more train between those already planned, without moving any of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.railway.layouts.stations import Layouts
from dispatch.domain.railway.layouts.use import PointsUse
from dispatch.domain.railway.network import Network, Passage, Track
from dispatch.domain.railway.occupancy import FAR, Costs, Counts, LineUse, Times, TrackUse, traced_back
from dispatch.domain.railway.timetable import Call, Margins
from dispatch.domain.railway.track_choice import ends_of, suitable_tracks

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


class PathFinder:
    def __init__(self, network: Network, margins: Margins, layouts: Layouts | None = None) -> None:
        self.network = network
        self.margins = margins
        self.points = PointsUse(layouts, margins.route_clearance)
        self._lines = LineUse(network)
        self._tracks: dict[tuple[str, str], TrackUse] = defaultdict(TrackUse)

    def reserve(self, calls: Sequence[Call]) -> None:
        for here, there in pairwise(calls):
            self.reserve_line((here.station, there.station), here.departure, there.arrival)
            self.reserve_moves(here, there)
        for call in calls:
            self.reserve_track(call, call.arrival, call.departure)

    def reserve_moves(self, here: Call, there: Call, later: int = 0) -> None:
        self.points.add(here.station, (Passage.OUT, here.track, there.station), here.departure + later)
        self.points.add(there.station, (Passage.IN, there.track, here.station), there.arrival + later)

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
            if choices := self._cheapest(wishes, tracks, layers):
                times = [int(layer[choice]) for layer, choice in zip(layers, choices, strict=True)]
                way = [wish.station for wish in wishes]
                return [
                    self._call(wish, tracks[n], ends_of(way, n), *times[2 * n : 2 * n + 2])
                    for n, wish in enumerate(wishes)
                ]
        return None

    def tracks_for(self, wishes: Sequence[Wish]) -> list[list[Track]]:
        way = [wish.station for wish in wishes]
        return [suitable_tracks(self.network, way, index, wish.stop) for index, wish in enumerate(wishes)]

    def _cheapest(self, wishes: Sequence[Wish], tracks: list[list[Track]], layers: list[Times]) -> list[int]:
        """How many steps late the best path is at each event. Empty if there is no path."""
        late, way = np.arange(len(layers[0])), [wish.station for wish in wishes]
        waited = (late[:, None] - late) * float(STEP * WAITING)
        waited[waited < 0] = np.inf
        total: Costs = late * STEP * LATE_START
        trail = []
        for index, wish in enumerate(wishes):
            arrivals, departures = layers[2 * index], layers[2 * index + 1]
            if index:
                clear = self._line_clear((way[index - 1], wish.station), layers[2 * index - 1], arrivals)
                # A run can lose only a few steps, so each arrival has only a few departures to come from.
                lost = np.arange(int(wish.run * (SLOWEST - 1) + 30) // STEP, -1, -1)
                left = np.maximum(late[:, None] - lost, 0)
                costs = total[left] + (late[:, None] - left) * (STEP * CRAWLING)
                costs[~clear[left, late[:, None]]] = np.inf
                best = costs.argmin(axis=1)
                total = costs[late, best]
                trail.append(left[late, best])
            free = self._may_stay(wish.station, tracks[index], ends_of(way, index), arrivals, departures)
            if wish.stop and 0 < index < len(wishes) - 1:
                costs = np.where(free.T, waited + total, np.inf)
                trail.append(costs.argmin(axis=1))
                total = costs[late, trail[-1]]
            else:
                trail.append(late)
                total = np.where(free.diagonal(), total, np.inf)
            if total.min() == np.inf:
                return []
        return traced_back(total, trail)

    def _may_stay(
        self, station: str, tracks: Sequence[Track], ends: tuple[str, str], arrivals: Times, departures: Times
    ) -> NDArray[np.bool_]:
        """For each arrival (rows) and departure (columns), whether a track is free, with clear routes in and out."""
        if not self.points.in_use(station):
            return departures <= self._free_until(station, tracks, arrivals)[:, None]
        free = np.zeros((len(arrivals), len(departures)), dtype=np.bool_)
        for track in tracks:
            inward = self.points.clear(station, (Passage.IN, track.name, ends[0]), arrivals)
            latest = np.where(inward, self._free_until(station, [track], arrivals), -FAR)
            outward = self.points.clear(station, (Passage.OUT, track.name, ends[1]), departures)
            free |= (departures <= latest[:, None]) & outward
        return free

    def _free_until(self, station: str, tracks: Sequence[Track], arrivals: Times) -> Times:
        latest = np.full(len(arrivals), -1)
        for track in tracks:
            latest = np.maximum(
                latest, self._tracks[station, track.name].free_until(arrivals, self.margins.track_reuse)
            )
        return latest

    def _line_clear(self, way: tuple[str, str], entries: Times, exits: Times) -> NDArray[np.bool_]:
        clear = _spaced(*self._lines.following(way, entries, exits), self.margins.headway)
        if self.network.between[way].single:
            clear &= _spaced(*self._lines.opposing(way, entries, exits), self.margins.crossing)
        return clear

    def _call(self, wish: Wish, tracks: list[Track], ends: tuple[str, str], arrival: int, departure: int) -> Call:
        reuse, times = self.margins.track_reuse, (np.array([arrival]), np.array([departure]))
        free = [t for t in tracks if self._tracks[wish.station, t.name].clearance(arrival, departure) >= reuse]
        if self.points.in_use(wish.station):
            free = [track for track in free if self._may_stay(wish.station, [track], ends, *times).all()]
        track = min(free, key=lambda track: track.platform)
        return Call(wish.station, arrival, departure, wish.stop, track.name, wish.min_run, wish.min_dwell)


def _spaced(clashes: Counts, at_entry: Times, at_exit: Times, margin: int) -> NDArray[np.bool_]:
    clear: NDArray[np.bool_] = clashes == 0
    clear[at_entry < margin] = False
    clear &= at_exit >= margin
    return clear
