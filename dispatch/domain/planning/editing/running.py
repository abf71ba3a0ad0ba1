"""How long a new train takes, learnt from the trains that the timetable has."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from statistics import median_low

from dispatch.domain.errors import InputError
from dispatch.domain.planning.pattern import DWELL_SHARE, RESERVE, in_steps
from dispatch.domain.railway.network import Network, shortest_way
from dispatch.domain.railway.paths import Wish
from dispatch.domain.railway.timetable import Call, Timetable, Train
from dispatch.domain.text import gettext as _

USUAL_SPEED = 65 / 3.6
USUAL_DWELL = 60


def way_through(network: Network, stations: Sequence[str]) -> list[str]:
    way = list(stations[:1])
    for here, there in pairwise(stations):
        if (found := shortest_way(network.neighbours, here, there)) is None:
            raise InputError(_("no sections lead from {here} to {there}").format(here=here, there=there))
        way += found[1][1:]
    if len(way) < 2:
        raise InputError(_("a train needs two different stations"))
    if len(set(way)) < len(way):
        raise InputError(_("that way comes to a station twice; make it two trains"))
    return way


class Running:
    """The model train's times come first, then its class's, then any train's, and last a plain speed."""

    def __init__(self, timetable: Timetable, kind: str, model: Train | None = None) -> None:
        self._network, self._ramp = timetable.network, timetable.margins.stop_allowance // 2
        own = [train for train in timetable.trains if train.kind == kind]
        self._groups: list[Sequence[Train]] = [[model] if model else [], own, timetable.trains]
        self._seen: dict[int, dict[tuple[str, str], list[tuple[Call, Call]]]] = {}

    def _passages(self, way: tuple[str, str], rank: int) -> list[tuple[Call, Call]]:
        if rank not in self._seen:
            seen = self._seen[rank] = defaultdict(list)
            for train in self._groups[rank]:
                for here, there in pairwise(train.calls):
                    seen[here.station, there.station].append((here, there))
        return self._seen[rank][way] or self._seen[rank][way[1], way[0]]

    def _nearest(self, way: tuple[str, str]) -> list[tuple[Call, Call]]:
        return next(filter(None, (self._passages(way, rank) for rank in range(len(self._groups)))), [])

    def run(self, way: tuple[str, str], stops: int) -> tuple[int, int]:
        """The usual and the least time over a section, for a train that halts at this many of its ends."""
        passages = self._nearest(way)
        if not passages:
            least = round(self._network.between[way].length / USUAL_SPEED) + stops * self._ramp
            return in_steps(max(least, 1) * RESERVE), least
        alike = [(a, b) for a, b in passages if a.halts + b.halts == stops] or passages
        timed = [(b.arrival - a.departure, b.min_run, stops - a.halts - b.halts) for a, b in alike]
        usual, least, more = median_low(timed)
        # A short hop is mostly braking and starting, and the allowance may be more than all of it.
        change = max(more * self._ramp, -least // 3)
        return max(usual + change, least + change, 1), least + change

    def _calls_at(self, station: str, neighbour: str) -> list[Call]:
        return [call for pair in self._nearest((neighbour, station)) for call in pair if call.station == station]

    def dwell(self, station: str, neighbour: str) -> tuple[int, int]:
        stays = sorted(
            (call.departure - call.arrival, call.min_dwell)
            for call in self._calls_at(station, neighbour)
            if call.stop and call.departure > call.arrival
        )
        # Long stops are waits for other trains, which a new train need not make.
        usual, least = stays[len(stays) // 10] if stays else (USUAL_DWELL, round(USUAL_DWELL * DWELL_SHARE))
        return max(min(usual, in_steps(least / DWELL_SHARE) or USUAL_DWELL), least), least

    def usual_stops(self, way: Sequence[str]) -> set[str]:
        votes = {there: self._calls_at(there, here) for here, there in pairwise(way)}
        return {station for station, calls in votes.items() if 2 * sum(call.stop for call in calls) >= len(calls)}

    def wishes(self, way: Sequence[str], stops: Collection[str]) -> list[Wish]:
        wishes = [Wish(way[0], True, 0, 0, 0, 0)]
        for here, there in pairwise(way):
            stop = there in stops or there == way[-1]
            dwell = self.dwell(there, here) if stop and there != way[-1] else (0, 0)
            wishes.append(Wish(there, stop, *self.run((here, there), wishes[-1].stop + stop), *dwell))
        return wishes


def unhindered(wishes: Iterable[Wish], departure: int) -> list[Call]:
    """With no other train in the way, and as yet no tracks."""
    calls, time = [], departure
    for wish in wishes:
        arrival = time + wish.run
        time = arrival + wish.dwell
        calls.append(Call(wish.station, arrival, time, wish.stop, "", wish.min_run, wish.min_dwell))
    return calls
