"""Learning from past days, and the trial on the latest of them that decides whether the corrections are used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.domain.forecast.learning.cases import Archive, Cases, Progress
from dispatch.domain.forecast.learning.events import Flags, Floats
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.learning.trees import Trees, grow

COVERAGE = 0.8
MOST_DAYS = 120
MOST_EVENTS = 700_000
"""A large railway learns from fewer days, which bounds the memory."""
WORK = 9_000_000
"""The moments that are forecast again, times the events of their days. It bounds the processor time."""
MOST_ROWS = 350_000
RANGE_ROWS = 100_000
LEAST_ROWS = 200
RATE = 0.045
TRIAL_SHARE = 0.2
MARGIN = 0.02
"""The corrections must beat the plain graph by this share, and by a second."""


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
    archive = Archive(days, work, lambda share: progress(0.8 * share))
    split = len(days) - max(round(len(days) * TRIAL_SHARE), 1)
    earlier = archive.cases(range(split), split)
    if earlier is None or len(earlier) < LEAST_ROWS:
        return _range_alone(archive)

    errors = [np.abs(base - earlier.actual).mean() for base in (earlier.asked.graph, earlier.asked.walked)]
    bare = Model(archive.habits(len(days)), None, bool(errors[0] <= errors[1]), _grain(days), archive.keeping.firm())
    model = _taught(bare, earlier, 100)
    latest = archive.cases(range(split, len(days)), split, model)
    if latest is None or not latest.asked.started.any():
        return _range_alone(archive)

    trial = _trial(latest, len(days) - split, corrects=True)
    if not trial.won:
        plain = Cases.joined([earlier, replace(latest, expected=latest.asked.graph)])
        return Lesson(_with_range(bare, plain), len(days), trial)
    model = _with_range(model, Cases.joined([_as_if_unseen(bare, earlier), latest]))
    progress(0.9)
    # The trial is over, so the latest days can now be learned from as well.
    return Lesson(_taught(model, Cases.joined([earlier, latest]), 25), len(days), trial)


def _range_alone(archive: Archive) -> Lesson | None:
    """With no days to try corrections on, the plain graph can still be given a range."""
    count = len(archive.days)
    cases = archive.cases(range(count), count)
    if cases is None or len(cases) < LEAST_ROWS or not cases.asked.started.any():
        return None
    # One day has no habits but its own, so the trees have seen none.
    model = Model(archive.habits(count if count > 1 else 0))
    return Lesson(_with_range(model, cases), count, _trial(cases, count, corrects=False))


def _grain(days: Sequence[PastDay]) -> int:
    times = np.array([time for day in days for time, _event in day.reports])
    return next((grain for grain in (60, 30, 15) if np.mean(times % grain == 0) > 0.9), 5)


def _by_trees(model: Model, cases: Cases) -> Floats:
    return model.base(cases.asked) + (model.corrections or Trees()).predict(cases.asked.table)


def _taught(model: Model, cases: Cases, count: int) -> Model:
    """With more trees, for the median of the error that is left, since errors count by their size."""
    cases = cases.at_most(MOST_ROWS)
    # A train's cases are all alike, so small leaves or many trees would learn single trains by heart.
    count = min(count, 20 + len(cases) // 500)
    rate, least = max(RATE, 1.5 / count), max(len(cases) // 150, 15)
    # Rounded times are spread out again, or their ties would hide where the median lies.
    actual = cases.actual + np.random.default_rng(0).uniform(-0.5, 0.5, len(cases)) * model.grain
    more = grow(cases.asked.table, actual - _by_trees(model, cases), 0.5, count, rate, 48, least)
    return replace(model, corrections=(model.corrections or Trees()) + more)


def _as_if_unseen(bare: Model, cases: Cases) -> Cases:
    """Trees flatter the cases that they grew on, so each half is forecast by a few trees grown on the other."""
    cases = cases.at_most(2 * RANGE_ROWS)
    half, expected = _every(2, cases), cases.expected.copy()
    for own in (half, ~half):
        expected[own] = _by_trees(_taught(bare, cases.only(~own).at_most(RANGE_ROWS // 2), 50), cases.only(own))
    return replace(cases, expected=expected)


def _every(nth: int, cases: Cases) -> Flags:
    """One group in so many, the last among them. It is never all of the cases, nor none."""
    groups = np.unique(cases.groups(), return_inverse=True)[1]
    if not groups.max():
        groups = np.arange(len(cases))
    chosen: Flags = (groups.max() - groups) % nth == 0
    return chosen


def _with_range(model: Model, cases: Cases) -> Model:
    """Trees give the range its shape, and cases that they have not seen give it its width."""
    aside, tail = _every(3, cases), (1 - COVERAGE) / 2
    taught, unseen = cases.only(~aside).at_most(RANGE_ROWS), cases.only(aside)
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


def _trial(cases: Cases, days: int, corrects: bool) -> Trial:
    """It is held on trains under way, as the backtest is."""
    cases = cases.only(cases.asked.started)
    plain, learned, carried = (
        float(np.abs(times - cases.actual).mean()) for times in (cases.asked.graph, cases.expected, cases.asked.carried)
    )
    return Trial(days, len(cases), plain, learned if corrects else None, carried)
