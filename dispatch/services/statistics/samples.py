"""Keeping samples of the forecast that the control room was shown, and scoring them."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.planning.statistics.accuracy import sample_forecast, score_guesses, stored_scores
from dispatch.domain.planning.statistics.figures import Score
from dispatch.domain.planning.statistics.records import Record
from dispatch.domain.planning.statistics.totals import totals
from dispatch.domain.railway.clock import HOUR
from dispatch.models import Railway
from dispatch.models.statistics import ForecastSample

SAMPLE_EVERY = 600
AWAITED = timedelta(days=31)
"""How long a closed day keeps the forecasts of arrivals that have not been reported."""


def samples_of(railway: Railway, forecast: Forecast) -> list[ForecastSample]:
    """Not yet saved. A silent feed gives none, since they could never be scored."""
    now, latest = forecast.situation.now, forecast.situation.actuals.latest
    if latest is None or latest < now - HOUR:
        return []
    return [
        ForecastSample(railway=railway, date=day, at=railway.local(now), guesses=guesses)
        for day, guesses in sample_forecast(forecast).items()
    ]


def score_day(railway: Railway, day: date, records: Sequence[Record], closed: bool) -> dict[int, Score]:
    """A closed day's samples are then replaced by their scores, and the few guesses that late reports may settle."""
    rows = list(railway.forecast_samples.filter(date=day))
    fresh, left = score_guesses((row.guesses for row in rows), records)
    scores = totals(Score, [*fresh, *(each for row in rows for each in stored_scores(row.scores))])
    if closed and (fresh or any(row.at for row in rows)):
        with transaction.atomic():
            railway.lock()
            ours = railway.forecast_samples.filter(pk__in=[row.pk for row in rows])
            # If any has gone, someone else has reduced them meanwhile.
            if ours.count() == len(rows):
                ours.delete()
                railway.forecast_samples.create(date=day, guesses=left, scores=scores)
                old = railway.forecast_samples.filter(at=None, date__range=(day - 2 * AWAITED, day - AWAITED))
                old.update(guesses={})
    return scores
