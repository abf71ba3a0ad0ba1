"""How a crew gets to each piece, on to the next, and home: as tables, for the builder to look up in bulk."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.planning.crews.duties import Duty, Leg, Mode, Why, leg_on
from dispatch.domain.planning.crews.rules import Rules, road_time
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.timetable import Timetable

Ints = NDArray[np.int64]
NEVER = 10**7
ROAD_SAVES = HOUR
"""A crew goes by road only where no train would do, or the train would cost this much more."""


def _rides(timetable: Timetable, places: set[str]) -> dict[tuple[str, str], list[Leg]]:
    """The direct trains between places, in order, without those that a later one overtakes."""
    found = defaultdict(list)
    for train in timetable.trains:
        calls, ends = train.calls, (0, len(train.calls) - 1)
        stops = [n for n, call in enumerate(calls) if (call.stop or n in ends) and call.station in places]
        for first, last in combinations(stops, 2):
            if calls[first].station != calls[last].station:
                found[calls[first].station, calls[last].station].append(leg_on(train, first, last, Mode.RIDE))
    for way, legs in found.items():
        best: list[Leg] = []
        for leg in sorted(legs, key=lambda leg: (-leg.leaves, leg.arrives)):
            if not best or leg.arrives < best[-1].arrives:
                best.append(leg)
        found[way] = best[::-1]
    return dict(found)


class Travel:
    """Arrays have a row for each piece, and one more that stands for no piece."""

    def __init__(self, timetable: Timetable, rules: Rules, pieces: Sequence[Leg]) -> None:
        self.rules, self.pieces, self.none = rules, pieces, len(pieces)
        self.margin = rules.change + rules.slack
        names = dict.fromkeys([*rules.bases, *(name for piece in pieces for name in (piece.start, piece.end))])
        self.places = {name: n for n, name in enumerate(names)}
        self.start: Ints = np.array([*(self.places[piece.start] for piece in pieces), 0])
        self.end: Ints = np.array([*(self.places[piece.end] for piece in pieces), 0])
        self.leaves: Ints = np.array([*(piece.leaves for piece in pieces), 0])
        self.arrives: Ints = np.array([*(piece.arrives for piece in pieces), 0])
        self.onward = self._onward(timetable)
        """The piece that each one's set works next."""
        self._rides = _rides(timetable, set(names))

        rows, bases = np.arange(len(pieces) + 1), len(rules.bases)
        self.boards: Ints = np.full((len(rows), len(names)), NEVER)
        self.reach: Ints = np.full((len(rows), len(names)), NEVER)
        """After each piece, when the first train to each place leaves, and when it gets there."""
        self.out: Ints = np.full((len(rows), bases), -NEVER)
        """When a crew must leave each base for each piece."""
        for (here, there), legs in self._rides.items():
            leaves, arrives = [leg.leaves for leg in legs], [leg.arrives for leg in legs]
            after, to = np.flatnonzero(self.end == self.places[here]), self.places[there]
            caught = np.searchsorted(leaves, self.arrives[after] + self.margin)
            self.boards[after, to] = np.array([*leaves, NEVER])[caught]
            self.reach[after, to] = np.array([*arrives, NEVER])[caught]
            if self.places[here] < bases:
                before = np.flatnonzero(self.start == to)
                caught = np.searchsorted(arrives, self.leaves[before] - self.margin, "right")
                self.out[before, self.places[here]] = np.array([-NEVER, *leaves])[caught]
        self.boards[rows, self.end] = self.reach[rows, self.end] = self.arrives
        at_base = np.flatnonzero(self.start < bases)
        self.out[at_base, self.start[at_base]] = self.leaves[at_base]
        self.home: Ints = self.reach[:, :bases].copy()
        self._add_roads(timetable)

    def _onward(self, timetable: Timetable) -> Ints:
        onward = np.full(self.none + 1, -1)
        starting = {(piece.train, piece.first): n for n, piece in enumerate(self.pieces)}
        turns = {turn.arriving: turn.leaving for turn in timetable.turns}
        for n, piece in enumerate(self.pieces):
            ends = piece.last == len(timetable.by_name[piece.train].calls) - 1
            then = starting.get((turns.get(piece.train, ""), 0) if ends else (piece.train, piece.last))
            if then is not None and self.pieces[then].start == piece.end and self.pieces[then].leaves >= piece.arrives:
                onward[n] = then
        return onward

    def _add_roads(self, timetable: Timetable) -> None:
        rules = self.rules
        self._road: Ints = np.full((len(self.places), len(rules.bases)), NEVER)
        for name, place in self.places.items():
            for base, station in enumerate(rules.bases):
                time = road_time(rules, timetable.network, name, station)
                if place != base and time is not None and time <= rules.longest_road:
                    self._road[place, base] = time
        out = self.leaves[:, None] - self.margin - self._road[self.start]
        home = self.arrives[:, None] + self._road[self.end]
        self.road_out = (self._road[self.start] < NEVER) & (out > self.out + ROAD_SAVES)
        self.road_home = (self._road[self.end] < NEVER) & (home < self.home - ROAD_SAVES)
        self.out, self.home = np.where(self.road_out, out, self.out), np.where(self.road_home, home, self.home)

    def obstacles(self) -> dict[int, Why]:
        """The pieces that not even a duty of their own could hold."""
        rules, found = self.rules, {}
        shortest = (self.home - self.out).min(axis=1) + rules.sign_on + rules.sign_off
        for n, piece in enumerate(self.pieces):
            if piece.length > rules.longest_spell:
                found[n] = Why.SPELL
            elif shortest[n] > rules.longest_duty:
                there, back = self.out[n] > -NEVER, self.home[n] < NEVER
                found[n] = (
                    Why.TOO_LONG if (there & back).any() else Why.NO_WAY_BACK if there.any() else Why.NO_WAY_THERE
                )
        return found

    def duty(self, chain: Sequence[int], base: int) -> Duty:
        station, first, last = self.rules.bases[base], self.pieces[chain[0]], self.pieces[chain[-1]]
        legs = []
        if first.start != station:
            leaves = int(self.out[chain[0], base])
            by_road = Leg(Mode.ROAD, station, first.start, leaves, first.leaves - self.margin)
            legs.append(by_road if self.road_out[chain[0], base] else self._ride(station, first.start, leaves))
        legs.append(first)
        for before, after in pairwise(chain):
            here, piece = self.pieces[before].end, self.pieces[after]
            if here != piece.start:
                legs.append(self._ride(here, piece.start, int(self.boards[before, self.start[after]])))
            legs.append(piece)
        if self.road_home[chain[-1], base]:
            legs.append(Leg(Mode.ROAD, last.end, station, last.arrives, int(self.home[chain[-1], base])))
        elif last.end != station:
            legs.append(self._ride(last.end, station, int(self.boards[chain[-1], base])))
        return Duty.of_legs(self.rules, station, legs)

    def _ride(self, here: str, there: str, leaves: int) -> Leg:
        return next(leg for leg in self._rides[here, there] if leg.leaves == leaves)
