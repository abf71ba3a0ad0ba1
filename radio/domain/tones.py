"""The signalling tones: their frequencies, and making and recognising them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
Code = tuple[float, ...]

RATE = 8000
SELECTING = tuple(472.5 + 15 * step for step in range(17) if step != 3)
"""517.5 Hz is left out."""
EMERGENCY_TONE, BUSINESS_TONE, PUBLIC_TONE = 2295.0, 1615.0, 1785.0
CLASS_TONES = (EMERGENCY_TONE, BUSINESS_TONE, PUBLIC_TONE)

*TRAIN_CODES, RECALL, BROADCAST, RELEASE = combinations(SELECTING, 2)
MOST_TRAINS = len(TRAIN_CODES) // 2
"""Each train has one code for business calls and one for public calls."""

REED = 0.4
"""Seconds that a selector listens. Tones 15 Hz apart cannot be told apart in much less."""
_SHARE = 0.1
"""Of all the power that is heard, how much a tone must have."""


def train_code(dialled: int, public: bool) -> Code:
    """The two tones for a train's two digits, 01 to 58."""
    if not 1 <= dialled <= MOST_TRAINS:
        raise ValueError(f"{dialled} is not a train's number")
    return TRAIN_CODES[2 * (dialled - 1) + public]


def generate(tones: Sequence[float], seconds: float = REED) -> Samples:
    """At half of full scale."""
    return np.asarray(np.mean([_sine(tone, round(seconds * RATE)) for tone in tones], axis=0) / 2)


@lru_cache(maxsize=32)
def _sine(tone: float, length: int) -> Samples:
    return np.sin(2 * np.pi * tone * np.arange(length) / RATE)


@lru_cache(maxsize=8)
def _resonators(among: Code, length: int) -> NDArray[np.complex128]:
    window = np.hanning(length)
    return np.asarray(np.exp(-2j * np.pi * np.outer(among, np.arange(length)) / RATE) * window / window.sum())


def detect(samples: Samples, among: Code) -> Code:
    """Which of these tones are sounding."""
    # The limiter keeps one crash of noise from outweighing the rest.
    limit = 3 * float(np.median(np.abs(samples)))
    if not limit:
        return ()
    limited = np.clip(samples, -limit, limit)
    powers = 2 * np.abs(np.einsum("ts,s->t", _resonators(among, len(samples)), limited)) ** 2
    least = _SHARE * float(np.mean(limited**2))
    return tuple(tone for tone, power in zip(among, powers, strict=True) if power >= least)


@dataclass(slots=True)
class Relay:
    """Slow to operate and slow to release, so that neither a click nor a short gap counts."""

    operate: float
    release: float
    on: bool = False
    _present: float = 0
    _absent: float = 0

    def feed(self, present: bool, seconds: float) -> bool:
        if present:
            self._present, self._absent = self._present + seconds, 0
            self.on = self.on or self._present >= self.operate - 1e-9
        else:
            self._absent += seconds
            if self._absent >= self.release - 1e-9:
                self._present, self.on = 0, False
        return self.on


def hertz(tones: Iterable[float]) -> str:
    return " + ".join(f"{tone:g}" for tone in tones) + " Hz"
