"""The gaps that a timetable leaves for one more train, on every kind of day on which that train would run."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.planning.calendars import trains_of
from dispatch.domain.planning.editing.days import Kind
from dispatch.domain.railway.clock import DAY, LATEST
from dispatch.domain.railway.network import Track
from dispatch.domain.railway.occupancy import Costs, Times
from dispatch.domain.railway.paths import CRAWLING, SLOWEST, STEP, WAITING, PathFinder, Wish
from dispatch.domain.railway.plan import LEAST_GAP
from dispatch.domain.railway.timetable import Call, Timetable
from dispatch.domain.railway.track_choice import draft_tracks, ends_of

EXTRA_HALT = 120
"""The price of halting where the train would pass, in seconds lost."""
Way = tuple[str, str]


class _Lines(PathFinder):
    """One kind of day. Trains of different days may cross on paper, so each day's order is kept apart."""

    def __init__(self, gaps: PathFinder) -> None:
        super().__init__(gaps.network, gaps.margins)
        self._passages: dict[Way, list[tuple[int, int]]] = defaultdict(list)

    def reserve_line(self, way: Way, entry: int, exit_: int) -> None:
        super().reserve_line(way, entry, exit_)
        insort(self._passages[way], (entry, exit_))

    def clear(self, way: Way, entries: Times, exits: Times) -> NDArray[np.bool_]:
        clear, room = self._line_clear(way, entries, exits), self.network.between[way].blocks
        near = [each for each in self._passages[way] if each[1] >= entries[0] and each[0] <= exits[-1]]
        if len(near) < room:
            return clear
        # While as many trains as it has blocks are in a section, there is no room for another.
        for (_, first_out), (last_in, _) in zip(near, near[room - 1 :], strict=False):
            if last_in < first_out:
                clear[: entries.searchsorted(first_out), exits.searchsorted(last_in, side="right") :] = False
        return clear


class Gaps(PathFinder):
    def __init__(self, timetable: Timetable, kinds: Iterable[Kind], start: int = 0, end: int = LATEST) -> None:
        """Only what runs between `start` and `end` is looked at. That includes the days before and after."""
        old = timetable.margins
        margins = replace(old, headway=max(old.headway, LEAST_GAP), track_reuse=max(old.track_reuse, 1))
        # A derived layout is fitted to whatever trains the timetable ends up with, so it stands in nobody's way.
        super().__init__(timetable.network, margins, timetable.layouts.given_only())
        self._days: list[_Lines] = []
        self._closed: dict[Way, list[tuple[int, int]]] = defaultdict(list)
        for window in timetable.windows:
            if not window.speed:
                self._closed[self.network.running_line(window.station, window.towards)] += [(window.start, window.end)]
        stays: set[tuple[str, str, int, int]] = set()
        for kind in kinds:
            day, lines = trains_of(timetable, kind), _Lines(self)
            self._days.append(lines)
            until = _stays_until(day)
            for train in day.trains:
                calls, last = train.calls, until.get(train.name, train.calls[-1].departure)
                for by in (by for by in (-DAY, 0, DAY) if calls[0].arrival + by <= end and last + by >= start):
                    for here, there in pairwise(calls):
                        lines.reserve_line((here.station, there.station), here.departure + by, there.arrival + by)
                        self.reserve_moves(here, there, by)
                        stays.add((here.station, here.track, here.arrival + by, here.departure + by))
                    stays.add((calls[-1].station, calls[-1].track, calls[-1].arrival + by, last + by))
        for station, track, take, leave in stays:
            self._tracks[station, track].add(take, leave)

    def reserve_line(self, way: Way, entry: int, exit_: int) -> None:
        for day in self._days:
            day.reserve_line(way, entry, exit_)

    def tracks_for(self, wishes: Sequence[Wish]) -> list[list[Track]]:
        way = [wish.station for wish in wishes]
        return [draft_tracks(self.network, way, index, wish.stop) for index, wish in enumerate(wishes)]

    def release_track(self, call: Call) -> None:
        self._tracks[call.station, call.track].remove(call.arrival, call.departure)

    def clearance(self, station: str, track: str, start: int, end: int) -> int:
        """The seconds that this stay would have to spare; less than none if the track is taken."""
        return self._tracks[station, track].clearance(start, end) - self.margins.track_reuse

    def _line_clear(self, way: Way, entries: Times, exits: Times) -> NDArray[np.bool_]:
        clear = np.ones((len(entries), len(exits)), dtype=np.bool_)
        for day in self._days:
            clear &= day.clear(way, entries, exits)
        for start, end in self._closed[self.network.running_line(*way)]:
            clear[(entries - start) % DAY < end - start] = False
        return clear


def _stays_until(day: Timetable) -> dict[str, int]:
    """When each set that turns on its arrival track leaves it."""
    pairs = ((day.by_name[turn.arriving], day.by_name[turn.leaving].calls[0]) for turn in day.turns)
    return {train.name: start.departure for train, start in pairs if train.calls[-1].track == start.track}


class Sweep:
    """The best path for each of a row of departure times, worked out backwards from the terminus.

    A state is how late the train is, in steps, and whether it halts at a station that it would rather pass.
    """

    def __init__(self, gaps: Gaps, wishes: Sequence[Wish], first: int, span: int, halts: bool) -> None:
        self._gaps, self._wishes, self._tracks = gaps, wishes, gaps.tracks_for(wishes)
        self._way = [wish.station for wish in wishes]
        self._ramp = -(-gaps.margins.stop_allowance // (2 * STEP))
        self._late = np.arange(span // STEP + 1, dtype=np.int64)
        self._due = first + np.cumsum([time for wish in wishes for time in (wish.run, wish.dwell)])
        self._leave: dict[tuple[int, int], Times] = {}
        self._arrive: dict[tuple[int, int], tuple[Times, Times]] = {}
        self.blocked: int | None = None
        """The station from which no path leads on, if there is none at all."""
        lost = (self._late[None, :] - self._late[:, None]) * float(STEP * WAITING)
        self._waiting = np.where(lost < 0, np.inf, lost)
        value: list[Costs] = [np.zeros(len(self._late))]
        for index in reversed(range(len(wishes))):
            if index < len(wishes) - 1:
                value = self._run(index, value, halts and not wishes[index].stop)
            value = self._stay(index, value)
            if not any(np.isfinite(each).any() for each in value):
                self.blocked = index
                break
        self.costs = value[0]

    def _times(self, event: int) -> Times:
        return np.asarray(self._due[event] + self._late * STEP, dtype=np.int64)

    def _run(self, index: int, onward: list[Costs], may_halt: bool) -> list[Costs]:
        here, there, late = self._wishes[index], self._wishes[index + 1], self._late
        clear = self._gaps._line_clear(
            (here.station, there.station), self._times(2 * index + 1), self._times(2 * index + 2)
        )
        crawl = np.arange(int(there.run * (SLOWEST - 1) + 30) // STEP + 1)
        values = []
        for halted in range(1 + may_halt):
            options, ends = [], []
            for halting, value in enumerate(onward):
                lost = crawl + (halted + halting) * self._ramp
                end = np.minimum(late[:, None] + lost, late[-1])
                possible = (late[:, None] + lost <= late[-1]) & clear[late[:, None], end]
                options.append(np.where(possible, value[end] + lost * STEP * CRAWLING, np.inf))
                ends.append(end)
            costs = np.hstack(options)
            best = costs.argmin(axis=1)
            self._arrive[index, halted] = np.hstack(ends)[late, best], best // len(crawl)
            values.append(costs[late, best])
        return values

    def _stay(self, index: int, onward: list[Costs]) -> list[Costs]:
        wish, late, departures = self._wishes[index], self._late, self._times(2 * index + 1)
        ends, arrivals = ends_of(self._way, index), self._times(2 * index)
        free = self._gaps._may_stay(wish.station, self._tracks[index], ends, arrivals, departures)
        values = []
        for halted, value in enumerate(onward):
            if not halted and not (wish.stop and 0 < index < len(self._wishes) - 1):
                self._leave[index, halted] = late
                values.append(np.where(free.diagonal(), value, np.inf))
                continue
            costs = np.where(free, self._waiting + value, np.inf)
            if halted:
                np.fill_diagonal(costs, np.inf)
            best = self._leave[index, halted] = costs.argmin(axis=1)
            values.append(costs[late, best] + halted * EXTRA_HALT)
        return values

    def path(self, start: int) -> list[Call]:
        """For a departure this many steps after the first, whose cost is finite."""
        return list(self._calls(start))

    def _calls(self, late: int) -> Iterator[Call]:
        halted = before = 0
        for index, wish in enumerate(self._wishes):
            leaves = int(self._leave[index, halted][late])
            times = int(self._due[2 * index]) + late * STEP, int(self._due[2 * index + 1]) + leaves * STEP
            slowed = replace(wish, min_run=wish.min_run + (before + halted) * self._ramp * STEP)
            yield self._gaps._call(slowed, self._tracks[index], ends_of(self._way, index), *times)
            if index < len(self._wishes) - 1:
                ends, halting = self._arrive[index, halted]
                late, before, halted = int(ends[leaves]), halted, int(halting[leaves])


def roomiest(gaps: Gaps, call: Call, tracks: Sequence[Track]) -> Track:
    """The call's own track if that is free, or else the first that is, or else the least crowded."""

    def room(track: Track) -> tuple[int, bool, bool]:
        spare = gaps.clearance(call.station, track.name, call.arrival, call.departure)
        return min(spare, 0), track.name == call.track, not track.platform

    return max(tracks, key=room)
