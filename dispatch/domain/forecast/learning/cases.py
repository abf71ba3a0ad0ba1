"""Moments of past days forecast again, as the control room would have, with what then happened."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.learning.events import Flags, Floats, Ints
from dispatch.domain.forecast.learning.facts import Keeping
from dispatch.domain.forecast.learning.features import Questions, questions
from dispatch.domain.forecast.learning.forecaster import corrected
from dispatch.domain.forecast.learning.habits import Habits
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model

MOST_CASES = 600_000
CLOSEST = 300
"""Seconds between two moments of one day. Closer ones would say the same."""
UNSTARTED_SHARE = 0.05
"""Trains that are yet to start would give most of the cases, and all alike."""
SETTLED = 600
"""Of a day that is not over, only events forecast this long before its end count: the late ones are still unknown."""

Progress = Callable[[float], None]


@dataclass(frozen=True, slots=True)
class Cases:
    """Questions whose answers are known."""

    asked: Questions
    actual: Floats
    expected: Floats
    day: Ints

    @classmethod
    def joined(cls, parts: Sequence["Cases"]) -> "Cases":
        asked = (np.concatenate([getattr(each.asked, part.name) for each in parts]) for part in fields(Questions))
        rest = (np.concatenate([getattr(each, part.name) for each in parts]) for part in fields(cls)[1:])
        return cls(Questions(*asked), *rest)

    def only(self, kept: Flags) -> "Cases":
        asked = Questions(*(getattr(self.asked, part.name)[kept] for part in fields(Questions)))
        return Cases(asked, self.actual[kept], self.expected[kept], self.day[kept])

    def at_most(self, count: int) -> "Cases":
        return self if len(self) <= count else self.only(np.random.default_rng(0).random(len(self)) < count / len(self))

    def __len__(self) -> int:
        return len(self.actual)

    def groups(self) -> Ints:
        """Cases of one group are much alike, so they are kept together: a day's, or with few days, some trains'."""
        return self.day if len(np.unique(self.day)) > 2 else self.asked.events // 64


class Archive:
    """`work` is the moments to forecast, times the events of their days."""

    def __init__(self, days: Sequence[PastDay], work: int, progress: Progress) -> None:
        self.days, self.progress = days, progress
        self.keeping = Keeping()
        self._habits = [Habits.of_day(day.outcome) for day in days]
        self._moments = max(work // sum(len(day.plan.times) for day in days), 4)

    def habits(self, count: int) -> Habits:
        """Of so many days from the first."""
        return reduce(Habits.then, self._habits[:count], Habits())

    def cases(self, numbers: range, split: int, model: Model | None = None) -> Cases | None:
        """A day's habits never include itself. Only before `split` do the lasting ones include later days."""
        parts, lasting, eve = [], self.habits(split).scaled((1, 0, 0)), self.habits(numbers.start)
        for number in numbers:
            habits, own = eve, self._habits[number]
            if number < split:
                habits = Habits.total([lasting, own.scaled((-1, 0, 0)), eve.scaled((0, 1, 1))])
            eve = eve.then(own)
            if found := list(self._of_day(number, habits, model)):
                parts.append(Cases.joined(found).at_most(MOST_CASES // len(self.days)))
        return Cases.joined(parts) if parts else None

    def _of_day(self, number: int, habits: Habits, model: Model | None) -> Iterator[Cases]:
        day, random = self.days[number], np.random.default_rng(number)
        actual = np.full(len(day.plan.times), np.nan)
        actual[list(day.outcome.times)] = list(day.outcome.times.values())
        # A stray time, hours from the rest, must not spread the moments thin.
        start, end = (day.reports[int(share * (len(day.reports) - 1))][0] for share in (0.002, 0.998))
        step = max((end - start) // self._moments, CLOSEST)
        instants = [(time + int(random.integers(step))) // 60 * 60 for time in range(start, end, step)]
        for index, situation in enumerate(day.situations(instants)):
            self.progress((number + index / len(instants)) / len(self.days))
            plain = make_forecast(situation)
            asked = questions(plain, habits)
            if model is None and index % 4 == 0:
                self.keeping.count(plain, day.outcome.times)
            events, expected = asked.events, asked.graph
            if model:
                expected = np.array(corrected(plain, asked, model).times, float)[events]
            kept = (actual[events] > situation.now) & (asked.started | (random.random(len(events)) < UNSTARTED_SHARE))
            if day.until is not None:
                kept &= asked.graph <= day.until - SETTLED
            if kept.any():
                yield Cases(asked, actual[events], expected, np.full(len(events), number)).only(kept)
