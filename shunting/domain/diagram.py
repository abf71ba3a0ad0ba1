"""A plan as a work diagram draws it: tracks down, time across."""

from dataclasses import dataclass

from shunting.domain.checker import Board
from shunting.domain.plan import Link, ShuntPlan
from shunting.domain.uses import Phase, Use
from shunting.domain.yard import Yard


@dataclass(frozen=True, slots=True)
class Bar:
    """A set stands on a track or siding."""

    place: str
    start: int
    end: int
    trains: tuple[str, ...]
    shunt: Link | None
    """The shunt that starts or ends it."""


@dataclass(frozen=True, slots=True)
class Move:
    """From a row or a neighbouring station to another. A train's own move takes no time."""

    phase: Phase
    origin: str
    destination: str
    start: int
    end: int
    trains: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Diagram:
    rows: tuple[str, ...]
    bars: tuple[Bar, ...]
    moves: tuple[Move, ...]
    """In the order of the day, as a work sheet lists them."""


def diagram(yard: Yard, plan: ShuntPlan) -> Diagram:
    bars, moves = list[Bar](), list[Move]()
    for working in {id(working): working for working in Board(yard, plan).workings.values()}.values():
        moves += map(_move, working.moves)
        for stay in working.stays:
            shunt = next((event.link for event in (stay.opens, stay.closes) if event.shunts), None)
            bars.append(Bar(stay.place, stay.start, stay.end, stay.trains, shunt))
        for link, inward, outward, shunted, *_ in working.parts:
            if shunted:
                start = shunted.leaves + yard.shunt_seconds(inward.track, shunted.siding)
                end = shunted.back - yard.shunt_seconds(outward.track, shunted.siding)
                bars.append(Bar(shunted.siding, start, max(start, end), tuple(link), link))
    rows = dict.fromkeys((*yard.tracks, *yard.sidings, *(bar.place for bar in bars)))
    bars.sort(key=lambda bar: (bar.start, bar.trains))
    moves.sort(key=lambda move: (move.start, move.trains))
    return Diagram(tuple(rows), tuple(bars), tuple(moves))


def _move(use: Use) -> Move:
    outward = use.opens.phase in (Phase.DEPART, Phase.LEAVE)
    origin, destination = (use.place, use.other) if outward else (use.other, use.place)
    return Move(use.opens.phase, origin, destination, use.start, use.end, tuple(use.trains))
