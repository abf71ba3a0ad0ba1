"""Who uses which line and track when: the bookkeeping for fitting one more train between the others."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.railway.network import Network

Times = NDArray[np.int64]
Counts = NDArray[np.int32]
Costs = NDArray[np.floating[Any]]

FAR = 10**12


class LineUse:
    """The times at which trains enter and leave each section, by direction."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._entries: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._exits: dict[tuple[str, str], list[int]] = defaultdict(list)

    def add(self, way: tuple[str, str], entry: int, exit_: int) -> None:
        insort(self._entries[way], entry)
        insort(self._exits[way], exit_)

    def remove(self, way: tuple[str, str], entry: int, exit_: int) -> None:
        del self._entries[way][bisect_left(self._entries[way], entry)]
        del self._exits[way][bisect_left(self._exits[way], exit_)]

    def is_clear(self, way: tuple[str, str], entry: int, exit_: int, gap: int) -> bool:
        """Whether one passage would pass and meet no train, and keep this far from those going its way."""
        entries, exits = self._entries[way], self._exits[way]
        place = bisect_left(entries, entry + gap)
        if (
            not place
            == bisect_right(entries, entry - gap)
            == bisect_left(exits, exit_ + gap)
            == bisect_right(exits, exit_ - gap)
        ):
            return False
        back = way[1], way[0]
        return not self.network.between[way].single or bisect_left(self._entries[back], exit_) <= bisect_right(
            self._exits[back], entry
        )

    def following(self, way: tuple[str, str], entries: Times, exits: Times) -> tuple[Counts, Times, Times]:
        """Against trains in the same direction, for each candidate entry (rows) and exit (columns): how many
        it would pass or be passed by, then the seconds to the nearest one at each entry and at each exit."""
        entered, since_entry, until_entry = _place(self._entries[way], entries)
        left, since_exit, until_exit = _place(self._exits[way], exits)
        passed = np.abs(entered[:, None] - left[None, :])
        return passed, np.minimum(since_entry, until_entry), np.minimum(since_exit, until_exit)

    def opposing(self, way: tuple[str, str], entries: Times, exits: Times) -> tuple[Counts, Times, Times]:
        """Against trains coming the other way: how many it would meet, the seconds since the last one left
        at each entry, and the seconds until the next one enters at each exit."""
        back = way[1], way[0]
        left, since_exit, _ = _place(self._exits[back], entries)
        entered, _, until_entry = _place(self._entries[back], exits - 1)
        return np.maximum(entered[None, :] - left[:, None], 0), since_exit, until_entry - 1


def _place(known: list[int], times: Times) -> tuple[Counts, Times, Times]:
    """For each of some rising times: how many known times are not after it, and the gaps to either side."""
    low = max(bisect_right(known, int(times[0])) - 1, 0)
    near = np.array([-FAR, *known[low : bisect_right(known, int(times[-1])) + 1], FAR], dtype=np.int64)
    after = near.searchsorted(times, side="right")
    return (after + (low - 1)).astype(np.int32), times - near[after - 1], near[after] - times


class TrackUse:
    """The stays on one station track, which never overlap."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []

    def __bool__(self) -> bool:
        return bool(self._starts)

    def add(self, start: int, end: int) -> None:
        insort(self._starts, start)
        insort(self._ends, end)

    def remove(self, start: int, end: int) -> None:
        del self._starts[bisect_left(self._starts, start)]
        del self._ends[bisect_left(self._ends, end)]

    def clearance(self, start: int, end: int) -> int:
        """The seconds between this stay and the nearest other; zero or less if they touch."""
        index = bisect_left(self._ends, start)
        before = start - self._ends[index - 1] if index else FAR
        return min(before, self._starts[index] - end if index < len(self._starts) else FAR)

    def free_until(self, arrivals: Times, reuse: int) -> Times:
        """For each arrival, the latest departure that keeps `reuse` seconds from every other stay."""
        low = bisect_right(self._ends, int(arrivals.min()) - reuse)
        high = bisect_right(self._ends, int(arrivals.max()) - reuse) + 1
        following = np.array(self._ends[low:high], dtype=np.int64).searchsorted(arrivals - reuse, side="right")
        return np.array([*self._starts[low:high], FAR], dtype=np.int64)[following] - reuse


def cheapest(start: Costs, steps: Iterable[Costs]) -> list[int]:
    """The cheapest way through layers of choices.

    `start` prices the first layer, and each step prices every pair of choices in two neighbouring layers.
    """
    total, trail = start, []
    for step in steps:
        reached = total[:, None] + step
        trail.append(reached.argmin(axis=0))
        total = reached.min(axis=0)
    return traced_back(total, trail)


def traced_back(total: Costs, trail: Sequence[NDArray[np.intp]]) -> list[int]:
    """The choices that end in the cheapest of `total`. For each step, `trail` says where each choice came from."""
    choices = [int(total.argmin())]
    for came_from in reversed(trail):
        choices.append(int(came_from[choices[-1]]))
    return choices[::-1]
