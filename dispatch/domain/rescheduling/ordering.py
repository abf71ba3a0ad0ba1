"""From an order that is wanted to the fewest changes that bring it about."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from dispatch.domain.railway.changes import Reorder, Slot
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.plan import Berth, Lane, Plan, Run

STEP = 1.0


@dataclass(frozen=True, slots=True)
class Move:
    event: int
    rank: float
    other: int
    behind: bool


def users(plan: Plan, runs: Sequence[Run]) -> dict[Lane | Berth, list[int]]:
    """The events that take each lane and each berth."""
    found: dict[Lane | Berth, list[int]] = defaultdict(list)
    for run in runs:
        for visit in range(run.first, run.last):
            found[plan.lanes[visit]].append(2 * visit + 1)
    for take, _ in plan.stays(runs):
        found[plan.berths[take // 2]].append(take)
    return found


def reorders(plan: Plan, wanted: Mapping[int, float], movers: Collection[str] = (), seen_at: int = 0) -> list[Reorder]:
    """`wanted` sorts the events that may move; the others have happened. Where there is a choice of which train
    to name as moving, it is one of `movers`, or one that moves anyway."""
    every = users(plan, plan.runs)
    moves: list[Move] = []
    moving, moved = set(movers), set[int]()

    def reluctance(event: int) -> int:
        if moved & {event - 2, event - 1, event + 1, event + 2}:
            return 2
        return 4 if plan.run_of[event // 2].key in moving else 5

    for kind in (Lane, Berth):
        for resource, events in every.items():
            if isinstance(resource, kind):
                found = list(_moves(plan, events, wanted, reluctance))
                moves += found
                moved |= {move.event for move in found}
                moving |= {plan.run_of[move.event // 2].key for move in found}
    return changes_for(plan, moves, seen_at)


def _moves(
    plan: Plan, events: list[int], wanted: Mapping[int, float], reluctance: Callable[[int], int]
) -> Iterator[Move]:
    line = sorted((event for event in events if event in wanted), key=lambda event: (wanted[event], plan.order[event]))
    ranks = [plan.order[event] for event in line]
    past = [event for event in events if event not in wanted]
    # A train that has been moved to this track may be ranked among those that have already used it.
    last_past = max(past, key=plan.order.__getitem__, default=None)
    floor = plan.order[last_past] if last_past is not None else -1.0
    if not line or (floor < ranks[0] and all(a < b for a, b in pairwise(ranks))):
        return
    weights = [0 if rank <= floor else reluctance(event) for event, rank in zip(line, ranks, strict=True)]
    staying = _heaviest_rising(ranks, weights)
    for before, after in pairwise([-1, *staying, len(line)]):
        high = ranks[after] if after < len(line) else None
        low = ranks[before] if before >= 0 else floor if last_past is not None else (high or ranks[0]) - STEP
        step = STEP if high is None else (high - low) / (after - before)
        for index in range(before + 1, after):
            rank = low + step * (index - before)
            behind = after == len(line) or (rank > ranks[index] and (index > 0 or last_past is not None))
            other = (line[index - 1] if index else last_past) if behind else line[index + 1]
            yield Move(line[index], rank, line[index] if other is None else other, behind)


def _heaviest_rising(values: list[float], weights: list[int]) -> list[int]:
    """The places of the rising subsequence with the most weight. Those with none are left out."""
    before: dict[int, int] = {}
    # The best chain so far for each last value, kept only where a higher last value buys more weight.
    ends: list[tuple[float, int, int]] = [(-math.inf, 0, -1)]
    for index, (value, weight) in enumerate(zip(values, weights, strict=True)):
        if weight:
            place = bisect_left(ends, (value,))
            _, total, before[index] = ends[place - 1]
            ends[place:] = [(value, total + weight, index), *(end for end in ends[place:] if end[1] > total + weight)]
    chain, index = [], ends[-1][2]
    while index >= 0:
        chain.append(index)
        index = before[index]
    return chain[::-1]


def changes_for(plan: Plan, moves: Sequence[Move], seen_at: int = 0) -> list[Reorder]:
    """One change for each stretch over which a train keeps one place behind or ahead of another."""
    changes = []
    for key, own in groupby(sorted(moves, key=lambda move: move.event), lambda move: plan.run_of[move.event // 2].key):
        run = plan.by_key[key]
        stretches: list[list[Move]] = []
        for move in own:
            if stretches and _continues(plan, stretches[-1], move):
                stretches[-1].append(move)
            else:
                stretches.append([move])
        for stretch in stretches:
            named = next((move for move in stretch if move.event % 2), stretch[0])
            slots = tuple(
                Slot(call_at(run.train.calls, move.event // 2 - run.first), bool(move.event % 2), move.rank)
                for move in stretch
            )
            until = plan.calls[(stretch[-1].event + 1) // 2].station
            changes.append(Reorder(run.key, slots, plan.run_of[named.other // 2].key, named.behind, until, seen_at))
    return changes


def _continues(plan: Plan, stretch: list[Move], move: Move) -> bool:
    """A place on a station track goes with the lane beside it."""
    lanes = [each for each in stretch if each.event % 2]
    if move.event - stretch[-1].event > (2 if move.event % 2 and lanes else 1):
        return False
    if move.event % 2 == 0 or not lanes:
        return True
    return (plan.run_of[move.other // 2].key, move.behind) == (plan.run_of[lanes[0].other // 2].key, lanes[0].behind)
