"""What the trees are told about each coming event. Nothing here names a line, a station or a train."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dispatch.domain.forecast.graph import HORIZON, Forecast
from dispatch.domain.forecast.learning.events import APART, Flags, Floats, Ints, Running, Table, events_of
from dispatch.domain.forecast.learning.habits import KNOTS, LATE, LEVEL, Habits
from dispatch.domain.forecast.learning.walking import walk
from dispatch.domain.railway.clock import DAY, HOUR

FAR = 1800
"""Another train further away than this, or none, is all the same."""
MEMORIES = (20 * 60, 2 * HOUR)
"""Today's earlier trains fade over these times: the one for an incident, and the other for a slow order."""

Columns = Iterator[ArrayLike]


@dataclass(frozen=True, slots=True)
class Questions:
    """The events to be forecast, in the plan's order, with a row of features for each."""

    events: Ints
    table: Table
    started: Flags
    graph: Floats
    """The plain graph's time."""
    carried: Floats
    """The time if the train stays as late as it is known to be."""
    walked: Floats
    """The time if every step goes as this train's usually does, and as it has gone today."""


def questions(plain: Forecast, habits: Habits) -> Questions:
    scene = _Scene(plain, habits)
    columns = [
        *scene.own_running(),
        *scene.way_ahead(),
        *scene.usually(),
        *scene.today(),
        *scene.neighbours(),
        *scene.walked(),
    ]
    table = np.empty((len(scene.coming), len(columns)), np.float32)
    for index, column in enumerate(columns):
        table[:, index] = column
    asked, coming = scene.reportable[scene.coming], scene.coming
    times = (each[asked] for each in (scene.graph, scene.carried, scene.carried + scene.gain))
    return Questions(coming[asked], table[asked], scene.started[asked], *times)


class _Scene:
    """Its columns have a value for each of `coming`."""

    def __init__(self, plain: Forecast, habits: Habits) -> None:
        situation = plain.situation
        self.now = now = situation.now
        self.events = events = events_of(situation.plan)
        self.running = running = Running.of(situation.actuals)
        self.usual = habits.usual(events)
        self.seen = np.flatnonzero(running.covered)
        self.surprises = self._surprises()
        self.reportable = events.real if situation.controlled or situation.actuals.include_passes else events.given
        forecast, lost = (np.isin(events.first, [2 * run.first for run in runs]) for runs in (plain.runs, plain.lost))
        ahead = (forecast | lost) & (events.number > running.furthest)
        self.coming = coming = np.flatnonzero(ahead & (events.planned <= now + HORIZON))
        self.started = running.furthest[coming] >= 0
        self.here = np.maximum(running.furthest, events.first)[coming]
        """The event that the train was last reported at, or its first."""

        due = np.where(ahead & self.reportable, events.number, len(events.number) - 1)
        due = np.minimum(np.minimum.accumulate(due[::-1])[::-1][events.first], events.last)
        self.next = due[coming]
        known = np.where(ahead, np.maximum(running.delay, now - events.planned[due]), running.delay)
        self.times: Floats = (events.planned + known).astype(float)
        """Of every event: as it happened, or with the delay carried forward."""
        self.present = np.flatnonzero(forecast | (events.number <= running.furthest))
        self.carried: Floats = self.times[coming]
        self.graph: Floats = np.where(lost[coming], self.carried, np.array(plain.times, float)[coming])
        self.gain = self._walk(self.usual.steps[-1], (2 * HOUR, 10))

    def _walk(self, steps: Floats, today: tuple[int, float] | None = None) -> Floats:
        """`today` is the memory and the doubt with which the latest running is allowed for."""
        extra = np.zeros(len(self.events.number))
        if today:
            place_step, slot_step, _level = self.usual.lately[0]
            extra = (place_step + slot_step) / 5 + self._at_places(self.surprises, *today)
        return walk(self.events, self.coming, self.carried - self.events.planned[self.coming], steps, extra)

    def _total(self, steps: Floats | Ints | Flags) -> Floats:
        """The sum from where the train is up to the event."""
        sums = np.cumsum(steps, dtype=float)
        total: Floats = sums[self.coming] - sums[self.here]
        return total

    def _most(self, values: Floats) -> Floats:
        """The greatest from where the train is up to the event."""
        offsets = self.events.run[self.coming] * float(APART)
        most: Floats = np.maximum.accumulate(np.round(values) + offsets) - offsets
        return most

    def own_running(self) -> Columns:
        events, delay, here = self.events, self.running.delay, self.here
        yield self.started
        yield delay[here]
        yield self.carried - events.planned[self.coming]
        yield self.now - events.planned[here] - delay[here]
        yield self.now - events.planned[self.next] - delay[here]
        yield here % 2 + 2 * events.stop[here]
        yield events.planned[here] - events.planned[events.first[here]]
        surprises = np.cumsum(self.surprises)
        for back in (2, 6, 16, APART):
            earlier = np.maximum(here - back, events.first[here])
            yield delay[here] - delay[earlier]
            yield surprises[here] - surprises[earlier]

    def way_ahead(self) -> Columns:
        events, coming = self.events, self.coming
        leaves = events.number % 2 == 1
        reserve = self._total(events.reserve)
        yield self.graph - self.carried
        yield self.graph - events.planned[coming]
        yield self.carried - self.now
        yield events.planned[coming] - events.planned[self.here]
        yield self._total(events.step * leaves)
        yield self._total(events.stop & leaves)
        yield reserve
        yield self.carried - events.planned[coming] - reserve
        yield coming % 2 + 2 * events.stop[coming]
        yield events.step[coming]
        yield events.planned[events.last[coming]] - events.planned[coming]
        yield events.clock[coming] % DAY
        yield events.weekday[coming] >= 5

    def usually(self) -> Columns:
        usual, coming, here = self.usual, self.coming, self.here
        delay = self.carried - self.events.planned[coming]
        late, punctual = self._total(usual.late_step), self._total(usual.punctual_step)
        yield late
        yield punctual
        yield np.where(delay >= LATE, late, punctual) + self._total(usual.slot_step)
        yield self._total(usual.slot_step)
        yield usual.place_level[coming]
        yield usual.place_level[here]
        yield usual.slot_level[coming]
        yield usual.slot_level[coming] - usual.slot_level[here]
        yield usual.slot_level[coming] - delay
        yield usual.silence[self.next]
        yield usual.late_step[self.next]
        for place_step, slot_step, slot_level in usual.lately:
            yield self._total(place_step)
            yield np.where(delay >= LATE, late, punctual) + self._total(usual.slot_step + slot_step)
            yield usual.slot_level[coming] + slot_level[coming] - delay

    def _surprises(self) -> Floats:
        """What each step that has been made lost beyond the usual."""
        running, seen, steps = self.running, self.seen, self.usual.steps[-1]
        at = np.interp((running.delay - running.lost)[seen], KNOTS, np.arange(len(KNOTS)))
        knot = np.minimum(at.astype(int), len(KNOTS) - 2)
        expected = steps[seen, knot] + (steps[seen, knot + 1] - steps[seen, knot]) * (at - knot)
        surprises = np.zeros(len(running.lost))
        surprises[seen] = np.clip(running.lost[seen] - expected, -180, 300)
        return surprises

    def _weights(self, memory: int) -> Floats:
        return np.exp(-np.maximum(self.now - self.times[self.seen], 0) / memory)

    def _at_places(self, values: Floats, memory: int, doubt: float) -> Floats:
        """For every event, the fading mean of today's values at its place. It starts from `doubt` cases of 0."""
        events, weights = self.events, self._weights(memory)
        place = events.place[self.seen]
        sums = np.bincount(place, weights * values[self.seen], events.places)
        means: Floats = (sums / (np.bincount(place, weights, events.places) + doubt))[events.place]
        return means

    def today(self) -> Columns:
        for memory in (*MEMORIES, DAY):
            yield self._total(self._at_places(self.surprises, memory, 0.5))
        for memory in MEMORIES:
            weights = self._weights(memory)
            yield self._at_places(np.clip(self.running.delay, *LEVEL), memory, 0.5)[self.coming]
            yield (weights * self.surprises[self.seen]).sum() / (weights.sum() + 10)

    def walked(self) -> Columns:
        events, usual, coming, here = self.events, self.usual, self.coming, self.here
        yield self.gain
        yield self._walk(usual.steps[-1], (HOUR // 2, 1)) - self.gain
        for steps in usual.steps:
            yield self._walk(steps) - self.gain
        yield usual.slot_level[coming] - (self.carried + self.gain - events.planned[coming])
        # Trees can tell places apart by any numbers that stay the same from day to day.
        yield events.name[events.last[coming]] % 64
        yield events.name[coming] % 997
        yield events.name[here] % 997
        # Reports in whole minutes make the last delay a rough one.
        yield events.planned[here] % 60
        level = self.running.delay - usual.slot_level
        sums = np.cumsum(level)
        for back in (3, 8):
            earlier = np.maximum(here - back, events.first[here])
            yield (sums[here] - sums[earlier] + level[earlier]) / (here - earlier + 1) - level[here]

    def neighbours(self) -> Columns:
        """How much later than this train each of the others would come to the same place."""
        events, coming, times = self.events, self.coming, self.times

        def lead(others: Ints, missing: int) -> Floats:
            return np.where(others >= 0, np.clip(times[others] - self.carried, -FAR, FAR), missing)

        before = events.before(self.present, times)
        behind = np.full(len(before), -1)
        behind[before[before >= 0]] = np.flatnonzero(before >= 0)
        leader = before[self.here]
        yield self._most(lead(before[coming], -FAR))
        yield self._most(-lead(behind[coming], FAR))
        yield self._most(lead(events.alongside(leader, coming), -FAR))
        yield self._most(lead(events.alongside(np.where(leader >= 0, before[leader], -1), coming), -FAR))
        yield self._most(-lead(events.alongside(behind[self.here], coming), FAR))
        planned = events.leader[coming]
        yield lead(np.where(np.isin(planned, self.present), planned, -1), -FAR)
        beside = events.alongside(leader, coming)
        gained = (times - events.planned)[beside] - (times - events.planned)[leader]
        yield np.where(beside >= 0, gained, 0)
