"""Chaining a day's trains into the fewest workings, and the fewest sets that any allocation could use."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.planning.stock.fleet import LAYOVER, SHUNT, Fleet, SetType, Task, trains_in
from dispatch.domain.planning.stock.traffic import Traffic, Ways
from dispatch.domain.railway.clock import HOUR

Leg = list[Task]

# Costs are in metres run empty.
A_SET = 1e10
A_MOVE = 5_000
AS_BEFORE = 20_000
MOST_LEGS = 2_500
"""The bound looks at three days together, or at as many as keep within this."""


@dataclass(frozen=True)
class Working:
    """One set's trains for a day, with any empty moves between them."""

    tasks: tuple[Task, ...]

    @cached_property
    def trains(self) -> list[Task]:
        return trains_in(self.tasks)

    @cached_property
    def metres(self) -> int:
        return sum(task.metres for task in self.tasks)

    def split(self) -> "tuple[Working, Working | None]":
        """Its first leg, and the rest."""
        later = [n for n, task in enumerate(self.tasks) if n and task in self.trains and not task.turn]
        if not later:
            return self, None
        return Working(tuple(trains_in(self.tasks[: later[0]]))), Working(self.tasks[later[0] :])


def by_type(fleet: Fleet, legs: Iterable[Leg]) -> dict[SetType | None, list[Leg]]:
    """A set stays with its turnarounds, so a leg's first train decides."""
    groups: dict[SetType | None, list[Leg]] = defaultdict(list)
    for leg in legs:
        groups[fleet.type_for(leg[0].train_class)].append(leg)
    return groups


def time_between(ways: Ways, here: str, there: str) -> int:
    """From the end of one train to the start of another."""
    return LAYOVER if here == there else max(2 * SHUNT + ways.seconds(here, there), LAYOVER)


def joined(legs: Sequence[Leg], ways: Ways) -> Working:
    tasks = list(legs[0])
    for leg in legs[1:]:
        if tasks[-1].destination != leg[0].origin:
            tasks.append(ways.move(tasks[-1].destination, leg[0].origin, leg[0].start - SHUNT))
        tasks += leg
    return Working(tuple(tasks))


def _connections(legs: Sequence[Leg], ways: Ways) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each leg after each other: the seconds to spare, which are negative if it cannot be, and the metres empty."""
    ends, end_of = np.unique([leg[-1].destination for leg in legs], return_inverse=True)
    starts, start_of = np.unique([leg[0].origin for leg in legs], return_inverse=True)
    pairs = np.ix_(end_of, start_of)
    needed = np.array([[time_between(ways, str(a), str(b)) for b in starts] for a in ends])[pairs]
    metres = np.array([[ways.metres(str(a), str(b)) for b in starts] for a in ends])[pairs]
    gaps = np.array([leg[0].start for leg in legs]) - np.array([[leg[-1].end] for leg in legs])
    return gaps - needed, metres


def chain(legs: Sequence[Leg], ways: Ways, before: Mapping[str, str] | None = None) -> list[Working]:
    """The fewest workings; of those, the least empty running; then the evenest waits. It is an exact assignment.

    `before` gives each train's set in an earlier allocation, whose connections are kept where that costs little.
    """
    from scipy.optimize import linear_sum_assignment

    if not legs:
        return []
    spare, metres = _connections(legs, ways)
    cost = metres + A_MOVE * (metres > 0) + 10 * (spare / HOUR) ** 2 - A_SET
    if before:
        leaving = np.array([before.get(leg[0].name, "") for leg in legs])
        arriving = np.array([[before.get(leg[-1].name, "")] for leg in legs])
        cost -= AS_BEFORE * ((arriving == leaving) & (leaving != ""))
    rows, columns = linear_sum_assignment(np.where(spare >= 0, cost, 0))
    onward = {int(row): int(column) for row, column in zip(rows, columns, strict=True) if spare[row, column] >= 0}
    chains = [[n] for n in sorted(set(range(len(legs))) - set(onward.values()))]
    for each in chains:
        while each[-1] in onward:
            each.append(onward[each[-1]])
    return [joined([legs[n] for n in each], ways) for each in chains]


def fewest_sets(fleet: Fleet, days: Sequence[Traffic]) -> dict[str, int]:
    """For each type, a number of sets that no allocation can do with less than.

    It is the least cover by paths of a few days' legs, with no inspections, sets starting anywhere, and empty moves
    as fast as the fastest train. At that speed no train gets a set anywhere sooner, so other days cannot help.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_bipartite_matching

    fastest = max((day.speeds[-1] for day in days if day.speeds), default=1.0)
    daily = [by_type(fleet, day.legs()) for day in days]
    bounds: dict[str, int] = {}
    for kind in fleet.types:
        seen = set()
        for first, day in enumerate(days):
            legs = list(daily[first].get(kind, ()))
            for later in range(first + 1, min(first + 3, len(days))):
                more = daily[later].get(kind, [])
                if len(legs) + len(more) > MOST_LEGS or days[later].network != day.network:
                    break
                legs += more
            shape = tuple(
                (x[0].origin, x[0].start - day.origin, x[-1].destination, x[-1].end - day.origin) for x in legs
            )
            if legs and shape not in seen:
                seen.add(shape)
                possible = csr_matrix(_connections(legs, Ways(day.network, fastest))[0] >= 0)
                unmatched = int((maximum_bipartite_matching(possible) < 0).sum())
                bounds[kind.name] = max(bounds.get(kind.name, 0), unmatched)
    return bounds
