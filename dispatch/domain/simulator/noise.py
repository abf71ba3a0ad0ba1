"""Everyday small delays. Each is drawn from the seed, train and place alone, so a restart changes nothing."""

from dataclasses import dataclass
from random import Random


@dataclass(frozen=True, slots=True)
class Noise:
    seed: int | None = None
    """With none, everything runs exactly as asked."""

    def at_stop(self, run: str, call: int) -> float:
        """Seconds lost getting away from a platform."""
        if self.seed is None:
            return 0
        random = Random(f"{self.seed}/{run}/stop/{call}")
        chance, mean = (0.04, 100) if call == 0 else (0.02, 60)
        return random.expovariate(1 / 5) + (random.expovariate(1 / mean) if random.random() < chance else 0)

    def on_line(self, run: str, call: int) -> float:
        """The time that a driver takes over a section, as a multiple of the time aimed at."""
        if self.seed is None:
            return 1
        return 1 + Random(f"{self.seed}/{run}/line/{call}").expovariate(1 / 0.008)
