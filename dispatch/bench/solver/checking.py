"""DISPLIB's rules, checked on the file's own JSON, with nothing from the reader or the solver."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any


def checked_cost(problem: Any, steps: Sequence[tuple[int, int, int]]) -> int | None:
    """The cost of these steps, each a time, a train and an operation, or None if they break a rule."""
    if any(one[0] > other[0] for one, other in pairwise(steps)):
        return None
    ways: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for place, (time, train, index) in enumerate(steps):
        ways[train].append((time, place, index))
    # For each resource: the place in the list at which it is taken, the time, the train, and the same for its release.
    stays: dict[str, list[tuple[int, int, int, float, float]]] = defaultdict(list)
    for train, operations in enumerate(problem["trains"]):
        way = ways[train]
        if not way or way[0][2] or operations[way[-1][2]]["successors"]:
            return None
        for (time, place, index), onward in zip(way, [*way[1:], None], strict=True):
            op = operations[index]
            if time < op.get("start_lb", 0) or (op.get("start_ub") is not None and time > op["start_ub"]):
                return None
            if onward and (onward[2] not in op["successors"] or onward[0] - time < op.get("min_duration", 0)):
                return None
            end, left = onward[:2] if onward else (float("inf"),) * 2
            for use in op.get("resources", ()):
                stays[use["resource"]].append((place, time, train, left, end + use.get("release_time", 0)))
    if any(map(_clash, stays.values())):
        return None
    starts = {(train, index): time for time, train, index in steps}
    lates = (
        (term, starts.get((term["train"], term["operation"]), -1) - term.get("threshold", 0))
        for term in problem["objective"]
    )
    return int(sum(term.get("coeff", 0) * late + term.get("increment", 0) for term, late in lates if late >= 0))


def _clash(stays: list[tuple[int, int, int, float, float]]) -> bool:
    earlier: list[tuple[int, float, float]] = []
    for place, time, train, left, free in sorted(stays):
        earlier = [each for each in earlier if each[1] > place or each[2] > time]
        if any(each[0] != train for each in earlier):
            return True
        earlier.append((train, left, free))
    return False
