"""A feed for the load benchmark. Every report is of a planned event, and none is sent twice."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count, islice

from comtrac.runtime.trial import Trial
from dispatch.bench.delivery import REPORTS, Feed
from dispatch.domain.railway.clock import DAY, local
from dispatch.domain.railway.timetable import Basis
from dispatch.models import ActualTime

NEWS_EVERY = 0.4
"""Seconds. It is no multiple of the screens' pace, so that reports meet it in every phase."""


@dataclass(frozen=True)
class News:
    """A report that moves a train on the screens."""

    posted: float
    run: str
    event: int


def stored_times() -> int:
    """Inside the install."""
    return ActualTime.objects.count()


class Poster:
    def __init__(self, trial: Trial, token: str, feed: Feed) -> None:
        self._trial, self._token, self._feed = trial, token, feed
        self._backlog = self._earlier_days(count(2))
        self.sent = self.applied = 0
        self.news: list[News] = []

    def catch_up(self) -> None:
        """Yesterday and today so far, as on a railway that has been running."""
        today = (self._feed.report(event) for event in self._feed.until(time.time() - 60))
        history = chain(self._earlier_days([1]), today)
        while batch := list(islice(history, 5000)):
            self._post(batch)

    def trickle(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while (now := time.monotonic()) < ends:
            self._post(self._news())
            time.sleep(max(now + NEWS_EVERY - time.monotonic(), 0))

    def flood(self, seconds: float, batch: int) -> int:
        """Each request as soon as the last is answered. Returns how many reports were applied.

        No day has enough events, so most are of earlier days. The last is news, and is seen after all the others.
        """
        ends, before, due = time.monotonic() + seconds, self.applied, 0.0
        while True:
            last, reports = (now := time.monotonic()) >= ends, list(islice(self._backlog, batch - 1))
            if last or now >= due:
                due, reports = now + NEWS_EVERY, reports + self._news()
            self._post([*reports, *islice(self._backlog, batch - len(reports))])
            if last:
                return self.applied - before

    def _news(self) -> list[dict[str, str]]:
        """Nothing, once a small timetable has run out."""
        for report, run, event in islice(self._feed.samples(), 1):
            self.news.append(News(time.time(), run, event))
            return [report]
        return []

    def _earlier_days(self, days_back: Iterable[int]) -> Iterator[dict[str, str]]:
        plan, begun = self._feed.plan, time.time()
        events = [event for event in range(len(plan.times)) if plan.basis(event) is not Basis.NONE]
        events.sort(key=plan.times.__getitem__)
        for back in days_back:
            for event in events:
                if (moment := plan.times[event] - back * DAY) < begun:
                    then = local(moment, self._feed.zone).isoformat()
                    yield self._feed.report(event) | {"id": f"{back}/{event}", "time": then}

    def _post(self, reports: list[dict[str, str]]) -> None:
        status, answer = self._trial.request(REPORTS, self._token, {"reports": reports})
        if status != 200:
            raise RuntimeError(f"reports were answered {status}: {answer}")
        self.sent += len(reports)
        self.applied += answer["counts"].get("applied", 0)
