"""Where a shunt can go in the order of the other moves. Each gap between them is a place to try."""

from collections.abc import Iterator
from random import Random

from shunting.domain.checker import Board, siding_faults
from shunting.domain.plan import Shunt
from shunting.domain.uses import (
    Event,
    Phase,
    after_shunt,
    before_shunt,
    in_siding,
    move_gap,
    share_a_train,
    shunt_move,
)
from shunting.domain.workings import Part

FOREVER = 10**9
TIMES_TRIED = 7


def placements(board: Board, part: Part, random: Random, each: int = 1) -> Iterator[Shunt]:
    """For each siding that the set can reach, the shunts that meet the fewest others. `part` may have new tracks
    and times that the board does not have yet."""
    yard, link, old = board.yard, part.link, part.shunt
    soonest, latest = max(part.soonest(yard), yard.now or 0), part.latest(yard)
    begun = old and yard.now is not None and part.inward.arrival <= old.leaves < yard.now
    for name, siding in yard.sidings.items():
        if not (yard.shunt_way(part.inward.track, name) and yard.shunt_way(part.outward.track, name)):
            continue
        away = part.least_away(yard, name)
        if 0 < siding.length < part.length or (old and begun and old.siding != name):
            continue
        if old and begun:
            outs, first_back = (
                [(0, old.leaves)],
                max(old.leaves + away, soonest + yard.shunt_seconds(part.outward.track, name)),
            )
        else:
            outs, first_back = _times(board, part, name, Phase.LEAVE, soonest, latest - away, random), soonest + away
        backs = _times(board, part, name, Phase.BACK, first_back, latest, random)
        there = [stay for stay in board.stays_near(name, part.inward.arrival, latest) if stay.trains != link]
        pairs = sorted(
            (one + other, (leaves, back) != (old and (old.leaves, old.back)), random.random(), leaves, back)
            for one, leaves in outs
            for other, back in backs
            if back - leaves >= away
        )
        found: list[tuple[int, Shunt]] = []
        for clashes, _moved, _luck, leaves, back in pairs:
            if len(found) >= each and found[each - 1][0] <= clashes:
                break
            shunt = Shunt(name, leaves, back)
            if shunt != old or part is not board.parts.get(link):
                stays = [in_siding(link, shunt, part.length), *there]
                found.append((clashes + sum(1 for _ in siding_faults(siding, stays)), shunt))
                found.sort(key=lambda item: item[0])
        yield from (shunt for _clashes, shunt in found[:each])


def _times(
    board: Board, part: Part, siding: str, phase: Phase, low: int, high: int, random: Random
) -> list[tuple[int, int]]:
    """The most promising times for one of a shunt's moves, each with the number of others that it would meet."""
    if high < low:
        return []
    yard, link, leaving = board.yard, part.link, phase is Phase.LEAVE
    visit, reuse = part.inward if leaving else part.outward, yard.margins.track_reuse
    move = shunt_move(yard, Event(phase, link), visit.track, siding, 0)
    barred = [
        (other.start - gap - move.end, other.end + gap - move.start)
        for other in board.moves_near(low + move.start, high + move.end)
        if (gap := move_gap(yard, move, other)) is not None
    ]
    stay = before_shunt(yard, link, visit, high) if leaving else after_shunt(yard, link, visit, low)
    for other in board.stays_near(visit.track, stay.start, stay.end):
        if share_a_train(stay, other) or link.arriving in other.trains or link.leaving in other.trains:
            continue
        if leaving and other.end > stay.start:
            barred.append((other.start - reuse, FOREVER))
        elif not leaving and other.start < stay.end:
            barred.append((-FOREVER, other.end + reuse))
    times = {low, high, *(edge for span in barred for edge in span)}
    times.update(use.end if leaving else use.start for use in board.stays_near(siding, low, high))
    kept = part.shunt and (part.shunt.leaves if leaving else part.shunt.back)
    scored = sorted(
        (sum(start < time < end for start, end in barred), time != kept, random.random(), time)
        for time in sorted(times | {kept or low})
        if low <= time <= high
    )
    return [(clashes, time) for clashes, _moved, _luck, time in scored[:TIMES_TRIED]]
