"""The emulated radio path: trains' sets, base stations, and the noise between them."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from radio.domain import tones
from radio.domain.coverage import Coverage

TICK = 0.02
HYSTERESIS = 3
"""By how many dB another base station must be stronger before a train changes to it."""
FADE, OVERREACH = 1.5, 1.0
"""How many seconds each lasts."""


@dataclass(frozen=True, slots=True)
class Noise:
    """Each is a share of the time."""

    impulses: float = 0
    """Clicks of one tick, which hide a tone and can pass for one."""
    fades: float = 0
    """The shadows of hills."""
    overreach: float = 0
    """A train is heard two zones away."""
    hiss: float = 0
    """In the audio, against a full scale of 1."""


QUIET = Noise()
USUAL = Noise(impulses=0.03, fades=0.025, overreach=0.002, hiss=0.15)


@dataclass(frozen=True, slots=True)
class Sighting:
    """What tracking says of a train."""

    zone: int | None
    fields: Mapping[int, float]
    """The base stations that can be heard there. In a tunnel there are none."""
    station: str = ""
    """The nearest."""
    soon: tuple[int, ...] = ()
    """The other zones that it may reach within nine minutes."""
    code: int = 0
    """Its two digits, if it has any."""
    tunnel: str = ""


@dataclass(slots=True)
class Mobile:
    """A train's set."""

    seen: Sighting
    seed: int
    zone: int | None = None
    """That of the base station that it has picked; None with no signal."""

    def move(self, seen: Sighting) -> None:
        self.seen, fields = seen, seen.fields
        best = max(fields, key=fields.__getitem__, default=None)
        if best is None or self.zone is None or fields[best] >= fields.get(self.zone, -HYSTERESIS) + HYSTERESIS:
            self.zone = best


@dataclass
class Air:
    coverage: Coverage
    noise: Noise = QUIET
    seed: int = 0
    broken: set[tuple[int, int]] = field(default_factory=set)
    """The zones and channels whose base stations send no pilot tone."""

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def mobile(self, train: str, seen: Sighting) -> Mobile:
        made = Mobile(seen, zlib.crc32(train.encode()))
        made.move(seen)
        return made

    def _happens(self, share: float, mobile: Mobile, now: float, lasts: float) -> bool:
        """It depends on the moment alone, so that two exchanges can be tried in the same weather."""
        return bool(share) and hash((self.seed, mobile.seed, lasts, int(now / lasts))) % 100_003 < share * 100_003

    def carries(self, mobile: Mobile, now: float) -> bool:
        return not (
            mobile.zone is None
            or self._happens(self.noise.fades, mobile, now, FADE)
            or self._happens(self.noise.impulses, mobile, now, TICK)
        )

    def heard_in(self, mobile: Mobile, now: float) -> int | None:
        """The zone that seems to hear the tone with which a train names its base station."""
        if mobile.zone is None or self._happens(self.noise.fades, mobile, now, FADE):
            return None
        for steps, share, lasts in ((2, self.noise.overreach, OVERREACH), (1, self.noise.impulses, TICK)):
            if self._happens(share, mobile, now, lasts):
                return next((z for z, away in self.coverage.apart[mobile.zone].items() if away == steps), mobile.zone)
        return mobile.zone

    def sound(self, code: tones.Code) -> tones.Samples:
        """Tones as they arrive."""
        samples = tones.generate(code)
        samples += self._random.normal(0, self.noise.hiss, len(samples))
        for click in samples.reshape(-1, round(TICK * tones.RATE)):
            if self._random.random() < self.noise.impulses:
                click += self._random.normal(0, 2, len(click))
        return samples

    def delivers(self, code: tones.Code) -> bool:
        """Whether the receiver makes out just these tones."""
        among = tones.CLASS_TONES if code[0] in tones.CLASS_TONES else tones.SELECTING
        return tones.detect(self.sound(code), among) == code
