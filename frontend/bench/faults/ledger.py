"""What the users were told, to be set against what was stored."""

import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise


@dataclass
class Ledger:
    acknowledged: Counter[str] = field(default_factory=Counter)
    """Each write under its name, and how often it was meant."""
    doubtful: Counter[str] = field(default_factory=Counter)
    """Those that were sent and never acknowledged, and so may be there or not."""
    repeated_ticks: int = 0
    refusals: Counter[int] = field(default_factory=Counter)
    """By HTTP status."""
    signs: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    """For each service, when it was asked or gave its news, and when the user had the answer."""

    def works(self, service: str, since: float) -> None:
        self.signs[service].append((since, time.time()))

    def first_after(self, service: str, moment: float) -> float | None:
        return min((seen for since, seen in list(self.signs[service]) if since > moment), default=None)

    def longest_gap(self, service: str, start: float, end: float) -> float:
        times = [start, *sorted(seen for _since, seen in list(self.signs[service]) if start < seen < end), end]
        return max(later - earlier for earlier, later in pairwise(times))

    def lost(self, found: Mapping[str, int]) -> Counter[str]:
        return self.acknowledged - Counter(found)

    def doubled(self, found: Mapping[str, int]) -> Counter[str]:
        meant = self.acknowledged + self.doubtful
        return Counter({name: found.get(name, 0) for name in meant}) - meant
