"""The job that learns a railway's model."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from itertools import chain, islice

from django.db import connection
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.training import WORK, Lesson, latest_days, learn
from dispatch.models import Railway
from dispatch.models.learning import Learning
from dispatch.services.jobs import WATCH
from dispatch.services.learning.past import own_day, past_days
from dispatch.services.learning.store import model_of

logger = logging.getLogger(__name__)

FIRST_DAYS = 5
FIRST_WORK = WORK // 20
"""A railway with no model gets a quick one from its last few days, to serve while the whole is learned."""
LONGEST_REST = 2
TELL_EVERY = 2


def learn_in_the_background(railway: Railway) -> None:
    """A failure is shown and not tried again, since the same days would only fail again. The last model stays."""
    row = Learning.objects.defer("arrays").get_or_create(railway=railway)[0]
    pace = _Pace(row.pk)
    try:
        days = pace.through(past_days(railway))
        newest = list(islice(days, FIRST_DAYS + 1))
        if len(newest) > FIRST_DAYS and model_of(railway, row.revision) is None:
            quick = newest[:FIRST_DAYS][::-1]
            _store(railway, quick, learn(quick, lambda share: pace.rest(), FIRST_WORK))
        learn_railway(railway, pace.tell, chain(newest, days))
    except Exception:
        logger.exception("The forecast of %s was not learned", railway.slug)
        Learning.objects.filter(pk=row.pk).update(percent=0, error=_("Learning failed; the server's log says why."))


def learn_railway(
    railway: Railway, progress: Callable[[float], None] = lambda share: None, past: Iterator[PastDay] | None = None
) -> Lesson | None:
    """With no earlier day, today's running so far gives the forecast a range."""
    days, work = latest_days(past_days(railway) if past is None else past), WORK
    if not days:
        days, work = [own_day(railway, railway.today())], FIRST_WORK
    lesson = learn(days, progress, work)
    _store(railway, days, lesson)
    return lesson


def _store(railway: Railway, days: Sequence[PastDay], lesson: Lesson | None) -> None:
    row = Learning.objects.defer("arrays").get_or_create(railway=railway)[0]
    Learning.objects.filter(pk=row.pk).update(
        revision=F("revision") + 1,
        learned=timezone.now(),
        arrays=lesson.model.to_bytes() if lesson else b"",
        first=days[0].plan.today.day if lesson else None,
        last=days[-1].plan.today.day if lesson else None,
        days=lesson.days if lesson else 0,
        trial=asdict(lesson.trial) if lesson else {},
        percent=0,
        error="",
    )
    WATCH.wake(railway.pk)


class _Pace:
    """Rests for as long as it has worked. An embedded server shares its process, and its one interpreter lock."""

    def __init__(self, row: int) -> None:
        self._row = row
        self._worked, self._told = time.thread_time(), 0.0

    def rest(self) -> None:
        time.sleep(min(time.thread_time() - self._worked, LONGEST_REST))
        self._worked = time.thread_time()

    def tell(self, share: float) -> None:
        if time.monotonic() >= self._told + TELL_EVERY:
            Learning.objects.filter(pk=self._row).update(percent=round(100 * share))
            self._told = time.monotonic()
            if not connection.in_atomic_block:
                connection.close()
        self.rest()

    def through(self, days: Iterator[PastDay]) -> Iterator[PastDay]:
        for day in days:
            yield day
            self.rest()
