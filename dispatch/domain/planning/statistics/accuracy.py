"""The forecast's own error: samples of what it said, scored once the trains have come."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from dispatch.domain.forecast.graph import HORIZON, Forecast
from dispatch.domain.planning.statistics.figures import Score
from dispatch.domain.planning.statistics.records import Record

BANDS = (5, 10, 20, 30, 60, 90, HORIZON // 60)
"""The longest look-ahead of each, in minutes."""

Guesses = dict[str, list[Sequence[int]]]
"""By train: the band, the published call, the forecast arrival in seconds into the day, and how much later
carrying the delay forward would put it."""


def sample_forecast(forecast: Forecast) -> dict[date, Guesses]:
    """For each train, its first stop in each band of look-ahead."""
    situation = forecast.situation
    plan, now = situation.plan, situation.now
    samples: dict[date, Guesses] = defaultdict(dict)
    for run in forecast.runs:
        furthest, ahead = situation.actuals.furthest.get(run.key), forecast.ahead(run)
        delay = 0 if furthest is None else max(forecast.delay(furthest), 0)
        guesses: dict[int, Sequence[int]] = {}
        for visit in range(max((ahead.start + 1) // 2, run.first + 1), (ahead.stop + 1) // 2):
            if not plan.calls[visit].stop:
                continue
            time = forecast.times[2 * visit]
            band = next((band for band in BANDS if time - now <= 60 * band), None)
            if band and band not in guesses:
                carried = max(plan.times[2 * visit] + delay, now)
                guesses[band] = band, visit - run.first + run.skipped, time - run.origin, carried - time
        if guesses:
            samples[run.day][run.train.name] = list(guesses.values())
    return samples


def score_guesses(samples: Iterable[Guesses], records: Iterable[Record]) -> tuple[list[tuple[int, Score]], Guesses]:
    """A score for each guess whose arrival is known, with its band; and the guesses that a report could yet settle."""
    by_name = {record.train.name: record for record in records}
    scores = []
    left: Guesses = defaultdict(list)
    for sample in samples:
        for name, guesses in sample.items():
            for guess in guesses if (record := by_name.get(name)) else ():
                band, call, time, later = guess
                if record and (actual := record.times.get(2 * call)) is not None:
                    scores.append((band, Score(1, abs(time - actual), abs(time + later - actual), time - actual)))
                elif record and record.worked(call):
                    left[name].append(guess)
    return scores, dict(left)


def stored_scores(stored: Mapping[str, Sequence[int]]) -> list[tuple[int, Score]]:
    """JSON has only text for keys."""
    return [(int(band), Score(*score)) for band, score in stored.items()]
