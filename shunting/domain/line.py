"""What retiming or cancelling a train at one station does to the rest of the line, by dispatch's own rules."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from dispatch.domain.planning.notices import new_faults
from dispatch.domain.railway.timetable import Timetable, Train
from dispatch.domain.text import gettext as _

NEAR = 20 * 60
"""Trains further apart than this, and the shift, have no bearing on each other."""


class Shift(NamedTuple):
    """A train's journey up to one of its calls moves by `before` seconds, and from there on by `after`."""

    train: str
    call: int
    before: int
    after: int


def shifted(train: Train, shift: Shift) -> Train:
    calls = (
        replace(
            call,
            arrival=call.arrival + (shift.before if index <= shift.call else shift.after),
            departure=call.departure + (shift.before if index < shift.call else shift.after),
        )
        for index, call in enumerate(train.calls)
    )
    return replace(train, calls=tuple(calls))


class Line:
    def __init__(self, timetable: Timetable, station: str) -> None:
        self.timetable = timetable
        self.station = station
        elsewhere = (t for t in timetable.turns if timetable.by_name[t.arriving].calls[-1].station != station)
        self._onward = {turn.arriving: turn for turn in elsewhere}
        self._formed = {turn.leaving: turn for turn in self._onward.values()}
        self._faults: dict[tuple[Shift, tuple[Shift, ...]], list[str]] = {}
        self._near: dict[tuple[str, int], dict[str, None]] = {}

    def retiming(self, shift: Shift, shifts: Collection[Shift], cancelled: Collection[str] = ()) -> list[str]:
        """What goes wrong around one shifted train, when all of `shifts` are made."""
        near = self._neighbours(shift.train, max(abs(shift.before), abs(shift.after)) // NEAR + 2)
        together = tuple(sorted(each for each in shifts if each.train in near))
        if gone := near.keys() & set(cancelled):
            return self._judge([name for name in near if name not in gone], together)
        if (shift, together) not in self._faults:
            self._faults[shift, together] = self._judge(near, together)
        return self._faults[shift, together]

    def cancelling(self, cancelled: Collection[str]) -> dict[str, str]:
        """Each cancelled train that leaves a later one without a set. Another's set, left at that station, will do."""
        by_name, found = self.timetable.by_name, {}
        spare = {name: by_name[name].calls[0] for name in sorted(cancelled)}
        turns = [self._onward[name] for name in sorted(cancelled) if name in self._onward]
        for turn in sorted(turns, key=lambda turn: by_name[turn.leaving].calls[0].departure):
            start = by_name[turn.leaving].calls[0]
            if turn.leaving in cancelled:
                spare.pop(turn.leaving, None)
                continue
            there = (n for n, call in spare.items() if call.station == start.station and call.arrival <= start.arrival)
            if standing := next(there, None):
                del spare[standing]
            else:
                words = _("without {train}, {other} has no set at {station}")
                found[turn.arriving] = words.format(train=turn.arriving, other=turn.leaving, station=start.station)
        return found

    def _judge(self, names: Collection[str], shifts: Collection[Shift]) -> list[str]:
        trains = {name: self._apart(self.timetable.by_name[name]) for name in names}
        turns = tuple(turn for name in names if (turn := self._onward.get(name)) and turn.leaving in trains)
        before = replace(self.timetable, trains=tuple(trains.values()), turns=turns)
        for shift in shifts:
            trains[shift.train] = shifted(trains[shift.train], shift)
        return new_faults(before, replace(before, trains=tuple(trains.values())))

    def _apart(self, train: Train) -> Train:
        """The tracks at this station are the shunting plan's concern, so here each train is given its own."""
        calls = (replace(call, track=train.name) if call.station == self.station else call for call in train.calls)
        return replace(train, calls=tuple(calls))

    def _neighbours(self, name: str, reach: int) -> dict[str, None]:
        if (name, reach) not in self._near:
            found = {name: None}
            for station, start, end in self._spans(self.timetable.by_name[name]):
                for bucket in range(start // NEAR - reach + 1, end // NEAR + reach):
                    found.update(self._present.get((station, bucket), {}))
            for each in list(found):
                for turn in filter(None, (self._onward.get(each), self._formed.get(each))):
                    found.update({turn.arriving: None, turn.leaving: None})
            self._near[name, reach] = found
        return self._near[name, reach]

    @cached_property
    def _present(self) -> dict[tuple[str, int], dict[str, None]]:
        found: dict[tuple[str, int], dict[str, None]] = defaultdict(dict)
        for train in self.timetable.trains:
            for station, start, end in self._spans(train):
                for bucket in range(start // NEAR, end // NEAR + 1):
                    found[station, bucket][train.name] = None
        return found

    def _spans(self, train: Train) -> list[tuple[str, int, int]]:
        """At each call, from the arrival until the train is at the next station, or its set has left again."""
        ends = [call.arrival for call in train.calls[1:]]
        turn = self._onward.get(train.name)
        ends.append((self.timetable.by_name[turn.leaving].calls[0] if turn else train.calls[-1]).departure)
        return [(call.station, call.arrival, end) for call, end in zip(train.calls, ends, strict=True)]
