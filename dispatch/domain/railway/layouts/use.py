"""Who is over which points when: the bookkeeping for fitting one more train's moves between the others."""

from bisect import insort
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.railway.layouts.deriving import Key
from dispatch.domain.railway.layouts.stations import Layouts
from dispatch.domain.railway.occupancy import Times


class PointsUse:
    def __init__(self, layouts: Layouts | None, margin: int) -> None:
        self._layouts, self._margin = layouts, margin
        self._moves: dict[str, dict[Key, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, station: str, key: Key, time: int) -> None:
        if self._layouts and key in self._layouts.contested(station):
            insort(self._moves[station][key], time)

    def in_use(self, station: str) -> bool:
        return station in self._moves

    def clear(self, station: str, key: Key, times: Times) -> NDArray[np.bool_]:
        """At which of these times a move would be the margin away from every one that crosses it."""
        clear = np.ones(len(times), dtype=np.bool_)
        ways = self._layouts.ways(station) if self._layouts and self.in_use(station) else {}
        if key in ways:
            for other, known in self._moves[station].items():
                if ways[key].crosses(ways[other]):
                    before = np.searchsorted(known, times - self._margin, side="right")
                    clear &= np.searchsorted(known, times + self._margin) <= before
        return clear
