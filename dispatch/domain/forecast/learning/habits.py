"""What usually happens at each place, and to the train that is planned there at each time of day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from weakref import WeakKeyDictionary

import numpy as np

from dispatch.domain.forecast.learning.events import Events, Flags, Floats, Ints, Running, events_of
from dispatch.domain.forecast.situation import Actuals

LATE = 150
"""A train this late uses its reserves, and one that is not waits for its time, so their habits are kept apart."""
STEP = (-300, 300)
LEVEL = (-300, 900)
"""Seconds beyond these are an incident rather than a habit, and count as the limit."""


class _Of(IntEnum):
    PLACE_STEP = 0
    LATE_STEP = 1
    PUNCTUAL_STEP = 2
    SLOT_STEP = 3
    PLACE_LEVEL = 4
    SLOT_LEVEL = 5
    PLACE_SILENCE = 6
    SLOT_SILENCE = 7


def _keys(events: Events, of: _Of) -> Ints:
    """A slot is a place and a planned time. Train numbers would not do, as many railways change them daily."""
    if of in (_Of.SLOT_STEP, _Of.SLOT_LEVEL, _Of.SLOT_SILENCE):
        detail = events.clock
    elif of in (_Of.LATE_STEP, _Of.PUNCTUAL_STEP):
        detail = events.step // 30 * 4 + events.stop * 2 + np.roll(events.stop, 1)
    else:
        detail = events.stop.astype(np.int64)
    keys: Ints = events.name << 28 | int(of) << 24 | detail % (1 << 24)
    return keys


@dataclass(frozen=True, slots=True)
class Usual:
    """A plan's habits, by event. A step is the delay gained since the event before, and a level the delay itself."""

    late_step: Floats
    punctual_step: Floats
    slot_step: Floats
    """What this slot adds to the other two."""
    place_level: Floats
    slot_level: Floats
    silence: Floats
    """The share of its trains that go unreported here."""


@dataclass(frozen=True, eq=False)
class Habits:
    """Sums and counts under sorted keys, so that days can be added and taken away."""

    keys: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    sums: Floats = field(default_factory=lambda: np.zeros(0))
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    _usual: "WeakKeyDictionary[Events, Usual]" = field(default_factory=WeakKeyDictionary, init=False, repr=False)

    def __reduce__(self) -> tuple[type["Habits"], tuple[Ints, Floats, Floats]]:
        """For handing to another process, which has its own plans."""
        return Habits, (self.keys, self.sums, self.counts)

    @classmethod
    def of_day(cls, actuals: Actuals) -> "Habits":
        events = events_of(actuals.plan)
        parts = _observations(events, Running.of(actuals))
        return cls.total(cls(_keys(events, of)[seen], values[seen], np.ones(seen.sum())) for of, seen, values in parts)

    @classmethod
    def total(cls, parts: Iterable["Habits"]) -> "Habits":
        every = [cls(), *parts]
        keys, index = np.unique(np.concatenate([each.keys for each in every]), return_inverse=True)
        sums = np.bincount(index, np.concatenate([each.sums for each in every])).astype(float)
        return cls(keys, sums, np.bincount(index, np.concatenate([each.counts for each in every])).astype(float))

    def without(self, part: "Habits") -> "Habits":
        sums, counts, at = self.sums.copy(), self.counts.copy(), np.searchsorted(self.keys, part.keys)
        sums[at] -= part.sums
        counts[at] -= part.counts
        return Habits(self.keys, sums, counts)

    def usual(self, events: Events) -> Usual:
        if events not in self._usual:
            step = self._mean(events, _Of.PLACE_STEP, 0, 2)
            late, punctual = (self._mean(events, of, step, 5) for of in (_Of.LATE_STEP, _Of.PUNCTUAL_STEP))
            typical = (late + punctual) / 2
            level = self._mean(events, _Of.PLACE_LEVEL, 0, 2)
            self._usual[events] = Usual(
                late,
                punctual,
                self._mean(events, _Of.SLOT_STEP, typical, 3) - typical,
                level,
                self._mean(events, _Of.SLOT_LEVEL, level, 2),
                self._mean(events, _Of.SLOT_SILENCE, self._mean(events, _Of.PLACE_SILENCE, 0, 2), 2),
            )
        return self._usual[events]

    def _mean(self, events: Events, of: _Of, prior: Floats | float, weight: float) -> Floats:
        """A mean of few cases stays near the prior, which counts for `weight` of them."""
        keys = _keys(events, of)
        if not len(self.keys):
            return np.zeros(len(keys)) + prior
        at = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        found = self.keys[at] == keys
        mean: Floats = (self.sums[at] * found + prior * weight) / (self.counts[at] * found + weight)
        return mean


def _observations(events: Events, running: Running) -> Iterator[tuple[_Of, Flags, Floats]]:
    step, level = np.clip(running.lost, *STEP), np.clip(running.delay, *LEVEL)
    late = running.delay - running.lost >= LATE
    yield _Of.PLACE_STEP, running.covered, step
    yield _Of.LATE_STEP, running.covered & late, step
    yield _Of.PUNCTUAL_STEP, running.covered & ~late, step
    yield _Of.SLOT_STEP, running.covered, step
    for of in (_Of.PLACE_LEVEL, _Of.SLOT_LEVEL):
        yield of, running.covered | running.reported, level
    for of in (_Of.PLACE_SILENCE, _Of.SLOT_SILENCE):
        yield of, events.real & (running.furthest >= 0), 1.0 - running.reported
