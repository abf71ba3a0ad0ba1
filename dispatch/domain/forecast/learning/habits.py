"""What usually happens at each place, and to the train that is planned there at each time of day.

A step is the delay that a train gains from one event to the next, and a level is the delay itself. A slot is a place
and a planned time: train numbers would not do, as many railways change them daily.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from dispatch.domain.forecast.learning.events import Events, Floats, Ints, Running, events_of
from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.railway.clock import HOUR

LATE = 150
"""A train this late uses its reserves, and one that is not waits for its time, so their habits are kept apart."""
STEP = (-300, 300)
SMALL_STEP = (-300, 120)
LEVEL = (-300, 900)
"""Seconds beyond these are an incident rather than a habit, and count as the limit."""
KNOTS = (-120, -45, 0, 45, 120, 210, 330, 480, 720, 1080)
"""The delays at which a step is known. A late train meets other trains than a punctual one, recorded or not."""
FADING = (1, 0.85, 0.4)
"""Some habits are kept for all time, for about a week, and for about a day, since a speed limit or a faulty signal
comes and goes. These are what remains of each after another day."""
_MEMORY = 28
"""The bit of a key from which it says which of the three it is."""


class _Of(IntEnum):
    PLACE_STEP = 0
    LATE_STEP = 1
    PUNCTUAL_STEP = 2
    SLOT_STEP = 3
    PLACE_LEVEL = 4
    SLOT_LEVEL = 5
    PLACE_SILENCE = 6
    SLOT_SILENCE = 7
    PLACE_AT_KNOT = 8
    HOURLY_AT_KNOT = 9
    """Shared by the trains that are planned there at the same minute of any hour."""
    SLOT_AT_KNOT = 10


_FADED = (_Of.PLACE_STEP, _Of.SLOT_STEP, _Of.SLOT_LEVEL)
_AT_KNOTS = (_Of.PLACE_AT_KNOT, _Of.HOURLY_AT_KNOT, _Of.SLOT_AT_KNOT)


def _keys(events: Events, of: _Of, memory: int = 0, knot: int = 0) -> Ints:
    if of in (_Of.SLOT_STEP, _Of.SLOT_LEVEL, _Of.SLOT_SILENCE, _Of.SLOT_AT_KNOT):
        detail = events.clock
    elif of in (_Of.LATE_STEP, _Of.PUNCTUAL_STEP, _Of.PLACE_AT_KNOT):
        detail = events.step // 30 * 4 + events.stop * 2 + np.roll(events.stop, 1)
    elif of is _Of.HOURLY_AT_KNOT:
        detail = events.clock % HOUR // 60 * 1024 + np.minimum(events.step // 30, 1023)
    else:
        detail = events.stop.astype(np.int64)
    keys: Ints = events.name << 30 | memory << _MEMORY | int(of) << 24 | (detail * len(KNOTS) + knot) % (1 << 24)
    return keys


@dataclass(frozen=True, slots=True)
class Usual:
    """A plan's habits, by event."""

    late_step: Floats
    punctual_step: Floats
    slot_step: Floats
    """What this slot adds to the other two."""
    place_level: Floats
    slot_level: Floats
    silence: Floats
    """The share of its trains that go unreported here."""
    steps: list[Floats]
    """The place's, the hourly pattern's and the slot's, each with a column for every knot."""
    lately: list[tuple[Floats, Floats, Floats]]
    """For each fading memory, what it adds to the place's step, to the slot's, and to the slot's level."""


@dataclass(frozen=True, eq=False)
class Habits:
    """Sums and counts under sorted keys, so that days can be added and taken away."""

    keys: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    sums: Floats = field(default_factory=lambda: np.zeros(0))
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    _usual: dict[bytes, Usual] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[type["Habits"], tuple[Ints, Floats, Floats]]:
        """For handing to another process, which has its own plans."""
        return Habits, (self.keys, self.sums, self.counts)

    @classmethod
    def of_day(cls, actuals: Actuals) -> "Habits":
        observed = _observations(events_of(actuals.plan), Running.of(actuals))
        return cls.total(
            cls(keys[seen], (values * weights)[seen], weights[seen])
            for keys, values, weights in observed
            for seen in [weights > 0]
        )

    @classmethod
    def total(cls, parts: Iterable["Habits"]) -> "Habits":
        every = [cls(), *parts]
        keys, index = np.unique(np.concatenate([each.keys for each in every]), return_inverse=True)
        sums = np.bincount(index, np.concatenate([each.sums for each in every])).astype(float)
        return cls(keys, sums, np.bincount(index, np.concatenate([each.counts for each in every])).astype(float))

    def then(self, day: "Habits") -> "Habits":
        """After one more day."""
        return Habits.total([self.scaled(FADING), day])

    def scaled(self, factors: tuple[float, ...]) -> "Habits":
        """By a factor for each memory. What has all but faded is dropped."""
        factor = np.array(factors)[self.keys >> _MEMORY & 3]
        kept = (factor != 0) & ((np.abs(factor) == 1) | (self.counts * factor > 0.01))
        return Habits(self.keys[kept], (self.sums * factor)[kept], (self.counts * factor)[kept])

    def usual(self, events: Events) -> Usual:
        """Only the latest is kept. It serves on after a dispatcher's change, unless that alters the trains' calls."""
        if (usual := self._usual.get(events.digest)) is None:
            usual = self._work_out(events)
            self._usual.clear()
            self._usual[events.digest] = usual
        return usual

    def _work_out(self, events: Events) -> Usual:
        def mean(of: _Of, prior: Floats | float, weight: float, memory: int = 0, knot: int = 0) -> Floats:
            return self._mean(_keys(events, of, memory, knot), prior, weight)

        step, level = mean(_Of.PLACE_STEP, 0, 2), mean(_Of.PLACE_LEVEL, 0, 2)
        late, punctual = mean(_Of.LATE_STEP, step, 5), mean(_Of.PUNCTUAL_STEP, step, 5)
        typical = (late + punctual) / 2
        slot, slot_level = mean(_Of.SLOT_STEP, typical, 3), mean(_Of.SLOT_LEVEL, level, 2)
        steps = [np.column_stack([late if at >= LATE else punctual for at in KNOTS])]
        for of in _AT_KNOTS:
            steps.append(self._at_knots(events, of, steps[-1]))
        lately = []
        for memory in range(1, len(FADING)):
            change = mean(_Of.PLACE_STEP, step, 5, memory) - step
            own = mean(_Of.SLOT_STEP, slot + change, 2, memory) - slot
            lately.append((change, own, mean(_Of.SLOT_LEVEL, slot_level, 1, memory) - slot_level))
        silence = mean(_Of.SLOT_SILENCE, mean(_Of.PLACE_SILENCE, 0, 2), 2)
        return Usual(late, punctual, slot - typical, level, slot_level, silence, steps[1:], lately)

    def _at_knots(self, events: Events, of: _Of, prior: Floats) -> Floats:
        """What the cases of all knots differ from the prior by is taken to hold at a knot that has few."""
        sums, counts = self._found(_keys(events, of)[:, None] + np.arange(len(KNOTS)))
        shift = (sums - counts * prior).sum(1) / (counts.sum(1) + 5)
        means: Floats = (sums + (prior + shift[:, None]) * 6) / (counts + 6)
        return means

    def _mean(self, keys: Ints, prior: Floats | float, weight: float) -> Floats:
        """A mean of few cases stays near the prior, which counts for `weight` of them."""
        sums, counts = self._found(keys)
        return (sums + prior * weight) / (counts + weight)

    def _found(self, keys: Ints) -> tuple[Floats, Floats]:
        if not len(self.keys):
            return np.zeros(keys.shape), np.zeros(keys.shape)
        at = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        found = self.keys[at] == keys
        return self.sums[at] * found, self.counts[at] * found


def _observations(events: Events, running: Running) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For every event: a key, a value, and the weight that it has, which may be none."""
    step, level = np.clip(running.lost, *STEP), np.clip(running.delay, *LEVEL)
    before, covered = running.delay - running.lost, running.covered
    for of, seen, values in (
        (_Of.PLACE_STEP, covered, step),
        (_Of.LATE_STEP, covered & (before >= LATE), step),
        (_Of.PUNCTUAL_STEP, covered & (before < LATE), step),
        (_Of.SLOT_STEP, covered, step),
        (_Of.PLACE_LEVEL, covered | running.reported, level),
        (_Of.SLOT_LEVEL, covered | running.reported, level),
        (_Of.PLACE_SILENCE, events.real & (running.furthest >= 0), 1.0 - running.reported),
        (_Of.SLOT_SILENCE, events.real & (running.furthest >= 0), 1.0 - running.reported),
    ):
        for memory in range(len(FADING) if of in _FADED else 1):
            yield _keys(events, of, memory), values.astype(float), seen.astype(float)
    # A step is shared between the two knots nearest to the delay that it began with.
    for knot, shape in enumerate(np.eye(len(KNOTS))):
        for of in _AT_KNOTS:
            yield _keys(events, of, 0, knot), np.clip(step, *SMALL_STEP), np.interp(before, KNOTS, shape) * covered
