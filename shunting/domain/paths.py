"""An extra train's way along the line: to the station by its arrival, and on from its departure, to the second."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.gaps import Gaps, Sweep
from dispatch.domain.planning.editing.running import Running, way_through
from dispatch.domain.planning.editing.trains import with_ends
from dispatch.domain.railway.clock import HOUR, short_time
from dispatch.domain.railway.layouts.use import PointsUse
from dispatch.domain.railway.network import Track
from dispatch.domain.railway.occupancy import Times
from dispatch.domain.railway.paths import STEP, Wish
from dispatch.domain.railway.timetable import Call, Timetable, Train
from dispatch.domain.text import gettext as _
from shunting.domain.plan import Extra

SLACK = 20 * 60
"""The most that an extra train may lose to others on its way."""


@dataclass(frozen=True, slots=True)
class Wanted:
    """An extra train as a planner asks for it."""

    extra: Extra
    start: str
    end: str
    train_class: str

    @staticmethod
    def neighbours(timetable: Timetable, station: str, start: str, end: str) -> tuple[str, str]:
        """The stations next to this one, by which a train from `start` comes and one for `end` goes."""
        found = []
        for field, other in (("start", start), ("end", end)):
            if other == station or other not in timetable.network.by_name:
                raise InputError(_("choose another station of this railway"), field)
            try:
                found.append(way_through(timetable.network, [station, other])[1])
            except InputError as error:
                raise InputError(error.cause, field) from None
        return found[0], found[1]


class _Gaps(Gaps):
    """The station's tracks and routes are the shunting plan's concern. There a path need only keep its time."""

    def __init__(self, timetable: Timetable, station: str, start: int, end: int) -> None:
        super().__init__(timetable, [frozenset(train.calendar for train in timetable.trains)], start, end)
        self.station, self.time, self.track = station, 0, ""
        # A day's layouts stay as they are for one more train, so the derived ones count too.
        self.points = PointsUse(timetable.layouts, timetable.margins.route_clearance)
        for train in timetable.trains:
            for here, there in zip(train.calls, train.calls[1:], strict=False):
                if start <= there.arrival and here.departure <= end:
                    self.reserve_moves(here, there)
        for (arriving, leaving), shunt in timetable.shunts.items():
            last, first = timetable.by_name[arriving].calls[-1], timetable.by_name[leaving].calls[0]
            if last.track != first.track:
                self.reserve_track(last, last.arrival, shunt.leaves)
                self.reserve_track(first, shunt.back, first.departure)

    def _may_stay(
        self, station: str, tracks: Sequence[Track], ends: tuple[str, str], arrivals: Times, departures: Times
    ) -> NDArray[np.bool_]:
        if station != self.station:
            return super()._may_stay(station, tracks, ends, arrivals, departures)
        return np.asarray((arrivals == self.time)[:, None] & (departures == self.time))

    def _call(self, wish: Wish, tracks: list[Track], ends: tuple[str, str], arrival: int, departure: int) -> Call:
        if wish.station != self.station:
            return super()._call(wish, tracks, ends, arrival, departure)
        return Call(wish.station, arrival, departure, True, self.track, wish.min_run, 0)


class Paths:
    """Between the trains of one day, around some times."""

    def __init__(self, timetable: Timetable, station: str, times: Sequence[int]) -> None:
        self.timetable, self.station, self._span = timetable, station, (min(times), max(times))
        self._wishes: dict[tuple[str, str, str], list[Wish]] = {}

    @cached_property
    def _gaps(self) -> _Gaps:
        longest = max((t.calls[-1].arrival - t.calls[0].departure for t in self.timetable.trains), default=0)
        reach = 2 * longest + 3 * HOUR
        return _Gaps(self.timetable, self.station, self._span[0] - reach, self._span[1] + reach)

    def _leg(self, wanted: Wanted, inward: bool, time: int) -> list[Call] | None:
        ends = (wanted.start, self.station) if inward else (self.station, wanted.end)
        if (key := (*ends, wanted.train_class)) not in self._wishes:
            far = way_through(self.timetable.network, [self.station, wanted.start if inward else wanted.end])
            way, running = far[::-1] if inward else far, Running(self.timetable, wanted.train_class)
            self._wishes[key] = running.wishes(way, running.usual_stops(way))
        wishes, gaps = self._wishes[key], self._gaps
        gaps.time, gaps.track = time, wanted.extra.arrival_track if inward else wanted.extra.departure_track
        due = time - inward * sum(wish.run + wish.dwell for wish in wishes)
        slack = min(SLACK, due // STEP * STEP) if inward else SLACK
        if slack < 0:
            return None
        sweep = Sweep(gaps, wishes, due - inward * slack, slack, halts=True)
        best = int(sweep.costs.argmin())
        return sweep.path(best) if sweep.blocked is None and np.isfinite(sweep.costs[best]) else None

    def nearest(self, wanted: Wanted, inward: bool, within: int) -> int | None:
        """The time with a path that is nearest to the train's arrival, or departure, in whole minutes."""
        time = wanted.extra.arrival if inward else wanted.extra.departure
        times = (time + sign * seconds for seconds in range(0, within + 1, 60) for sign in (1, -1)[: 1 + bool(seconds)])
        return next((each for each in times if self._leg(wanted, inward, each)), None)

    def trains(self, wanted: Wanted) -> list[Train]:
        """One, if it runs through. Later paths keep clear of them."""
        extra = wanted.extra
        inward, outward = self._leg(wanted, True, extra.arrival), self._leg(wanted, False, extra.departure)
        if inward is None or outward is None:
            raise InputError("; ".join(self._why_not(wanted, inward is None, outward is None)))
        if extra.arriving == extra.leaving:
            stop = replace(inward[-1], departure=extra.departure, min_dwell=min(extra.departure - extra.arrival, 60))
            ways = {extra.arriving: [*inward[:-1], stop, *outward[1:]]}
        else:
            ways = {extra.arriving: inward, extra.leaving: outward}
        for calls in ways.values():
            self._gaps.reserve(calls)
        return [Train(name, wanted.train_class, with_ends(calls)) for name, calls in ways.items()]

    def _why_not(self, wanted: Wanted, no_way_in: bool, no_way_out: bool) -> Iterator[str]:
        extra = wanted.extra
        legs = (
            (no_way_in, True, _("{arriving} has no free path from {start} that arrives at {arrival}")),
            (no_way_out, False, _("{leaving} has no free path to {end} that leaves at {departure}")),
        )
        names = {"arriving": extra.arriving, "leaving": extra.leaving, "start": wanted.start, "end": wanted.end}
        for lacking, inward, words in legs:
            if lacking:
                cause = words.format(**names, arrival=short_time(extra.arrival), departure=short_time(extra.departure))
                time = self.nearest(wanted, inward, HOUR // 2)
                advice = _("the nearest is at {time}") if time is not None else _("nor has it within half an hour")
                yield f"{cause} ({advice.format(time=short_time(time or 0))})"
