"""Learning from past days, and the trial on the latest of them that decides whether the corrections are used."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from dispatch.domain.forecast.graph import Forecast, make_forecast
from dispatch.domain.forecast.learning.events import Flags, Floats
from dispatch.domain.forecast.learning.facts import Keeping
from dispatch.domain.forecast.learning.features import Questions, questions
from dispatch.domain.forecast.learning.forecaster import corrected
from dispatch.domain.forecast.learning.habits import Habits
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.learning.trees import Trees, grow

COVERAGE = 0.8
MOST_DAYS = 120
MOST_EVENTS = 700_000
"""A large railway learns from fewer days, which bounds the memory."""
WORK = 12_000_000
"""The moments that are forecast again, times the events of their days. It bounds the processor time."""
MOST_ROWS = 400_000
RANGE_ROWS = 100_000
LEAST_ROWS = 200
CLOSEST = 300
"""Seconds between two moments of one day. Closer ones would say the same."""
RATE = 0.07
TRIAL_SHARE = 0.2
MARGIN = 0.02
"""The corrections must beat the plain graph by this share, and by a second."""
UNSTARTED_SHARE = 0.12
"""Trains that are yet to start give most of the rows, and all alike."""
SETTLED = 600
"""Of a day that is not over, only events forecast this long before its end count: the late ones are still unknown."""

Progress = Callable[[float], None]


@dataclass(frozen=True, slots=True)
class Trial:
    """Mean absolute errors in seconds, on days that the corrections had not seen."""

    days: int
    events: int
    plain: float
    learned: float | None
    """None if there was no other day to learn corrections from."""
    carried: float

    @property
    def won(self) -> bool:
        return self.learned is not None and self.learned < min(self.plain * (1 - MARGIN), self.plain - 1)


@dataclass(frozen=True, slots=True)
class Lesson:
    model: Model
    days: int
    trial: Trial


@dataclass(frozen=True, slots=True)
class _Cases:
    """Questions whose answers are known."""

    asked: Questions
    actual: Floats
    expected: Floats

    @classmethod
    def joined(cls, parts: Sequence["_Cases"]) -> "_Cases":
        asked = (np.concatenate([getattr(each.asked, part.name) for each in parts]) for part in fields(Questions))
        actual, expected = (np.concatenate([getattr(each, name) for each in parts]) for name in ("actual", "expected"))
        return cls(Questions(*asked), actual, expected)

    def only(self, kept: Flags) -> "_Cases":
        asked = Questions(*(getattr(self.asked, part.name)[kept] for part in fields(Questions)))
        return _Cases(asked, self.actual[kept], self.expected[kept])

    def at_most(self, count: int) -> "_Cases":
        return self if len(self) <= count else self.only(np.random.default_rng(0).random(len(self)) < count / len(self))

    def __len__(self) -> int:
        return len(self.actual)


def latest_days(newest_first: Iterator[PastDay]) -> list[PastDay]:
    """As many as are learned from, oldest first. No more than those are asked for."""
    days: list[PastDay] = []
    for day in newest_first:
        if day.reports:
            days.append(day)
        if len(days) == MOST_DAYS or (len(days) > 2 and sum(len(each.plan.times) for each in days) > MOST_EVENTS):
            break
    return days[::-1]


def learn(days: Sequence[PastDay], progress: Progress = lambda share: None, work: int = WORK) -> Lesson | None:
    """From days in their order. None if they hold too little. The same days give the same model."""
    days = [day for day in days if day.reports]
    if not days:
        return None
    teacher = _Teacher(days, work, progress)
    split = len(days) - max(round(len(days) * TRIAL_SHARE), 1)
    earlier = teacher.cases(range(split), split)
    if earlier is None or len(earlier) < LEAST_ROWS:
        return teacher.range_alone()

    model = Model(teacher.habits(len(days)), grain=_grain(days), firm=teacher.keeping.firm())
    errors = [np.abs(base - earlier.actual).mean() for base in (earlier.asked.graph, earlier.asked.carried)]
    model = replace(model, from_graph=bool(errors[0] <= errors[1]))
    model = replace(model, corrections=_corrections(model, earlier, 200))
    latest = teacher.cases(range(split, len(days)), split, model)
    if latest is None or not latest.asked.started.any():
        return teacher.range_alone()

    trial = _trial(latest, len(days) - split, corrects=True)
    if trial.won:
        earlier = replace(earlier, expected=_uncorrected_for_facts(model, earlier))
    else:
        model, latest = replace(model, corrections=None), replace(latest, expected=latest.asked.graph)
    model = _with_range(model, earlier, latest)
    progress(0.9)
    if trial.won:
        # The trial is over, so the latest days can now be learned from as well.
        model = replace(model, corrections=_corrections(model, _Cases.joined([earlier, latest]), 100))
    return Lesson(model, len(days), trial)


class _Teacher:
    """Forecasts moments of past days again, as the control room would have."""

    def __init__(self, days: Sequence[PastDay], work: int, progress: Progress) -> None:
        self.days, self.progress = days, progress
        self.keeping = Keeping()
        self._habits = [Habits.of_day(day.outcome) for day in days]
        self._moments = max(work // sum(len(day.plan.times) for day in days), 4)

    def habits(self, count: int) -> Habits:
        return Habits.total(self._habits[:count])

    def cases(self, numbers: range, split: int, model: Model | None = None) -> _Cases | None:
        """A day's habits never include itself, and from `split` on, no later day either."""
        parts, before = [], self.habits(split)
        for number in numbers:
            habits = before.without(self._habits[number]) if number < split else self.habits(number)
            if found := list(self._of_day(number, habits, model)):
                parts.append(_Cases.joined(found).at_most(2 * MOST_ROWS // len(self.days)))
        return _Cases.joined(parts) if parts else None

    def _of_day(self, number: int, habits: Habits, model: Model | None) -> Iterator[_Cases]:
        day, random = self.days[number], np.random.default_rng(number)
        actual = np.full(len(day.plan.times), np.nan)
        actual[list(day.outcome.times)] = list(day.outcome.times.values())
        # A stray time, hours from the rest, must not spread the moments thin.
        start, end = (day.reports[int(share * (len(day.reports) - 1))][0] for share in (0.002, 0.998))
        step = max((end - start) // self._moments, CLOSEST)
        instants = [(time + int(random.integers(step))) // 60 * 60 for time in range(start, end, step)]
        for index, situation in enumerate(day.situations(instants)):
            self.progress(0.8 * (number + index / len(instants)) / len(self.days))
            plain = make_forecast(situation)
            asked = questions(plain, habits)
            if model is None and index % 4 == 0:
                self.keeping.count(plain, day.outcome.times)
            expected = asked.graph if model is None else _times(corrected(plain, asked, model), asked)
            kept = (actual[asked.events] > situation.now) & (
                asked.started | (random.random(len(asked.events)) < UNSTARTED_SHARE)
            )
            if day.until is not None:
                kept &= asked.graph <= day.until - SETTLED
            if kept.any():
                yield _Cases(asked, actual[asked.events], expected).only(kept)

    def range_alone(self) -> Lesson | None:
        """With no days to try corrections on, the plain graph can still be given a range."""
        cases = self.cases(range(len(self.days)), len(self.days))
        if cases is None or len(cases) < LEAST_ROWS or not cases.asked.started.any():
            return None
        # Whole stretches of events are kept back, as the rows of one event are nearly the same.
        aside = cases.asked.events // 64 % 3 == 0
        if aside.all() or not aside.any():
            aside = cases.asked.events > np.median(cases.asked.events)
        # One day has no habits but its own, so the trees have seen none.
        habits = self.habits(len(self.days) if len(self.days) > 1 else 0)
        model = _with_range(Model(habits), cases.only(~aside), cases.only(aside))
        return Lesson(model, len(self.days), _trial(cases, len(self.days), corrects=False))


def _times(forecast: Forecast, asked: Questions) -> Floats:
    return np.array(forecast.times, float)[asked.events]


def _grain(days: Sequence[PastDay]) -> int:
    times = np.array([time for day in days for time, _event in day.reports])
    return next((grain for grain in (60, 30, 15) if np.mean(times % grain == 0) > 0.9), 5)


def _uncorrected_for_facts(model: Model, cases: _Cases) -> Floats:
    return model.base(cases.asked) + (model.corrections or Trees()).predict(cases.asked.table)


def _corrections(model: Model, cases: _Cases, count: int) -> Trees:
    """The model's trees and more, for the median of what is left, since errors count by their size."""
    cases = cases.at_most(MOST_ROWS)
    left = cases.actual - _uncorrected_for_facts(model, cases)
    count = min(count, 20 + len(cases) // 200)
    # Few cases bear only few trees, which must then take longer steps.
    rate, least = max(RATE, 6 / count), min(max(len(cases) // 100, 15), 100)
    return (model.corrections or Trees()) + grow(cases.asked.table, left, 0.5, count, rate, 48, least)


def _with_range(model: Model, taught: _Cases, unseen: _Cases) -> Model:
    """Trees give the range its shape, and cases that they have not seen give it its width."""
    taught, tail = taught.at_most(RANGE_ROWS), (1 - COVERAGE) / 2
    errors, count = taught.actual - taught.expected, min(60, 10 + len(taught) // 500)
    below, above = (grow(taught.asked.table, errors, share, count, 0.15, 16, 200) for share in (tail, 1 - tail))
    model = replace(model, below=below, above=above)
    (early, late), errors = model.spread(unseen.asked), unseen.actual - unseen.expected
    needed, started = np.maximum(-errors / early, errors / late), unseen.asked.started
    stretch = [
        float(np.quantile(needed[own], COVERAGE)) if own.sum() >= LEAST_ROWS // 4 else 1.0
        for own in (~started, started)
    ]
    return replace(model, stretch=(stretch[0], stretch[1]))


def _trial(cases: _Cases, days: int, corrects: bool) -> Trial:
    """It is held on trains under way, as the backtest is."""
    cases = cases.only(cases.asked.started)
    plain, learned, carried = (
        float(np.abs(times - cases.actual).mean()) for times in (cases.asked.graph, cases.expected, cases.asked.carried)
    )
    return Trial(days, len(cases), plain, learned if corrects else None, carried)
