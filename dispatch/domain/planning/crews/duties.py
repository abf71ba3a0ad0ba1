"""A duty, the legs that it is made of, and the pieces into which trains are cut."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.timetable import Timetable, Train


class Mode(StrEnum):
    DRIVE = "drive"
    RIDE = "ride"
    ROAD = "road"


class Leg(NamedTuple):
    """Times count from the start of the service day. It is stored as a list, so new fields go last."""

    mode: Mode
    start: str
    end: str
    leaves: int
    arrives: int
    train: str = ""
    first: int = 0
    last: int = 0
    """The train's timetabled calls at which it starts and ends, since a train may pass a station twice."""

    @property
    def driven(self) -> bool:
        return self.mode is Mode.DRIVE

    @property
    def length(self) -> int:
        return self.arrives - self.leaves


def legs_from_json(rows: Iterable[Sequence[Any]]) -> tuple[Leg, ...]:
    return tuple(Leg(Mode(row[0]), *row[1:]) for row in rows)


@dataclass(frozen=True, slots=True)
class Duty:
    """One crew's day, from signing on at its base to signing off there."""

    base: str
    start: int
    end: int
    legs: tuple[Leg, ...]

    @classmethod
    def of_legs(cls, rules: Rules, base: str, legs: Sequence[Leg]) -> "Duty":
        return cls(base, legs[0].leaves - rules.sign_on, legs[-1].arrives + rules.sign_off, tuple(legs))

    @property
    def length(self) -> int:
        return self.end - self.start

    @property
    def driving(self) -> int:
        return sum(leg.length for leg in self.legs if leg.driven)


class Why(StrEnum):
    """Why no duty can hold a piece."""

    SPELL = "spell"
    NO_WAY_THERE = "no_way_there"
    NO_WAY_BACK = "no_way_back"
    TOO_LONG = "too_long"


def leg_on(train: Train, first: int, last: int, mode: Mode = Mode.DRIVE) -> Leg:
    here, there = train.calls[first], train.calls[last]
    return Leg(mode, here.station, there.station, here.departure, there.arrival, train.name, first, last)


def pieces_of(timetable: Timetable, rules: Rules) -> list[Leg]:
    """Each train, cut wherever it stands at a relief point."""
    points, pieces = rules.relief_points, []
    for train in timetable.trains:
        inner = (n for n, call in enumerate(train.calls[1:-1], 1) if call.halts and call.station in points)
        pieces += [leg_on(train, *ends) for ends in pairwise((0, *inner, len(train.calls) - 1))]
    return pieces


def _still_runs(leg: Leg, timetable: Timetable) -> bool:
    if leg.mode is Mode.ROAD:
        return True
    train = timetable.by_name.get(leg.train)
    if train is None or leg.last >= len(train.calls):
        return False
    stands = all(train.calls[n].halts or n in (0, len(train.calls) - 1) for n in (leg.first, leg.last))
    return stands and leg_on(train, leg.first, leg.last, leg.mode) == leg


def still_fits(duty: Duty, timetable: Timetable, rules: Rules) -> bool:
    """Whether a revised plan leaves the duty's trains as they were, and the turnarounds that it relies on."""
    hurried = {
        (before.train, after.train)
        for before, after in pairwise(duty.legs)
        if after.train not in ("", before.train) and after.leaves - before.arrives < rules.change
    }
    turns = ((turn.arriving, turn.leaving) for turn in timetable.turns)
    return hurried.issubset(turns) and all(_still_runs(leg, timetable) for leg in duty.legs)


def carried_over(duty: Duty, pieces: Iterable[Leg]) -> Duty:
    """With no travel, and with its drives as a revised plan has them."""
    wanted = {(leg.train, leg.start, leg.end) for leg in duty.legs if leg.driven}
    drives = (piece for piece in pieces if (piece.train, piece.start, piece.end) in wanted)
    return replace(duty, legs=tuple(sorted(drives, key=lambda leg: leg.leaves)))


def joined(legs: Iterable[Leg]) -> Iterator[Leg]:
    """With pieces that are driven straight through as one."""
    held: Leg | None = None
    for leg in legs:
        if held and held.driven and leg.driven and (held.train, held.last) == (leg.train, leg.first):
            held = held._replace(end=leg.end, arrives=leg.arrives, last=leg.last)
            continue
        if held:
            yield held
        held = leg
    if held:
        yield held
